package brainvision_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

var markerEntry = regexp.MustCompile(`(?m)^Mk\d+=(.*)\r$`)

// written returns the header that is written for rec, and its markers after the first.
func written(t *testing.T, rec *eeg.Recording) (header string, markers []string) {
	t.Helper()
	files := eegfile.OutputFiles(filepath.Join(t.TempDir(), "x.vhdr"))
	require.NoError(t, eegfile.Write(files[0], rec))
	for _, match := range markerEntry.FindAllSubmatch(testenv.Must(os.ReadFile(files[1]))(t), -1)[1:] {
		markers = append(markers, string(match[1]))
	}
	return strings.ReplaceAll(string(testenv.Must(os.ReadFile(files[0]))(t)), "\r", ""), markers
}

func lossesOf(t *testing.T, ext string, rec *eeg.Recording) string {
	t.Helper()
	return strings.Join(testenv.Must(eegfile.Losses("x"+ext, rec))(t), "\n")
}

func TestMarkersKeepTheirTypes(t *testing.T) {
	want := []string{
		"Pulse Artifact,R,2,1,0", "Marker,Impedance,2,1,0", "on/off,a/b,2,1,0", `a\1b,,3,1,0`, ",left/hand,3,1,0",
		"Comment,BAD_move,3,2,0", "bad x,y,3,1,0", "Stimulus,S  1,4,1,2",
	}
	rec := read(t, recording(samples, "Mk1="+strings.Join(want, "\nMk1=")+"\n"))
	for range 2 {
		_, markers := written(t, rec)
		assert.Equal(t, want, markers)
		assert.Empty(t, lossesOf(t, ".vhdr", rec))
		assert.Regexp(t, `^Other programs will not reject[^\n]*$`, lossesOf(t, ".set", rec))
		rec = filetest.WriteAndRead(t, ".vhdr", rec)
	}
}

func TestEventsOfOtherFormatsGetTheTypesThatMNEHeeds(t *testing.T) {
	for text, want := range map[string]string{
		"left/hand":         ",left/hand,3,1,0",
		"edge of screen":    ",edge of screen,3,1,0",
		"BAD_move":          "Bad Interval,BAD_move,3,1,0",
		"Comment/BAD_move":  "Bad Interval,Comment/BAD_move,3,1,0",
		"/BAD_move":         "Bad Interval,/BAD_move,3,1,0",
		"bad x/y":           "Bad Interval,bad x/y,3,1,0",
		"Bad Interval/jump": "Bad Interval,jump,3,1,0",
		"BAD_ACQ_SKIP":      "BAD_ACQ_SKIP,BAD_ACQ_SKIP,3,1,0",
		"BAD boundary":      "Bad Interval,BAD boundary,3,0,0",
		"EDGE boundary":     "EDGE boundary,EDGE boundary,3,0,0",
	} {
		rec := read(t, recording(samples, ""))
		rec.Events = []eeg.Event{{Onset: 1, Text: text}}
		_, markers := written(t, rec)
		assert.Equal(t, []string{want}, markers)
		assert.Empty(t, lossesOf(t, ".vhdr", rec))
		assert.Equal(t, rec.Events, filetest.WriteAndRead(t, ".vhdr", rec).Events[1:])
	}
}

// TestMarksDoNotPileUp sends random marks through random chains of formats.
func TestMarksDoNotPileUp(t *testing.T) {
	texts := []string{"boundary", "BAD boundary", "EDGE boundary", "Comment/BAD boundary", "Comment/BAD_x", "bad/y"}
	rng := rand.New(rand.NewPCG(6, 0))
	for range 10 {
		rec := filetest.Sample(1, 500, 100)
		for i := range 4 {
			sample := 100*i + 1 + rng.IntN(99)
			e := eeg.Event{Onset: float64(sample) / 100, Text: texts[rng.IntN(len(texts))]}
			if e.Text == "boundary" {
				e.Onset -= 0.005 // as EEGLAB places it
			}
			rec.Events = append(rec.Events, e)
			rec.Gaps = append(rec.Gaps, eeg.Gap{Sample: sample})
		}
		settled := filetest.WriteAndRead(t, ".edf", filetest.WriteAndRead(t, ".vhdr", rec))
		got := settled
		for range 3 {
			got = filetest.WriteAndRead(t, []string{".vhdr", ".edf"}[rng.IntN(2)], got)
			require.Equal(t, rec.Gaps, got.Gaps)
			require.ElementsMatch(t, settled.Events, got.Events)
		}
	}
}

func TestMarkersWithFloats(t *testing.T) {
	rec := read(t, recording(samples, "Mk1=New Segment,,3.0,1.9e+00,0,0\nMk2=Stimulus,S  2,4e0,1.28e-01,2.0\n"+
		"Mk3=a,b,NaN,1,0\nMk4=a,b,1e300,1,0\nMk5=a,b,1,-2.0,0\n"))
	assert.Equal(t, []eeg.Event{
		{Onset: 1, Duration: 1, Text: "New Segment/"}, {Onset: 1.5, Text: "Stimulus/S  2", Channel: "Cz"},
	}, rec.Events)
	assert.Equal(t, []eeg.Gap{{Sample: 2}}, rec.Gaps)
	assert.Contains(t, filetest.Notes(rec), "malformed were left out: 3")
	assert.Equal(t, rec.Events, filetest.WriteAndRead(t, ".vhdr", rec).Events[1:])
}

