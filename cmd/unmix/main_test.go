package main_test

import (
	"bufio"
	"os"
	"os/exec"
	ossignal "os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/testing/testenv"
)

// The tests of internal/cli run the commands in one process. These need the program itself.
func TestTheProgram(t *testing.T) {
	testenv.Thorough(t)
	if runtime.GOOS == "windows" {
		t.Skip("needs signals and a POSIX shell")
	}
	manual := string(testenv.Must(os.ReadFile("../../docs/python.md"))(t))
	bin := t.TempDir()
	succeed(t, "go", "build", "-o", bin, ".")
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))

	t.Run("signals", testSignals)
	t.Run("pipe", testClosedPipe)
	t.Run("terminal", testTerminal)
	t.Run("Python", func(t *testing.T) { testPython(t, manual) })
}

func succeed(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.Command(name, args...).CombinedOutput()
	require.NoError(t, err, string(out))
	return string(out)
}

func testSignals(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.Signal(1)} {
		if ossignal.Ignored(signal) {
			continue // as under nohup
		}
		cmd := exec.Command("unmix", "clean", "-backend", "amica", "-o", "out/")
		stdout := testenv.Must(cmd.StdoutPipe())(t)
		var stderr strings.Builder
		cmd.Stderr = &stderr
		require.NoError(t, cmd.Start())

		testenv.Must(bufio.NewReader(stdout).ReadString('\n'))(t) // the work has begun
		require.NoError(t, cmd.Process.Signal(signal))
		require.Error(t, cmd.Wait())
		require.Equal(t, 130, cmd.ProcessState.ExitCode())
		require.Equal(t, "unmix: stopped\n", stderr.String())
		require.Empty(t, testenv.Must(filepath.Glob("*"))(t))
	}
}

func testClosedPipe(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "sh", "-c", "(unmix clean -components 4; echo $? >code) | head -1")
	require.FileExists(t, "simulated-report.html")
	require.Equal(t, "0\n", string(testenv.Must(os.ReadFile("code"))(t)))
}

func testTerminal(t *testing.T) {
	python := testenv.Python(t, "pty")
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("t.csv", []byte("a,b\n1,2\n3,5\n4,4\n9,1\n0,7\n"), 0o666))
	require.NotContains(t, succeed(t, "unmix", "fit", "t.csv"), "\r")
	require.Regexp(t, `(?s)opening t.csv.*fitting: iteration 1,.*writing sources.npy`,
		succeed(t, python, "-c", "import pty; pty.spawn(['unmix', 'fit', 't.csv'])"))
}

// makeRecording writes subject.edf: a mixture of known sources, of which the first is
// the strongest.
const makeRecording = `
import subprocess
import numpy as np

rng = np.random.default_rng(1)
truth = np.vstack([rng.laplace(size=(3, 12800)), rng.uniform(-2, 2, size=(2, 12800))])
mixing = rng.normal(size=(5, 5)) * [60, 10, 10, 10, 10]
X = mixing @ truth
others = mixing[:, 1:] @ truth[1:]

def error(got, want):
    got, want = (x - x.mean(axis=1, keepdims=True) for x in (got, want))
    return np.linalg.norm(got - want) / np.linalg.norm(want)

def check_cleaned(got):
    before, after = error(X, others), error(got, others)
    assert after < before / 10, (before, after)

def check_ica(ica, raw):
    assert isinstance(ica, mne.preprocessing.ICA)
    sources = ica.get_sources(raw).get_data()
    agreement = np.abs(np.corrcoef(truth, sources)[:5, 5:]).max(axis=1)
    assert agreement.min() > 0.99, agreement
    assert np.allclose(sources.std(axis=1), 1e-6, rtol=0.05, atol=0)
    check_cleaned(cleaned.get_data(ica.ch_names) * 1e6)

np.save("made.npy", X)
subprocess.run("unmix clean made.npy -rate 128 -names Fz,C3,Cz,C4,Pz -remove none -no-marks -o subject.edf".split(),
               check=True)
`

// spoilRaw adds what the fit must leave out: a bad channel, and a span that is marked BAD.
const spoilRaw = `
intact = raw.copy()
noise = mne.io.RawArray(rng.normal(size=(1, 12800)), mne.create_info(["Oz"], 128, "eeg"))
raw.add_channels([noise], force_update_info=True)
raw.info["bads"] = ["Oz"]
raw[:, 1000:1010] = rng.normal(size=(6, 10))
raw.set_annotations(mne.Annotations([7], [2], ["BAD_jump"]))
`

// testPython runs the code of docs/python.md, and compares its results with the truth.
func testPython(t *testing.T, manual string) {
	python := testenv.Python(t, "mne")
	t.Chdir(t.TempDir())
	var blocks []string
	for _, m := range regexp.MustCompile("(?s)```(?:sh|python)\n(.*?)```").FindAllStringSubmatch(manual, -1) {
		blocks = append(blocks, m[1])
	}
	require.Len(t, blocks, 4)
	command, fromFile, fromRaw, fromArray := blocks[0], blocks[1], blocks[2], blocks[3]

	succeed(t, python, "-c", strings.Join([]string{
		makeRecording,
		"subprocess.run('''" + command + "''', shell=True, check=True)",
		fromFile,
		"check_ica(ica, raw)",
		spoilRaw,
		fromRaw,
		"assert 'Oz' in cleaned.ch_names and 'Oz' not in ica.ch_names",
		"cleaned = ica.apply(intact.copy(), exclude=[0])",
		"check_ica(ica, intact)",
		fromArray,
		"assert np.allclose(S, W @ (X - mean))",
		"check_cleaned(without_first)",
	}, "\n"))
}
