package study_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// A countingBackend counts its fits.
type countingBackend struct{ fits *int }

func (b countingBackend) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	*b.fits++
	return fastica.Backend{}.Fit(ctx, x, opt)
}

func choose(t *testing.T, s study.Study, text string) {
	write(t, filepath.Join(s.Out, "choices.txt"), text)
}

func first(t *testing.T, s study.Study) study.Entry {
	t.Helper()
	return testenv.Must(s.Run(t.Context(), study.Shard{}))(t)[0]
}

func TestAChoiceChangesOnlyTheComponents(t *testing.T) {
	s := newStudy(t, "a #1.edf", "b.edf")
	fits := 0
	s.Backend, s.Format = countingBackend{&fits}, "npy"
	s.Options.ICA.Components = 7
	automatic := first(t, s)
	before := contents(t, s.Out)
	require.NotEmpty(t, automatic.Removed)
	raw := testenv.Must(eegfile.Read(filepath.Join(s.Folder, automatic.Path)))(t)

	for list, want := range map[string][]int{
		"remove=6,IC0":        {0, 6},
		"remove=none":         nil,
		"remove=0,5,6 keep=5": {0, 6},
		fmt.Sprint("keep=", automatic.Removed[0]): automatic.Removed[1:],
	} {
		choose(t, s, fmt.Sprintf("# mine\r\n%s1\r\n\r\n\"a #1.edf\" fit=%s %s # why\r\n",
			automatic.ChoiceLine(), automatic.Fit, list))
		require.Equal(t, []string{automatic.Path}, redone(t, s))
		got := first(t, s)
		require.True(t, got.Kept && got.Chosen)
		require.True(t, slices.Equal(want, got.Removed), list)

		opt := s.Options
		opt.Remove, opt.Subtract, opt.Tones = append([]int{}, want...), eeg.SubtractPart, eeg.TonesInterference
		c := testenv.Must(eeg.Clean(t.Context(), raw, fastica.Backend{}, opt))(t)
		require.True(t, c.Tones[0].Removed)
		cleaned := testenv.Must(eegfile.Read(filepath.Join(s.Out, got.Cleaned)))(t)
		require.True(t, mat.Equal(c.Cleaned.Data, cleaned.Data), list)
		require.Equal(t, before[got.Model], contents(t, s.Out)[got.Model])
		require.Contains(t, contents(t, s.Out)["study.tsv"], "\t"+automatic.Fit+"\tuser\t")
	}

	choose(t, s, "")
	require.Len(t, redone(t, s), 1)
	before["choices.txt"] = ""
	require.Equal(t, before, contents(t, s.Out))
	require.Equal(t, 2, fits, "none but the first of each recording")

	// A choice also holds where the same decomposition is made anew.
	s.Out = t.TempDir()
	choose(t, s, automatic.ChoiceLine()+"6")
	require.Equal(t, []int{6}, first(t, s).Removed)
}

func TestAChoiceIsNotAppliedToAnotherFit(t *testing.T) {
	s := newStudy(t, "a.edf")
	choose(t, s, first(t, s).ChoiceLine()+"7")
	require.Equal(t, []int{7}, first(t, s).Removed)

	for _, change := range []func(){
		func() { s.Options.ICA.Seed = 1 },
		func() { s.Options.ICA.Seed = 0; record(t, filepath.Join(s.Folder, "a.edf"), 5) },
	} {
		change()
		got := first(t, s)
		require.False(t, got.Chosen)
		require.NotEqual(t, []int{7}, got.Removed)
		require.Equal(t, study.Doubtful, got.Status)
		require.Contains(t, got.Warnings[len(got.Warnings)-1], "was not applied")
	}
}

func TestAChoiceKeepsTheWarningsOfItsFit(t *testing.T) {
	s := newStudy(t, "a.edf")
	s.Options.ICA.MaxIter = 1
	automatic := first(t, s)
	for _, list := range []string{"0", "1"} {
		choose(t, s, automatic.ChoiceLine()+list)
		require.Contains(t, automatic.Warnings[0], "not converged")
		require.Contains(t, first(t, s).Warnings, automatic.Warnings[0])
	}
}

func TestChosenBadChannels(t *testing.T) {
	s := newStudy(t, "a.edf")
	fits := 0
	s.Backend = countingBackend{&fits}
	s.Options.Bad = []string{"O2"}
	for _, step := range []struct {
		line           string
		channels, fits int
	}{
		{"", 7, 1},
		{"a.edf bad=O2", 7, 1}, // it was not fitted anyway
		{`a.edf bad="O2,C3"`, 6, 2},
		{"a.edf bad=C3\na.edf bad=none", 7, 3},
	} {
		choose(t, s, step.line)
		require.Equal(t, step.channels, first(t, s).Channels, step.line)
		require.Equal(t, step.fits, fits, step.line)
	}
}

func TestWrongChoicesAreNamed(t *testing.T) {
	s := newStudy(t, "a.vhdr")
	entry := first(t, s)
	for line, want := range map[string]string{
		"b.edf bad=C3":              `no recording "b.edf"`,
		"a.eeg bad=C3":              `no recording "a.eeg"`,
		"a.vhdr":                    "nothing is chosen",
		"a.vhdr remove=1":           "add fit=" + entry.Fit,
		"a.vhdr drop=1":             "choose from",
		"a.vhdr bad=C3, C4":         "without spaces",
		"a.vhdr bad=C3 bad=C4":      "given twice",
		`a.vhdr bad="C3`:            "not closed",
		entry.ChoiceLine() + "1,-2": "component numbers",
	} {
		choose(t, s, "\n"+line)
		_, err := s.Run(t.Context(), study.Shard{})
		require.ErrorIs(t, err, ica.ErrOption)
		require.Regexp(t, "choices.txt, line 2: .*"+regexp.QuoteMeta(want), err.Error())
	}

	cleaned := contents(t, s.Out)[entry.Cleaned]
	for line, want := range map[string]string{
		entry.ChoiceLine() + "1 keep=8": "0 to 7",
		"a.vhdr bad=Xy":                 "has bad=Xy",
	} {
		choose(t, s, line)
		entries, err := s.Run(t.Context(), study.Shard{})
		require.ErrorIs(t, err, study.ErrFailed)
		require.Contains(t, entries[0].Reason, want)
		require.Equal(t, cleaned, contents(t, s.Out)[entry.Cleaned])
	}
	require.NoError(t, os.Remove(filepath.Join(s.Out, "choices.txt")))
	require.Empty(t, redone(t, s))

	choose(t, s, entry.ChoiceLine()+"1")
	require.NoError(t, os.Rename(filepath.Join(s.Folder, "a.vhdr"), filepath.Join(s.Folder, "b.vhdr")))
	_, err := s.Run(t.Context(), study.Shard{})
	require.ErrorContains(t, err, `no recording "a.vhdr"`)
}

func TestAChoiceForAFitOfTheFirstRelease(t *testing.T) {
	s := releasedStudy(t)
	redone(t, s)
	choose(t, s, "a.edf remove=1")
	_, err := s.Run(t.Context(), study.Shard{})
	require.Error(t, err)
	id := regexp.MustCompile(`fit=(\w{8})`).FindStringSubmatch(err.Error())[1]
	require.Contains(t, contents(t, s.Out)["study.tsv"], id)
	choose(t, s, "a.edf remove=1 fit="+strings.ToUpper(id))
	model := contents(t, s.Out)["a-model.unmix"]
	require.Equal(t, []int{1}, first(t, s).Removed)
	require.Equal(t, model, contents(t, s.Out)["a-model.unmix"])
}
