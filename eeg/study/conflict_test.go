package study_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func withIndex(s study.Study) study.Study {
	s.Index = func(path string, entries []study.Entry) error {
		return os.WriteFile(path, []byte(entries[0].Path+entries[0].Status.String()), 0o666)
	}
	return s
}

// stops requires that a study names a file that is in its way, and changes nothing.
func stops(t *testing.T, s study.Study, want string) {
	t.Helper()
	before := contents(t, s.Out)
	entries, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, fs.ErrExist)
	require.ErrorContains(t, err, want)
	require.ErrorContains(t, err, "-overwrite")
	require.Empty(t, entries)
	require.Equal(t, before, contents(t, s.Out))
}

// flipByte changes a file, but not its size.
func flipByte(t *testing.T, path string) {
	data := testenv.Must(os.ReadFile(path))(t)
	data[len(data)-1] ^= 1
	require.NoError(t, os.WriteFile(path, data, 0o666))
}

func TestFilesOfOthersAreNotReplaced(t *testing.T) {
	for _, name := range []string{
		"x/b-clean.set", "x/b-clean.fdt", "x/b-model.unmix", "x/b-report.html", "study.tsv", "index.html",
	} {
		s := withIndex(newStudy(t, "a.edf", "x/b.csv"))
		s.Format = "set"
		write(t, filepath.Join(s.Out, name), "mine")
		stops(t, s, filepath.Base(name)+" was not written by this study")
		require.NoDirExists(t, filepath.Join(s.Out, ".unmix"))

		s.Overwrite = true
		require.Len(t, redone(t, s), 2)
		require.NotEqual(t, "mine", contents(t, s.Out)[name])
		s.Overwrite = false
		require.Empty(t, redone(t, s))
	}

	for _, name := range []string{"dataset_description.json", ".bidsignore", count + "desc-clean_channels.tsv"} {
		s, _, _ := newBIDS(t)
		write(t, filepath.Join(s.Out, name), `{"DatasetType": "derivative"}`)
		stops(t, s, filepath.Base(name))
	}

	s := newStudy(t, "a.edf")
	write(t, filepath.Join(s.Folder, "notes.txt"), "words")
	write(t, filepath.Join(s.Out, "notes-report.html"), "mine")
	write(t, filepath.Join(s.Out, "index.html"), "mine")
	require.Len(t, redone(t, s), 2, "files that the study does not write are not in its way")
}

func TestAFileThatAppearsDuringTheWorkIsNotReplaced(t *testing.T) {
	for _, name := range []string{"a-clean.vmrk", "study.tsv"} {
		s := newStudy(t, "a.edf")
		s.Progress = func(study.Entry, int, int) { write(t, filepath.Join(s.Out, name), "mine") }
		entries, err := s.Run(t.Context(), study.Shard{})
		require.Error(t, err)
		require.Contains(t, err.Error()+entries[0].Reason, name+" was not written by this study")
		require.Equal(t, "mine", contents(t, s.Out)[name])
	}
}

func TestInputsAreNeverReplaced(t *testing.T) {
	data := newStudy(t, "s1.edf", "s1-clean.edf").Folder
	before := contents(t, data)
	s := newStudy(t)
	s.Out, s.Format, s.Overwrite = data, "edf", true
	for name := range before {
		require.NoError(t, os.Symlink(filepath.Join(data, name), filepath.Join(s.Folder, name)))
	}
	_, err := s.Run(t.Context(), study.Shard{})
	require.ErrorContains(t, err, "holds the recording")

	// Here a subfolder of Out leads back to the inputs.
	s.Folder, s.Out = t.TempDir(), t.TempDir()
	require.NoError(t, os.Symlink(data, filepath.Join(s.Folder, "x")))
	require.NoError(t, os.Symlink(data, filepath.Join(s.Out, "x")))
	_, err = s.Run(t.Context(), study.Shard{})
	require.ErrorContains(t, err, "leads to a folder of recordings")
	require.Equal(t, before, contents(t, data))
}

func TestChangedOutputsAreNotReplaced(t *testing.T) {
	s := withIndex(newStudy(t, "a.edf"))
	redone(t, s)
	original := contents(t, s.Out)
	other := s
	other.Format = "edf" // would remove the former files
	for _, name := range []string{"a-clean.eeg", "a-model.unmix", "study.tsv", "index.html"} {
		flipByte(t, filepath.Join(s.Out, name))
		stops(t, other, name+" has been changed")
		flipByte(t, filepath.Join(s.Out, name))
	}

	// While nothing has to be redone, the change stays, and the table tells of it.
	markers := filepath.Join(s.Out, "a-clean.vmrk")
	lines := strings.SplitAfter(original["a-clean.vmrk"], "\n")
	withoutLastLine := strings.Join(lines[:len(lines)-2], "")
	for _, edited := range []string{original["a-clean.vmrk"] + "Mk9=mine", "mine", withoutLastLine} {
		write(t, markers, edited)
		require.Empty(t, redone(t, s))
		require.Equal(t, edited, contents(t, s.Out)["a-clean.vmrk"])
		require.Regexp(t, "a.edf\tdoubtful\t.*left as they are: a-clean.vmrk", contents(t, s.Out)["study.tsv"])
	}

	// That the input has changed is seen only once the work has begun.
	record(t, filepath.Join(s.Folder, "a.edf"), 5)
	entries, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	require.Contains(t, entries[0].Reason, "a-clean.vmrk has been changed")
	require.Equal(t, original["a-clean.eeg"], contents(t, s.Out)["a-clean.eeg"])

	record(t, filepath.Join(s.Folder, "a.edf"), 0)
	s.Overwrite = true
	require.Empty(t, redone(t, s), "Overwrite redoes nothing that is up to date")
	require.Equal(t, withoutLastLine, contents(t, s.Out)["a-clean.vmrk"])
	require.NoError(t, os.Remove(markers))
	require.Len(t, redone(t, s), 1)
	require.Equal(t, original, contents(t, s.Out))
}

