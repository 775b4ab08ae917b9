package bids

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
)

// recordingWith returns a recording without samples. The names have commas between them.
func recordingWith(names string) *eeg.Recording {
	r := &eeg.Recording{Rate: 100}
	for name := range strings.SplitSeq(names, ",") {
		r.Channels = append(r.Channels, eeg.Channel{Name: name, Kind: eeg.InferKind(name)})
	}
	return r
}

func TestChannelsFindTheirRows(t *testing.T) {
	const x = unmatched
	for _, test := range []struct {
		file, listed string
		want         matching
		renamed      string // "" if the names stay
		inOrder      bool
	}{
		{file: "Fp1.,C3..", listed: "C3,FP1", want: matching{1, 0}, renamed: "FP1,C3"},
		{file: "EEG X1-REF,POL X2,ECG", listed: "ECG,X2,X1", want: matching{2, 1, 0}, renamed: "X1,X2,ECG"},
		{file: "T3-A1,Cz", listed: "Cz,T7", want: matching{1, 0}, renamed: "T7,Cz"},
		{file: "x,X", listed: "X,x", want: matching{1, 0}},
		{file: "Cz,EXG-0,EXG-1,Status", listed: "Cz,EXG,EXG", want: matching{0, 1, 2, x}},
		{file: "Cz,a,b", listed: "Cz,EXG,EXG", want: matching{0, 1, 2}, renamed: "Cz,EXG-0,EXG-1", inOrder: true},
		{file: "A1,A2,A3", listed: "Fp1,Fp2,Cz", want: matching{0, 1, 2}, renamed: "Fp1,Fp2,Cz", inOrder: true},
		{file: "Cz,Fp1", listed: "Cz,VEOG", want: matching{0, 1}, renamed: "Cz,VEOG", inOrder: true},

		// Something speaks against the order.
		{file: "Cz,Pz,EXG-0,EXG-1", listed: "Pz,Cz,EXG,EXG", want: matching{1, 0, x, x}},
		{file: "E1,E2,E3", listed: "E2,E3,E4", want: matching{x, 0, 1}},
		{file: "Cz,C3,a", listed: "Cz,C4,b", want: matching{0, x, x}},
		{file: "a,Status", listed: "Pz,Cz", want: matching{x, x}},
		{file: "a,b,c", listed: "d,e", want: matching{x, x, x}},
		{file: "X.,X..", listed: "Y,X", want: matching{x, x}},
		{file: "C3-A1,C3-A2", listed: "C3", want: matching{x, x}},
		{file: "Fp1-F7,Fp1-F3", listed: "Fp1", want: matching{x, x}},
	} {
		s := Sidecars{channels: parseTable("name\n" + strings.ReplaceAll(test.listed, ",", "\n"))}
		r := recordingWith(test.file)
		s.DescribeChannels(r, nil)
		if test.renamed == "" {
			test.renamed = test.file
		}
		assert.Equal(t, test.renamed, strings.Join(r.Names(), ","))
		assert.Equal(t, test.want.byName(r.Names()), s.channelRow, test)
		assert.Equal(t, test.inOrder, strings.Contains(strings.Join(r.Notes, ""), "in order"), test)
		leftOver := test.want.count() < min(len(r.Channels), len(s.channels.rows))
		assert.Equal(t, leftOver, s.Warnings != nil, test)
	}
}

func TestNoChannelGetsTheRowOfAnotherElectrode(t *testing.T) {
	electrodes := strings.Fields("Fp1 Fp2 F3 F4 C3 Cz C4 P3 P4 O1 O2")
	spellings := []string{"@", "@.", "EEG @", "EEG @-REF", "@-LE", "@-M1"}
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func() (plain, spelt []string) {
		for _, i := range rng.Perm(len(electrodes))[:8+rng.IntN(3)] {
			plain = append(plain, electrodes[i])
			spelt = append(spelt, strings.Replace(spellings[rng.IntN(len(spellings))], "@", electrodes[i], 1))
		}
		return plain, spelt
	}
	for range 300 {
		inFile, names := draw()
		inTable, listed := draw()
		s := Sidecars{channels: parseTable("name\n" + strings.Join(listed, "\n"))}
		for i, row := range s.matchChannels(recordingWith(strings.Join(names, ","))) {
			require.Equal(t, slices.Index(inTable, inFile[i]), row, "%q in %q", names, listed)
		}
	}
}

func TestARenamedChannelIsRenamedEverywhere(t *testing.T) {
	s := Sidecars{channels: parseTable("name\tstatus\nC3\tbad\nC4\tgood\nCz\tn/a\n")}
	r := recordingWith("C3..,C4..,Cz..")
	r.Channels[1].Bad, r.Channels[2].Bad = true, true
	r.Events = []eeg.Event{{Text: "spike", Channel: "C3.."}}
	r.Reference = "C3.., C4.."
	s.DescribeChannels(r, []string{"Cz.."})
	assert.Equal(t, []eeg.Channel{{Name: "C3", Bad: true}, {Name: "C4"}, {Name: "Cz..", Bad: true}}, r.Channels)
	assert.Equal(t, "C3", r.Events[0].Channel)
	assert.Equal(t, "C3, C4", r.Reference)
}

func TestTheStatedReference(t *testing.T) {
	for stated, want := range map[string]string{
		"n/a": "", "placed on Cz": "", "Cz and more": "", "CMS/DRL": "",
		"FCz": "FCz", "M1,M2": "M1, M2", "X1": "X1", "Common average": eeg.AverageReference,
	} {
		s, r := Sidecars{metadata: object{}}, recordingWith("X1")
		setField(s.metadata, "EEGReference", stated)
		s.DescribeChannels(r, nil)
		assert.Equal(t, want, r.Reference, stated)
	}
}
