package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// A user runs unmix in a folder of their own, which is the current one.
type user struct {
	*testing.T
	mix *simulate.Mixture // what x.npy holds
}

// newUser makes a folder with two files. x.npy has three sources in three channels.
// a.edf has eight channels of simulated EEG, whose labels are padded with dots.
func newUser(t *testing.T) user {
	t.Chdir(t.TempDir())
	t.Setenv("GOGC", "100") // keeps the commands from changing it
	cores := runtime.GOMAXPROCS(0)
	t.Cleanup(func() { runtime.GOMAXPROCS(cores) })

	sources := []simulate.Source{simulate.Laplace(), simulate.Uniform(), simulate.Sech()}
	u := user{T: t, mix: testenv.Must(simulate.Mix(1, 3, 3000, sources...))(t)}
	u.write("x.npy", plain(u.mix.X))

	sim := testenv.Must(simulate.Scalp(1, simulate.ScalpOptions{Rate: 128, Seconds: 12}))(t)
	rec := &eeg.Recording{Data: sim.X, Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	rec = testenv.Must(rec.Pick("Fpz", "F8", "Fz", "C3", "Cz", "C4", "Pz", "Oz"))(t)
	for i, channel := range rec.Channels {
		rec.Channels[i].Name = (channel.Name + "..")[:4]
	}
	rec.Events = []eeg.Event{{Onset: 1, Text: "go"}, {Onset: 2, Text: "stop"}, {Onset: 3, Text: "stop"}}
	u.write("a.edf", rec)
	return u
}

// plain returns a recording that has nothing but numbers.
func plain(x *mat.Dense) *eeg.Recording {
	rec := &eeg.Recording{Data: x}
	for i := range x.RawMatrix().Rows {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: fmt.Sprint("ch", i)})
	}
	return rec
}

// call runs unmix with the words of line.
func (u user) call(ctx context.Context, line string) (code int, stdout, stderr string) {
	var out, errOut bytes.Buffer
	code = Run(ctx, strings.Fields(line), &out, &errOut)
	return code, out.String(), errOut.String()
}

// run requires that a command succeeds, and returns all that it printed.
func (u user) run(line string) string {
	u.Helper()
	code, stdout, stderr := u.call(u.Context(), line)
	require.Equal(u, exitOK, code, stderr)
	return stdout + stderr
}

// fails requires that a command ends with the given code and message, and changes no file.
func (u user) fails(wantCode int, line, wantMessage string) {
	u.Helper()
	before := u.files()
	code, _, stderr := u.call(u.Context(), line)
	require.Contains(u, stderr, wantMessage, line)
	require.Equal(u, wantCode, code, line)
	require.Equal(u, before, u.files(), line)
}

// summaryOf runs a command with -json, and decodes all that it printed to the standard output.
func summaryOf[T any](u user, line string) T {
	u.Helper()
	code, stdout, stderr := u.call(u.Context(), line+" -json")
	require.Equal(u, exitOK, code, stderr)
	var summary T
	require.NoError(u, json.Unmarshal([]byte(stdout), &summary), stdout)
	return summary
}

func (u user) write(path string, rec *eeg.Recording) {
	u.Helper()
	require.NoError(u, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(u, eegfile.Write(path, rec))
}

func (u user) put(path, text string) {
	u.Helper()
	require.NoError(u, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(u, os.WriteFile(path, []byte(text), 0o666))
}

func (u user) read(path string) *eeg.Recording {
	u.Helper()
	return testenv.Must(eegfile.Read(path))(u)
}

// files returns the content of every file, hidden ones too, and "" for every folder.
func (u user) files() map[string]string {
	files := map[string]string{}
	require.NoError(u, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		content, _ := os.ReadFile(path)
		files[filepath.ToSlash(path)] = string(content)
		return err
	}))
	return files
}

// A triggerWriter calls a function when a text is written to it.
type triggerWriter struct {
	text   string
	action func()
}

func (w triggerWriter) Write(p []byte) (int, error) {
	if bytes.Contains(p, []byte(w.text)) {
		w.action()
	}
	return len(p), nil
}
