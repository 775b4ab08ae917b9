// Package testenv finds what some tests need from outside the repository:
// real recordings, and the other ICA programs (the peers) and their results. A test that
// asks for something absent is skipped. The package also has a few general test helpers.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Python returns the command of a Python interpreter that can import module. It skips
// the test if there is none, and under -short.
func Python(t testing.TB, module string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("runs a Python peer")
	}
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		find := "import importlib.util, sys; sys.exit(not importlib.util.find_spec(sys.argv[1]))"
		if exec.Command(python, "-c", find, module).Run() == nil {
			return python
		}
	}
	t.Skipf("needs Python with %s", module)
	return ""
}

// CurrentPeer returns the path of a program, such as "python", in the environment that
// UNMIX_TEST_PEERS names. That has the current MNE-Python and MNE-BIDS, whereas [Python]
// finds the system's. It skips the test if the variable is not set.
func CurrentPeer(t testing.TB, program string) string {
	t.Helper()
	dir := os.Getenv("UNMIX_TEST_PEERS")
	if dir == "" {
		t.Skip("set UNMIX_TEST_PEERS to a folder made by .ci/peers")
	}
	path := filepath.Join(dir, "bin", program)
	require.FileExists(t, path)
	return path
}

// Long skips a test on a large problem when the tests run with -short.
func Long(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("a large problem")
	}
}

// Thorough skips a test that establishes a rate over many runs, or runs a peer for
// minutes, unless UNMIX_TEST_THOROUGH is set. CI runs such tests in a step of their own.
func Thorough(t testing.TB) {
	t.Helper()
	if os.Getenv("UNMIX_TEST_THOROUGH") == "" {
		t.Skip("set UNMIX_TEST_THOROUGH=1")
	}
}

// Must returns a function that returns v, or fails its test if err is not nil:
//
//	r := testenv.Must(backend.Fit(ctx, x, opt))(t)
func Must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		require.NoError(t, err)
		return v
	}
}

// Median returns the middle value of x, or the lower of the middle two.
func Median(x []float64) float64 { return slices.Sorted(slices.Values(x))[(len(x)-1)/2] }
