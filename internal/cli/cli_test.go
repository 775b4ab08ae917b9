package cli

import (
	"bytes"
	"context"
	"errors"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestMistakesGetAdvice(t *testing.T) {
	u := newUser(t)
	u.put("raw/notes", "")
	for line, want := range map[string]string{
		"":                        "Commands:",
		"claen a.edf":             "do you mean clean?",
		"denoise a.edf":           "do you mean clean?",
		"help stduy":              "do you mean study?",
		"plot":                    "unmix help",
		"a.edf":                   "unmix clean a.edf",
		"raw":                     "unmix study -o OUT raw",
		"-seed 1 fit x.npy":       "comes before its flags",
		"fit x.npy --compnents 2": "do you mean -components?",
		"fit x.npy --output y":    "do you mean -o?",
		"fit x.npy -remove 1":     "it is for unmix clean",
		"fit x.npy -backend jede": "do you mean jade?",
		"fit x.npy -seed":         "unmix help fit",
		"fit":                     "give one file",
		"count x.npy a.edf":       "give one file, not 2",
		"info":                    "give one file",
		"info raw":                "is a folder",
		"version x.npy":           "takes no file",
		"study raw":               "-o OUT FOLDER",
		"clean x.npy":             "-rate",
		"clean a.edf -o result":   "end it in /",
		"clean a.edf -drop Xy":    `no channel is named "Xy"`,
		"clean a.edf -lowpass 99": "-lowpass",
	} {
		u.fails(exitUsage, line, want)
	}
	u.fails(exitFailed, "clean absent.edf -o out/", "absent.edf")
	u.fails(exitFailed, "fit x.npy -components 4 -o new/folder", "rank 3")
}

func TestHelp(t *testing.T) {
	u := newUser(t)
	overview := u.run("help")
	require.Equal(t, overview, u.run("--help"))
	require.Equal(t, u.run("version"), u.run("--version"))
	for _, cmd := range commands {
		require.Contains(t, overview, "\n  "+cmd.name+" ")
		help := u.run("help " + cmd.name)
		require.Equal(t, help, u.run(cmd.name+" -wrong -h"))
		require.Equal(t, len(cmd.examples) > 0, strings.HasPrefix(help, "Examples:\n"))
		for line := range strings.SplitSeq(help+overview, "\n") {
			require.LessOrEqual(t, utf8.RuneCountInString(line), 80, line)
		}

		for _, e := range cmd.examples {
			_, err := cmd.newJob().flags().Parse(strings.Fields(e.arguments), 0)
			require.NoError(t, err, e.arguments)
		}
		names := cmd.newJob().flags().Names()
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(names))), len(names), "a flag is defined twice")
	}
}

func TestTheManualHasEveryFlagAndField(t *testing.T) {
	page := func(name string) string { return string(testenv.Must(os.ReadFile("../../docs/" + name))(t)) }
	manual := page("command.md") + page("study.md")
	for _, cmd := range commands {
		for _, name := range cmd.newJob().flags().Names() {
			require.Contains(t, manual, "`-"+name+"`")
		}
	}

	for name, summary := range map[string]reflect.Type{
		"clean":   reflect.TypeFor[cleanSummary](),
		"study":   reflect.TypeFor[studySummary](),
		"fit":     reflect.TypeFor[fitSummary](),
		"count":   reflect.TypeFor[countSummary](),
		"info":    reflect.TypeFor[infoSummary](),
		"version": reflect.TypeFor[versionSummary](),
	} {
		_, section, _ := strings.Cut(page("scripts.md"), "### "+name)
		section, _, _ = strings.Cut(section, "### ")
		for _, field := range jsonFields(summary, name == "clean") {
			require.Contains(t, section, "`"+field+"`", name)
		}
	}
}

// jsonFields returns the names in a summary, and in its lists of objects.
func jsonFields(summary reflect.Type, withAudit bool) (names []string) {
	for _, field := range reflect.VisibleFields(summary) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		names = append(names, name)
		if field.Type.Kind() == reflect.Slice && field.Type.Elem().Kind() == reflect.Struct {
			names = append(names, jsonFields(field.Type.Elem(), withAudit)...)
		}
		if withAudit && field.Type == reflect.TypeFor[auditSummary]() {
			names = append(names, jsonFields(field.Type, false)...)
		}
	}
	return names
}

