package study_test

import (
	"context"
	"encoding/csv"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/simulate"
)

var names = strings.Fields("Fp1 Fp2 C3 C4 P7 P8 O1 O2")

var simulated = sync.OnceValue(func() *eeg.Recording {
	sim, err := simulate.Scalp(0, simulate.ScalpOptions{Rate: 128, Seconds: 30})
	if err != nil {
		panic(err)
	}
	rec := &eeg.Recording{Data: sim.X, Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	return rec
})

// record writes 20 s of EEG, from the given second of the simulation on.
func record(t *testing.T, path string, second int) {
	rec := testenv.Must(simulated().Pick(names...))(t)
	rec.Data = mat.DenseCopyOf(rec.Data.Slice(0, 8, 128*second, 128*(second+20)))
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, eegfile.Write(path, rec))
}

func write(t *testing.T, path, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
}

func newStudy(t *testing.T, files ...string) study.Study {
	s := study.Study{
		Folder:  t.TempDir(),
		Out:     filepath.Join(t.TempDir(), "out"),
		Backend: fastica.Backend{},
		Options: eeg.CleanOptions{ICA: ica.Options{Tol: 1e-3}},
	}
	s.Report = func(path string, e study.Entry, _ *eeg.Cleaning) error {
		return os.WriteFile(path, []byte(e.Path), 0o666)
	}
	for i, name := range files {
		record(t, filepath.Join(s.Folder, name), i)
	}
	return s
}

// contents returns the files under a folder, but for the study's own state.
func contents(t *testing.T, folder string) map[string]string {
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(os.DirFS(folder), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.Type().IsRegular() && !strings.Contains(name, ".unmix/") {
			files[name] = string(testenv.Must(os.ReadFile(filepath.Join(folder, name)))(t))
		}
		return err
	}))
	return files
}

// redone runs a study and returns the recordings that it had to clean.
func redone(t *testing.T, s study.Study) (paths []string) {
	t.Helper()
	for _, e := range testenv.Must(s.Run(t.Context(), study.Shard{}))(t) {
		if !e.Kept {
			paths = append(paths, e.Path)
		}
	}
	return paths
}

// column returns one of a TSV file, without its head.
func column(t *testing.T, path string, index int) (cells []string) {
	r := csv.NewReader(strings.NewReader(string(testenv.Must(os.ReadFile(path))(t))))
	r.Comma = '\t'
	for _, row := range testenv.Must(r.ReadAll())(t)[1:] {
		cells = append(cells, row[index])
	}
	return cells
}

func TestAStudyIsCleanOfEachRecording(t *testing.T) {
	s := newStudy(t, "a.edf", "x/y/b.vhdr", "x/b.set", "x/b.edf", "x/c.csv")
	s.Out, s.Format = filepath.Join(s.Folder, "out"), "set"
	before := contents(t, s.Folder)
	var heard []int
	s.Progress = func(_ study.Entry, done, total int) { heard = append(heard, 10*done+total) }
	entries := testenv.Must(s.Run(t.Context(), study.Shard{}))(t)
	assert.Equal(t, []int{5, 15, 15, 25, 25, 35, 35, 45, 45, 55}, heard)
	var cleaned []string
	for _, e := range entries {
		cleaned = append(cleaned, e.Cleaned)
		raw := testenv.Must(eegfile.Read(filepath.Join(s.Folder, e.Path)))(t)
		want := testenv.Must(eeg.Clean(t.Context(), raw, s.Backend, s.Options))(t)
		got := testenv.Must(eegfile.Read(filepath.Join(s.Out, e.Cleaned)))(t)
		assert.True(t, mat.EqualApprox(want.Cleaned.Data, got.Data, 1e-4))
		assert.NotNil(t, got.Channels[0].Position)
		assert.True(t, mat.Equal(want.Fit.W, testenv.Must(ica.Load(filepath.Join(s.Out, e.Model)))(t).W))
		assert.Equal(t, want.Removed, e.Removed)
		assert.Equal(t, len(want.Warnings) > 0, e.Status == study.Doubtful)
		assert.Equal(t, 20, int(e.Seconds+0.5))
		assert.Equal(t, e.Path, contents(t, s.Out)[e.Report])
	}
	wantCleaned := []string{"a-clean.set", "x/b.edf-clean.set", "x/b.set-clean.set", "x/c-clean.set", "x/y/b-clean.set"}
	assert.Equal(t, wantCleaned, cleaned)
	assert.Empty(t, redone(t, s), "the outputs are no inputs")
	require.NoError(t, os.RemoveAll(s.Out))
	assert.Equal(t, before, contents(t, s.Folder))
}

