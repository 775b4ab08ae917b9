//go:build !purego

package kernel

// detect returns the NEON kernels. Every arm64 processor that Go runs on supports them.
func detect() (*set[float64], *set[float32]) { return &setNEONF64, &setNEONF32 }