func TestJSONReportsErrors(t *testing.T) {
	u := newUser(t)
	for _, line := range []string{"fit absent.npy -json", "fit -wrong -json", "fti -json"} {
		code, stdout, stderr := u.call(t.Context(), line)
		require.NotEqual(t, exitOK, code)
		require.Regexp(t, `^\{"error":".+"\}\n$`, stdout)
		require.Contains(t, stderr, "unmix: ")
	}
	require.Equal(t, runtime.Version(), summaryOf[versionSummary](u, "version").Go)
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestOutputThatIsLostIsAFailure(t *testing.T) {
	for _, args := range [][]string{{"version"}, {"version", "-json"}} {
		var stderr bytes.Buffer
		require.Equal(t, exitFailed, Run(t.Context(), args, fullDisk{}, &stderr))
		require.Contains(t, stderr.String(), "disk full")
	}
}

func TestCores(t *testing.T) {
	u := newUser(t)
	u.write("raw/a.edf", u.read("a.edf"))
	for i, line := range []string{"fit x.npy", "count x.npy", "clean a.edf", "study raw -o out"} {
		u.run(line + " -cores " + "3456"[i:i+1])
		require.Equal(t, 3+i, runtime.GOMAXPROCS(0), line)
	}
}

func TestInfo(t *testing.T) {
	u := newUser(t)
	require.Regexp(t, `(?s)128 Hz.*12\.0 s, 1536 samples.*1 EOG in µV: Fpz\n  6 EEG in µV: F8, Fz, C3, Cz, C4, Pz\n`+
		`events: +3\n  2 × stop\n  1 × go\n`, u.run("info a.edf -eog Fpz -drop Oz"))

	s := summaryOf[infoSummary](u, "info a.edf")
	require.Equal(t, channelSummary{Name: "F8..", Kind: "EEG", Unit: "µV"}, s.Channels[1])
	require.Equal(t, []eventSummary{{Text: "stop", Count: 2}, {Text: "go", Count: 1}}, s.Events)
	require.Equal(t, 12.0, *s.Seconds)
	require.Nil(t, summaryOf[infoSummary](u, "info x.npy").Rate)

	u.put("t.csv", "a,b\n1,2\n3,5\n")
	require.Regexp(t, `(?s)rate: +not stated.*note: .*give -rate`, u.run("info t.csv"))
	whole := u.files()["a.edf"]
	u.put("cut.edf", whole[:len(whole)-10])
	require.Regexp(t, `(?s)11\.0 s.*WARNING: cut.edf is cut short`, u.run("info cut.edf"))
}

func TestInfoShowsEpochsAndTheDecomposition(t *testing.T) {
	u := newUser(t)
	u.write("epochs.set", testenv.Must(u.read("a.edf").Epoch("stop", 0, 1))(t))
	u.run("fit epochs.set -components 2 -o fitted.set")
	require.Regexp(t, `epochs: +2, of 12\d samples each\nICA: +2 components\nchannels: +8, of which 8 have`,
		u.run("info fitted.set"))
}

func TestNamesCannotSteerTheTerminal(t *testing.T) {
	u := newUser(t)
	rec := u.read("a.edf")
	rec.Channels[0].Name = "a\x1b[2J\nb"
	for i := range 30 {
		rec.Events = append(rec.Events, eeg.Event{Onset: 5, Text: "\x1b" + strings.Repeat("x", i)})
	}
	u.write("odd.set", rec)
	out := u.run("info odd.set")
	require.Contains(t, out, "a?[2J?b")
	require.Contains(t, out, "and 12 more texts")
	require.NotContains(t, out+u.run("clean odd.set -format set"), "\x1b")
}

func TestInterruptsLeaveNothingHalfWritten(t *testing.T) {
	u := newUser(t)
	u.put("old.vhdr", "mine")
	u.put("old/W.npy", "mine")
	before := u.files()

	// The status line says when each step has begun.
	for _, test := range []struct{ line, at string }{
		{"info a.edf", "opening"},
		{"fit x.npy -o new/folder", "reading"},
		{"fit a.edf -highpass 1", "filtering"},
		{"fit x.npy", "iteration"},
		{"fit x.npy -o old -overwrite", "writing sources"},
		{"fit a.edf -o new.set", "writing new.set"},
		{"count x.npy -estimator miprest", "fit 1 of"},
		{"clean a.edf -o out/", "iteration"},
		{"clean a.edf -o old.vhdr -overwrite", "writing old.vhdr"},
		{"clean a.edf -o new.vhdr", "writing new.vhdr"},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		c := &call{console: newConsole(new(bytes.Buffer), triggerWriter{text: test.at, action: cancel})}
		c.isTerminal = true
		args := strings.Fields(test.line)
		cmd := testenv.Must(findCommand(args[0]))(t)
		require.Equal(t, exitInterrupted, c.finish(ctx, c.execute(ctx, cmd, args[1:])), test)
		cancel()

		after := u.files()
		if test.at == "writing new.vhdr" {
			require.Contains(t, after, "a-model.unmix", "the fit is not lost")
			delete(after, "a-model.unmix")
		}
		require.Equal(t, before, after, test)
	}
}

func TestAFileThatAppearsDuringTheFitIsNotReplaced(t *testing.T) {
	u := newUser(t)
	for line, path := range map[string]string{"fit x.npy -o out": "out/A.npy", "clean a.edf -o b.edf": "b.edf"} {
		stdout := triggerWriter{text: "fitted", action: func() { u.put(path, "mine") }}
		require.Equal(t, exitFailed, Run(t.Context(), strings.Fields(line), stdout, new(bytes.Buffer)))
		require.Equal(t, "mine", u.files()[path])
	}
}