func TestOnlyWhatChangedIsRedone(t *testing.T) {
	s := newStudy(t, "a.edf", "b.vhdr")
	require.Len(t, redone(t, s), 2)
	first, data := contents(t, s.Out), filepath.Join(s.Folder, "b.eeg")
	require.NoError(t, os.Chtimes(data, time.Now(), time.Unix(1e9, 0)))
	s.Options.ICA.Workers = 1
	assert.Empty(t, redone(t, s))

	for _, name := range []string{"a-clean.vmrk", "a-model.unmix", "a-report.html"} {
		require.NoError(t, os.Remove(filepath.Join(s.Out, name)))
		assert.Equal(t, []string{"a.edf"}, redone(t, s))
	}
	require.NoError(t, os.Truncate(filepath.Join(s.Out, "a-clean.eeg"), 64))
	assert.Equal(t, []string{"a.edf"}, redone(t, s))
	assert.Equal(t, first, contents(t, s.Out))

	record(t, filepath.Join(s.Folder, "b.vhdr"), 5) // of the same size and time
	require.NoError(t, os.Chtimes(data, time.Now(), time.Unix(1e9, 0)))
	assert.Equal(t, []string{"b.vhdr"}, redone(t, s))
	s.Format = ".edf"
	assert.Len(t, redone(t, s), 2)
	assert.NoFileExists(t, filepath.Join(s.Out, "a-clean.vhdr"))
}

func TestEverySettingActsAndRedoes(t *testing.T) {
	testenv.Thorough(t)
	s := newStudy(t, "a.npy")
	s.Rate, s.Names, s.Format = 128, names, "set"
	require.Len(t, redone(t, s), 1)
	for i, change := range []func(){
		func() { s.Rate = 125 },
		func() { s.Names = append([]string{"Fpz"}, names[1:]...) },
		func() { s.Positions = []eeg.Channel{{Name: "c3", Position: &r3.Vec{X: -1, Z: 1.2}}} },
		func() { s.EOG = []string{"Fp2"} },
		func() { s.ECG = []string{"P7"} },
		func() { s.Drop = []string{"P8"} },
		func() { s.Options.LowPass = 30 },
		func() { s.Options.ICA.Seed = 1 },
		func() { s.Backend = fastica.Backend{Contrast: fastica.Cube{}} },
		func() { s.Backend = jade.Backend{} },
	} {
		before := contents(t, s.Out)
		change()
		assert.Len(t, redone(t, s), 1, i)
		assert.NotEqual(t, before, contents(t, s.Out), i)
		assert.Empty(t, redone(t, s), i)
	}
}

func TestShardsAndRivalsGiveTheBitsOfOneRun(t *testing.T) {
	s := newStudy(t, "a.edf", "b.edf", "x/c.edf", "x/d.edf")
	redone(t, s)
	want := contents(t, s.Out)

	s.Out, s.Options.ICA.Workers = t.TempDir(), 1
	assert.Len(t, testenv.Must(s.Run(t.Context(), study.Shard{Index: 0, Count: 3}))(t), 2)
	assert.Equal(t, 2, strings.Count(contents(t, s.Out)["study.tsv"], "pending"))
	var rivals sync.WaitGroup
	for _, shard := range [][2]int{{1, 3}, {1, 3}, {1, 3}, {2, 3}, {}, {8, 9}} {
		rivals.Add(1)
		go func() {
			defer rivals.Done()
			_, err := s.Run(t.Context(), study.Shard{Index: shard[0], Count: shard[1]})
			assert.NoError(t, err)
		}()
	}
	rivals.Wait()
	assert.Equal(t, want, contents(t, s.Out))
}

func TestAnInterruptedRecordingLeavesNothing(t *testing.T) {
	s := newStudy(t, "a.edf")
	report := s.Report
	ctx, cancel := context.WithCancel(t.Context())
	s.Report = func(string, study.Entry, *eeg.Cleaning) error { cancel(); return ctx.Err() }
	_, err := s.Run(ctx, study.Shard{})
	require.ErrorIs(t, err, context.Canceled)
	assert.Empty(t, contents(t, s.Out))

	s.Report = func(string, study.Entry, *eeg.Cleaning) error { return errors.New("disk full") }
	_, err = s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	assert.Len(t, contents(t, s.Out), 1)
	assert.Contains(t, contents(t, s.Out)["study.tsv"], "a.edf\tfailed\tdisk full")
	s.Report = report
	assert.Len(t, redone(t, s), 1)
}

