// Package examples_test builds the example programs and runs them as a user would.
package examples_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/testing/testenv"
)

// binaries is the folder of the built examples.
var binaries string

func TestMain(m *testing.M) {
	var err error
	if binaries, err = os.MkdirTemp("", "examples"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(binaries) }()
	build := exec.Command("go", "build", "-tags="+buildTags(), "-o", binaries, "./...")
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, out))
	}
	m.Run()
}

// buildTags returns the build tags of this test. Tags choose the kernels, so the
// examples need the same ones to match the library's results bit for bit.
func buildTags() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "-tags" {
				return s.Value
			}
		}
	}
	return ""
}

// run runs an example in dir and returns what it printed.
func run(dir, name string, args ...string) (string, error) {
	cmd := exec.Command(filepath.Join(binaries, name), args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// succeeds runs an example in a new folder, requires success, and returns its output.
func succeeds(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := run(t.TempDir(), name, args...)
	require.NoError(t, err, out)
	return out
}

// fails is like succeeds, but requires a failure that is not a panic.
func fails(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := run(t.TempDir(), name, args...)
	require.Error(t, err, out)
	require.NotContains(t, out, "goroutine")
	return out
}

// runOnTerminal runs an example in dir on a pseudo-terminal and returns what it printed.
func runOnTerminal(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	const script = "import pty, sys; pty.spawn(sys.argv[1:])"
	pythonArgs := append([]string{"-c", script, filepath.Join(binaries, name)}, args...)
	cmd := exec.Command(testenv.Python(t, "pty"), pythonArgs...)
	cmd.Dir = dir
	return string(testenv.Must(cmd.Output())(t))
}

// readText returns the content of the named file in dir.
func readText(t *testing.T, dir, name string) string {
	t.Helper()
	return string(testenv.Must(os.ReadFile(filepath.Join(dir, name)))(t))
}

func TestQuickstart(t *testing.T) {
	out := succeeds(t, "quickstart")
	for _, wave := range []string{"sine", "square", "sawtooth"} {
		require.Regexp(t, wave+` \(correlation (0\.99\d|1\.000)\)`, out)
	}
}

func TestSeparate(t *testing.T) {
	require.Regexp(t, `(?s)\nconverged after.*\n +7 .*kbit/s`, succeeds(t, "separate"))
	require.Regexp(t, `\n +2 .*\n\nMIR`, succeeds(t, "separate", "-components", "3", "-seed", "1"))
	require.Contains(t, fails(t, "separate", "-backend", "pca"), "choose from")
	require.Contains(t, fails(t, "separate", "absent.edf"), "absent.edf")
	out := succeeds(t, "separate", testenv.Shared(t, "data/eeg/eeg32.npy"))
	require.Regexp(t, `(?s)\nconverged after.*MIR 61\.[56]`, out)
}

func TestCompare(t *testing.T) {
	out := succeeds(t, "compare")
	for _, backend := range []string{"fastica", "infomax", "jade", "ordering", "amica"} {
		require.Regexp(t, `\n`+backend+` .* 0\.0[0-4]\d+ +converged`, out)
		require.Contains(t, succeeds(t, "separate", "-backend", backend), "\nconverged")
	}
}

func TestOrdering(t *testing.T) {
	testenv.Thorough(t)
	require.Contains(t, fails(t, "ordering", "absent.edf"), "absent.edf")
	testenv.Long(t)
	out := succeeds(t, "ordering", "-runs", "2")
	require.Regexp(t, `(?s)\n +1 +0\.0[6-9].*\n +40 +0\.0[0-3]\d+ .*\[(19|20) (19|20)\]`, out)
}

func TestAMICA(t *testing.T) {
	testenv.Thorough(t)
	require.Regexp(t, `(?s)iteration.*samples per squared channel.*terms.*seed\b.*\n +4 +\d`, succeeds(t, "amica"))
	require.Contains(t, succeeds(t, "amica", testenv.Shared(t, "data/iris.csv")), "note: ")
}

func TestSpectra(t *testing.T) {
	out := succeeds(t, "spectra")
	require.Contains(t, out, "[{640 641}]")
	for _, k := range "012" {
		require.Regexp(t, `substance `+string(k)+` \(correlation (0\.99\d|1\.000)`, out)
	}
	require.Contains(t, out, " NaN ")
}

func TestClean(t *testing.T) {
	dir := t.TempDir()
	out, err := run(dir, "clean", denoiseInput(t, "in.edf"), "out.edf", "report.html")
	require.NoError(t, err, out)
	require.Regexp(t, `removed components: \[\d`, out)
	require.FileExists(t, filepath.Join(dir, "out.edf"))
	require.FileExists(t, filepath.Join(dir, "report.html"))
	require.Contains(t, fails(t, "clean"), "usage")
}