func TestAnEditedDescriptionStaysWhileItIsTrue(t *testing.T) {
	s, _, _ := newBIDS(t)
	redone(t, s)
	edits := map[string]string{}
	for _, name := range []string{"dataset_description.json", ".bidsignore"} {
		edits[name] = strings.Replace(contents(t, s.Out)[name], "{", `{"License": "CC0",`, 1) + "\n"
		write(t, filepath.Join(s.Out, name), edits[name])
	}
	record(t, filepath.Join(s.Folder, count+"eeg.edf"), 5)
	require.Len(t, redone(t, s), 1)
	require.Subset(t, contents(t, s.Out), edits)

	s.Options.LowPass = 30
	stops(t, s, "dataset_description.json has been changed")
}

func TestAnotherFoldersRecordingOfTheSameNameIsNotTakenForTheFirst(t *testing.T) {
	siteA := newStudy(t, "sub01.edf")
	redone(t, siteA)
	siteB := newStudy(t, "sub02.edf", "sub01.edf")
	siteB.Out = siteA.Out
	stops(t, siteB, "was made from "+testenv.Must(filepath.EvalSymlinks(siteA.Folder))(t))

	require.NoError(t, os.Remove(filepath.Join(siteB.Folder, "sub01.edf")))
	require.Len(t, redone(t, siteB), 1)
	require.ElementsMatch(t, []string{"sub01.edf", "sub02.edf"}, column(t, filepath.Join(siteA.Out, "study.tsv"), 0))
	require.Empty(t, redone(t, siteA))
	choose(t, siteA, "sub02.edf bad=C3")
	require.Empty(t, redone(t, siteA), "that line is for the other site")
}

func TestBothFoldersCanBeMoved(t *testing.T) {
	s := withIndex(newStudy(t, "a.edf"))
	redone(t, s)
	for _, folder := range []*string{&s.Folder, &s.Out} {
		moved := filepath.Join(t.TempDir(), "moved")
		require.NoError(t, os.Rename(*folder, moved))
		*folder = moved
		require.Empty(t, redone(t, s))
	}
	record(t, filepath.Join(s.Folder, "a.edf"), 5)
	require.Len(t, redone(t, s), 1, "the new place is known")
}

func TestAnOutputFolderDoesNotHideItsRecordings(t *testing.T) {
	s := newStudy(t, "one/a.edf", "two/b.edf")
	parent := s.Folder
	s.Folder, s.Out = filepath.Join(parent, "one"), filepath.Join(parent, "two")
	redone(t, s)

	for folder, want := range map[string][]string{parent: {"one/a.edf", "two/b.edf"}, s.Out: {"b.edf"}} {
		later := newStudy(t)
		later.Folder = folder
		require.Equal(t, want, redone(t, later))
	}

	s.Folder = parent
	s.Overwrite = true
	entries := testenv.Must(s.Run(t.Context(), study.Shard{}))(t)
	require.Len(t, entries, 2)
	require.Equal(t, study.Skipped, entries[1].Status)
	require.Contains(t, entries[1].Reason, "lies in the output folder")

	require.NoError(t, os.Remove(filepath.Join(s.Out, "b.edf")))
	s.Folder, s.Out = s.Out, t.TempDir()
	_, err := s.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, ica.ErrOption)
	require.ErrorContains(t, err, "holds outputs")
}

func TestAnotherFolderThatGetsThereFirstIsNoticed(t *testing.T) {
	siteA, siteB := newStudy(t, "sub01.edf"), newStudy(t)
	record(t, filepath.Join(siteB.Folder, "sub01.edf"), 5)
	siteB.Out = siteA.Out
	siteB.Progress = func(e study.Entry, _, _ int) {
		if e.Status == study.Pending {
			redone(t, siteA)
		}
	}
	entries, err := siteB.Run(t.Context(), study.Shard{})
	require.ErrorIs(t, err, study.ErrFailed)
	require.Contains(t, entries[0].Reason, "was made from")
	require.Empty(t, redone(t, siteA))
}

func TestLinkedSamplesAreNeverReplaced(t *testing.T) {
	s := newStudy(t, "a.vhdr")
	s.Out, s.Overwrite = t.TempDir(), true
	samples, target := filepath.Join(s.Folder, "a.eeg"), filepath.Join(s.Out, "a-clean.eeg")
	require.NoError(t, os.Rename(samples, target))
	require.NoError(t, os.Symlink(target, samples))
	before := contents(t, s.Out)
	_, err := s.Run(t.Context(), study.Shard{})
	require.ErrorContains(t, err, "that a.eeg leads to")
	require.Equal(t, before, contents(t, s.Out))
}