func TestBadFilesStopNothing(t *testing.T) {
	s := newStudy(t, "=1+1.edf", "cut.edf", "lost.vhdr", ".hidden/a.edf")
	write(t, filepath.Join(s.Folder, "bad.edf"), "\x00\x01 not this")
	write(t, filepath.Join(s.Folder, "participants.tsv"), "id\tage\n1\t20\n2\t31\n")
	write(t, filepath.Join(s.Folder, "README.md"), "words")
	require.NoError(t, os.Remove(filepath.Join(s.Folder, "lost.eeg")))
	require.NoError(t, os.Truncate(filepath.Join(s.Folder, "cut.edf"), 38000))
	require.NoError(t, os.Symlink(".", filepath.Join(s.Folder, "loop")))
	require.NoError(t, os.Symlink("nowhere", filepath.Join(s.Folder, "annexed.edf")))
	var indexed []study.Entry
	s.Index = func(_ string, entries []study.Entry) error { indexed = entries; return nil }
	_, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	table := filepath.Join(s.Out, "study.tsv")
	wantOrder := []string{"annexed.edf", "bad.edf", "lost.vhdr", "cut.edf", "'=1+1.edf", "participants.tsv"}
	assert.Equal(t, wantOrder, column(t, table, 0))
	assert.Equal(t, []string{"failed", "failed", "failed", "doubtful"}, column(t, table, 1)[:4])
	assert.Contains(t, indexed[2].Reason, "lost.eeg")
	assert.Contains(t, indexed[3].Warnings[0], "cut short")
	assert.Equal(t, study.Skipped, indexed[5].Status)

	// Another shard knows of the failures, and is not to blame.
	before := contents(t, s.Out)
	testenv.Must(s.Run(t.Context(), study.Shard{Index: 0, Count: 9}))(t)
	assert.Equal(t, before, contents(t, s.Out))
	s.Include = []string{"part*"}
	_, err = s.Run(t.Context(), study.Shard{})
	assert.ErrorIs(t, err, study.ErrFailed)
	assert.Len(t, indexed, len(wantOrder))
}

func TestForeignRecordingsFailWithAdvice(t *testing.T) {
	s := newStudy(t)
	files := []string{
		"a.MFF/signal1.bin", "a.MFF/log.txt", "c.xdfz", "d.xdf.gz", "notes.tar.gz",
	}
	for _, name := range files {
		write(t, filepath.Join(s.Folder, name), "\x1f\x8b\x08\x00")
	}
	for _, name := range []string{"e.cdt", "e.cdt.dpa", "f.raw", "g.dat", "h.EEG", "x/i.eeg", "x/i.21E", "x/j.eeg"} {
		write(t, filepath.Join(s.Folder, name), "\x00\x00\x00\x04")
	}
	write(t, filepath.Join(s.Folder, "g.dap"), "NumSamples = 500\nNumChannels = 13\n")
	write(t, filepath.Join(s.Folder, "x/k.vhdr"), "EEG-1100A V01.00\x00") // x/j.eeg may be its samples
	want := map[string]string{
		"a.MFF": "MFF", "c.xdfz": "XDF", "d.xdf.gz": "XDF", "e.cdt": "Curry", "g.dap": "Curry",
		"f.raw": "EGI simple binary", "h.EEG": "Nihon Kohden", "x/i.eeg": "Nihon Kohden", "x/k.vhdr": "Nihon Kohden",
	}
	entries, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	require.Len(t, entries, len(want))
	for _, e := range entries {
		assert.Equal(t, study.Failed, e.Status)
		assert.Contains(t, e.Reason, want[e.Path]+" is not read")
	}
	s.Include = []string{"*.edf"}
	record(t, filepath.Join(s.Folder, "a.edf"), 0)
	assert.Equal(t, []string{"a.edf"}, redone(t, s), "once they are converted")
}