func TestMoreChannelEntriesThanChannels(t *testing.T) {
	third := []string{"mV\n", "mV\nCh3=REF,,1,µV\n"}
	rec := read(t, recording(samples, "", third...))
	assert.Equal(t, read(t, recording(samples, "")).Data, rec.Data)
	assert.Contains(t, filetest.Notes(rec), "from Ch3 on were left out")

	for _, files := range [][2]string{{samples + samples[:8], "DataPoints=4"}, {samples + "ab", ""}} {
		fsys := recording(files[0], "", append(third, "DataPoints=4", files[1])...)
		_, err := eegfile.Reader{FS: fsys, Partial: true}.Read("d/x.vhdr")
		assert.ErrorContains(t, err, "fits the 3 channels")
	}
}

func TestReferences(t *testing.T) {
	shared := read(t, recording(samples, "", "Fp 1,", `Fp 1,A1\1 A2`, "Cz,", `EOG,A1\1 A2`))
	assert.Equal(t, "A1, A2", shared.Reference)
	header, _ := written(t, shared)
	assert.Contains(t, header, "Ch1=Fp 1,A1\\1 A2,1,µV\nCh2=EOG,A1\\1 A2,1,µV\n")
	assert.Empty(t, lossesOf(t, ".vhdr", shared))
	assert.Equal(t, "The format has no place for the name of the reference.", lossesOf(t, ".edf", shared))

	shared.Reference = eeg.AverageReference
	header, _ = written(t, shared)
	assert.Contains(t, header, "Ch1=Fp 1,average,1,µV\nCh2=EOG,A1\\1 A2,1,µV\n")
	shared.Reference = "a\nCh9=b"
	header, _ = written(t, shared)
	assert.NotContains(t, header, "Ch9")
	assert.Contains(t, lossesOf(t, ".vhdr", shared), "the name of the reference")

	bipolar := read(t, recording(samples, "", "Fp 1,", "Fp 1,F7", "Cz,", "Cz,Pz"))
	assert.Empty(t, bipolar.Reference)
	header, _ = written(t, testenv.Must(bipolar.Pick("Cz"))(t))
	assert.Contains(t, header, "Ch1=Cz,Pz,")
	assert.Contains(t, lossesOf(t, ".edf", bipolar), "the references of single channels")
	assert.Contains(t, lossesOf(t, ".vhdr", testenv.Must(bipolar.WithNames("a", "b"))(t)), "renamed")
}

func TestCommentIsWrittenWhileItIsTrue(t *testing.T) {
	const comment = "[Comment]\n\nChannels\n#  Name  Low Cutoff [s]\n1  Fp 1  10\n2  Cz  10\n\nCz: 5\n"
	rec := read(t, recording(samples, "", "mV\n", "mV\n"+comment))
	header, _ := written(t, rec)
	assert.True(t, strings.HasSuffix(header, comment), header)
	assert.Empty(t, lossesOf(t, ".vhdr", rec))
	assert.Contains(t, lossesOf(t, ".edf", rec), "the header's comment")

	edited := func(old, edit string) *eeg.Recording {
		r, extra := *rec, rec.Extras[0]
		extra.Data = strings.Replace(extra.Data, old, edit, 1)
		r.Extras = []eeg.Extra{extra}
		return &r
	}
	faster := *rec
	faster.Rate *= 2
	for name, changed := range map[string]*eeg.Recording{
		"picked":      testenv.Must(rec.Pick("Fp 1"))(t),
		"resampled":   &faster,
		"other table": edited("2  Cz", "2  Pz"),
		"section":     edited("Cz: 5", "[Common Infos]"),
		"line end":    edited("Cz: 5", `a\nb`),
		"damaged":     edited("{", ""),
	} {
		header, _ := written(t, changed)
		assert.NotContains(t, header, "[Comment]", name)
		assert.Contains(t, lossesOf(t, ".vhdr", changed), "the header's comment", name)
	}
}

func TestWhatIsNotKeptIsNamed(t *testing.T) {
	const start = "Mk1=New Segment,,1,1,0,20200102030405000000\n"
	for _, c := range []struct{ header, markers, loss string }{
		{"[Comment]\n\n[User Infos]\n; a remark\n", start + "Mk2=New Segment,,3,1,0,20200102030415000000\n", ""},
		{"[Channel User Infos]\nProp1=Ch1,int,a,1\n", "", `the header's other sections ("Channel User Infos")`},
		{"", "[Marker User Infos]\nProp1=Mk1,int,a,1\n", `the marker file's other sections ("Marker User Infos")`},
		{"", start + "Mk2=Stimulus,S  1,3,1,0,20200102030415000000\n", "the dates of markers"},
		{"", "Mk1=New Segment,,3,1,0,20200102030415000000\n", "the dates of markers"},
	} {
		losses := lossesOf(t, ".vhdr", read(t, recording(samples, c.markers, "mV\n", "mV\n"+c.header)))
		assert.Contains(t, losses, c.loss)
		assert.Equal(t, c.loss == "", losses == "", losses)
	}
}
