//go:build purego || !(amd64 || arm64)

package kernel

// detect returns empty sets, which select the portable path.
func detect() (*set[float64], *set[float32]) { return &set[float64]{}, &set[float32]{} }
