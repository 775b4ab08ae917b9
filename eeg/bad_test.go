package eeg_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestABadChannelThatStaysGetsAWarning(t *testing.T) {
	rec := blinking(t, 0, nineteenChannels, 1)
	floats.Scale(30, rowOf(rec, "C3"))
	c := cleanFully(t, rec, eeg.CleanOptions{})
	require.Equal(t, []eeg.Warning{{Kind: eeg.WarnBadChannel, Message: c.Warnings[0]}}, c.TypedWarnings)
	assert.Regexp(t, `"C3" is bad \(noisy.*-interpolate`, c.Warnings[0])
	assert.Empty(t, cleanFully(t, rec, eeg.CleanOptions{Interpolate: true}).Warnings)
	assert.Empty(t, cleanFully(t, rec, eeg.CleanOptions{Bad: []string{"C3"}}).Warnings)
}

func TestAFlatReferenceGetsItsSignalBack(t *testing.T) {
	for seed, reference := range []string{"Cz", "Pz", "Fz"} {
		truth, _ := brainOnly(t, uint64(seed))
		rec := testenv.Must(truth.Rereference(reference))(t)
		rec.Reference = "" // as in a file that does not say
		assert.Empty(t, testenv.Must(rec.BadChannels())(t), reference)

		c := cleanFully(t, rec, eeg.CleanOptions{})
		assert.Empty(t, c.Warnings)
		assert.NotContains(t, c.Fit.Channels, reference)
		assert.Contains(t, strings.Join(c.Notes, " "), "the recording's reference")

		c = cleanFully(t, rec, eeg.CleanOptions{AverageReference: true})
		assert.Contains(t, c.Fit.Channels, reference)
		averaged := testenv.Must(truth.Rereference())(t)
		assert.InDeltaSlice(t, rowOf(averaged, reference), rowOf(c.Original, reference), 1e-9)

		c = cleanFully(t, rec, eeg.CleanOptions{AverageReference: true, Bad: []string{reference}})
		assert.Zero(t, floats.Norm(rowOf(c.Cleaned, reference), 2))
		assert.NotContains(t, strings.Join(c.Notes, " "), "the recording's reference")
	}
}

func TestOtherFlatChannelsAreBad(t *testing.T) {
	bad := func(change func(*eeg.Recording)) int {
		rec, _ := brainOnly(t, 0)
		rec = testenv.Must(rec.Rereference("Cz"))(t)
		change(rec)
		rec.Reference = "" // as in a file that does not say
		return len(testenv.Must(rec.BadChannels())(t))
	}
	unnamed := func(reference string) func(*eeg.Recording) {
		return func(r *eeg.Recording) {
			flat := slices.Index(r.Names(), "Cz")
			for i := range r.Channels {
				r.Channels[i].Name = "X" + strings.Repeat("x", i)
			}
			r.Channels[flat].Name = reference
		}
	}
	saturate := func(r *eeg.Recording) { floats.AddConst(3000, rowOf(r, "Cz")) }
	assert.Equal(t, 1, bad(saturate), "at the amplifier's limit")
	assert.Equal(t, 2, bad(func(r *eeg.Recording) { clear(rowOf(r, "O1")) }), "one of two")
	assert.Equal(t, 1, bad(func(r *eeg.Recording) {
		*r = *testenv.Must(r.Rereference("O1"))(t)
	}), "where no reference is put")
	assert.Equal(t, 1, bad(func(r *eeg.Recording) {
		*r = *testenv.Must(r.Rereference("P7", "P8"))(t)
		clear(rowOf(r, "Fz"))
	}), "where the others do not fade")
	assert.Equal(t, 1, bad(unnamed("Y")))
	assert.Equal(t, 0, bad(unnamed("VREF")))
}

func TestAFlatReferenceCanBeNamed(t *testing.T) {
	rec, _ := brainOnly(t, 0)
	rec = derive(t, testenv.Must(rec.Rereference("O1"))(t), eightChannels)
	assert.Contains(t, strings.Join(cleanFully(t, rec, eeg.CleanOptions{}).Warnings, " "), "-flat-reference")
	c := cleanFully(t, rec, eeg.CleanOptions{FlatReference: "O1", AverageReference: true})
	assert.Empty(t, c.BadChannels)
	assert.NotZero(t, floats.Norm(rowOf(c.Cleaned, "O1"), 2))
	for _, name := range []string{"O2", "none"} {
		_, err := eeg.Clean(t.Context(), rec, infomax.Backend{}, eeg.CleanOptions{FlatReference: name})
		assert.ErrorIs(t, err, ica.ErrOption)
	}
}