func TestDamagedTablesFailAndOthersAreSkipped(t *testing.T) {
	s := newStudy(t, "cut.npy")
	require.NoError(t, os.Truncate(filepath.Join(s.Folder, "cut.npy"), 40))
	rows := strings.Repeat("1,5,2,7\n2,3,9,1\n", 200)
	require.NoError(t, os.Symlink("nowhere", filepath.Join(s.Folder, "annexed.csv")))
	const boardHeader = "%a comment\nIndex, EXG Channel 0, EXG Channel 1, EXG Channel 2\n"
	want := map[string]study.Status{"cut.npy": study.Failed, "annexed.csv": study.Failed}
	for name, file := range map[string]struct {
		text   string
		status study.Status
	}{
		"garbled.csv": {"time,TP9,AF7,AF8\n" + rows + "1,x\n" + rows, study.Failed},
		"board.txt":   {boardHeader + rows + "?\n" + rows, study.Failed},
		"no-rate.csv": {"Fz,Cz,Pz,Oz\n" + rows, study.Failed},
		"peaks.csv":   {"subject,Fz,Cz,Pz\n" + rows[:160], study.Skipped},
		"trials.csv":  {"trial,T1,T2,key\n" + rows, study.Skipped},
		"empty.txt":   {"", study.Skipped},
		"notes.txt":   {strings.Repeat("The EEG was fine.\n", 300), study.Skipped},
	} {
		write(t, filepath.Join(s.Folder, name), file.text)
		want[name] = file.status
	}
	entries, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	require.Len(t, entries, len(want))
	for _, e := range entries {
		assert.Equal(t, want[e.Path], e.Status, "%s: %s", e.Path, e.Reason)
	}
}

// The folder has a record of format 1. Never write it again: it also pins the text of
// the settings and the hash of the input, a change in which would redo every study.
func TestStoredRecordsStand(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	s := study.Study{
		Folder:  dir,
		Out:     filepath.Join(dir, "out"),
		Format:  "edf",
		Backend: fastica.Backend{},
		Options: eeg.CleanOptions{ICA: ica.Options{Seed: 3}, LowPass: 20},
	}
	entries := testenv.Must(s.Run(t.Context(), study.Shard{}))(t)
	require.Len(t, entries, 1)
	assert.Equal(t, study.Entry{
		Path: "a.edf", Status: study.Cleaned, Cleaned: "a-clean.edf", Model: "a-model.unmix",
		Kept: true, Version: "(devel)",
		Seconds: 10, Channels: 3, Components: 3, Removed: []int{0}, Blinks: 2, BlinksLeft: 0.018762693023119947,
	}, entries[0])
}

func TestRefusals(t *testing.T) {
	good := newStudy(t, "x/a.edf")
	link := filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(good.Folder, link))
	before := contents(t, good.Folder)
	for want, change := range map[string]func(*study.Study){
		"is or holds":         func(s *study.Study) { s.Out = link },
		"holds the folder":    func(s *study.Study) { s.Out = filepath.Dir(s.Folder) },
		"holds the recording": func(s *study.Study) { s.Out = filepath.Join(link, "x") },
		"is no folder":        func(s *study.Study) { s.Folder += "/x/a.edf" },
		"found no recording":  func(s *study.Study) { s.Include = []string{"*.bdf"} },
		"no pattern":          func(s *study.Study) { s.Include = []string{"["} },
		"cannot write":        func(s *study.Study) { s.Format = "gdf" },
		"suit one recording":  func(s *study.Study) { s.Options.Remove = []int{0} },
		"needs a context":     func(s *study.Study) { *s = study.Study{} },
	} {
		s := good
		change(&s)
		_, err := s.Run(t.Context(), study.Shard{})
		assert.ErrorContains(t, err, want)
	}
	_, err := good.Run(t.Context(), study.Shard{Index: 2, Count: 2})
	assert.ErrorIs(t, err, ica.ErrOption)
	assert.Equal(t, before, contents(t, good.Folder))
	assert.NoDirExists(t, good.Out)
}

func TestSlurmVariables(t *testing.T) {
	for array, want := range map[string]string{ // ID, MIN, MAX, COUNT and STEP
		"": "0/1", "2 0 7 8 1": "2/8", "1 1 4 4 1": "0/4", "14 10 16 4 2": "2/4",
		"5 5 5 1 1": "0/1", "7 3 7 2 1": "1/2",
		"1 1 9 3 1": "evenly spaced", "1": "no number",
	} {
		values := append(strings.Fields(array), "", "", "", "", "")
		for i, name := range strings.Fields("ID MIN MAX COUNT STEP") {
			t.Setenv("SLURM_ARRAY_TASK_"+name, values[i])
		}
		if shard, err := study.SlurmShard(); err != nil {
			assert.ErrorContains(t, err, want)
		} else {
			assert.Equal(t, want, shard.String())
		}
	}
	t.Setenv("SLURM_CPUS_ON_NODE", "8")
	t.Setenv("SLURM_CPUS_PER_TASK", "")
	assert.Equal(t, 8, study.SlurmCores())
	t.Setenv("SLURM_CPUS_PER_TASK", "3")
	assert.Equal(t, 3, study.SlurmCores())
	for _, text := range []string{"1", "1/1", "-1/2", "0/0", "a/b", "0/2/3"} {
		assert.ErrorIs(t, new(study.Shard).Set(text), ica.ErrOption, text)
	}
}
