package fif

import "testing"

// SetPartSize makes the writer split its files at the given size until the test ends.
func SetPartSize(t *testing.T, size int64) {
	partSize = size
	t.Cleanup(func() { partSize = maxFileSize })
}
