package eeg_test

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/simulate"
)

var oddCases = flag.Int("odd", 40, "the number of recordings in TestCleanOddRecordings")

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// An oddCase is a valid recording with a few oddities, and options to clean it with.
type oddCase struct {
	rng *rand.Rand
	sim *simulate.ScalpEEG

	rec    *eeg.Recording
	opt    eeg.CleanOptions
	traits []string // the names of the oddities
}

// drawOdd returns a valid recording with a few oddities, options, and the oddities' names.
func drawOdd(rng *rand.Rand, sim *simulate.ScalpEEG) (*eeg.Recording, eeg.CleanOptions, []string) {
	o := oddCase{rng: rng, sim: sim}
	o.drawShape()
	o.drawSignals()
	o.drawFaults()
	o.drawSpans()
	o.drawChannels()
	o.drawOptions()
	channels, n := o.rec.Data.Dims()
	return o.rec, o.opt, append(o.traits, fmt.Sprintf("%d×%d at %g Hz", channels, n, o.rec.Rate))
}

// has returns true one time in oneIn, and then records the trait.
func (o *oddCase) has(oneIn int, trait string) bool {
	if o.rng.IntN(oneIn) > 0 {
		return false
	}
	o.traits = append(o.traits, trait)
	return true
}

// someSpan returns a random span of the recording's columns, which may be empty.
func (o *oddCase) someSpan() (from, to int) {
	_, n := o.rec.Data.Dims()
	from = o.rng.IntN(n)
	return from, from + o.rng.IntN(n-from+1)
}

func (o *oddCase) drawShape() {
	rng := o.rng
	rate := oneOf(rng, 16, 17.3, 28, 64, 100, 100.5, 120, 128, 128, 128, 128, 256, 999.9, 5000)
	channels := 2 + rng.IntN(oneOf(rng, 3, 19, 19))
	n := 2 + rng.IntN(oneOf(rng, 20, 100, 1000, 3800, 3800, 3800))
	if rate > 256 {
		n = min(n, 2+60000/int(rate)) // each short stretch costs a whole filter
	}
	epochs := 0
	if length := oneOf(rng, 1, 2, 3, 4, 5, 16, 64, 200); n > length && o.has(6, fmt.Sprint("epochs of ", length)) {
		epochs = min(n/length, 30)
		n = epochs * length
	}
	o.rec = &eeg.Recording{Rate: rate, Epochs: epochs, Data: mat.NewDense(channels, n, nil)}
}

func (o *oddCase) drawSignals() {
	rng, rec, rate := o.rng, o.rec, o.rec.Rate
	order := rng.Perm(len(o.sim.Channels))
	noise, hum, sines, sparse := o.has(6, "noise"), o.has(3, "tone"), o.has(12, "sinusoids"), o.has(12, "sparse")
	hz := oneOf(rng, rate/2, rate/2-0.1, rate/4, 50, 60, 14)
	unit := oneOf(rng, eeg.Microvolt, "")
	for i := range rec.Data.RawMatrix().Rows {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: o.sim.Channels[order[i]], Unit: unit})
		size, phase := 100*rng.Float64(), 6*rng.Float64()
		x := rec.Data.RawRowView(i)
		copy(x, o.sim.X.RawRowView(order[i]))
		for t := range x {
			switch {
			case sines:
				x[t] = size * math.Sin(2*math.Pi*float64(t*(i+1))/16)
			case sparse && t%97 != i:
				x[t] = 0
			case noise:
				x[t] = 10 * rng.NormFloat64()
			}
			if hum {
				x[t] += size * math.Cos(2*math.Pi*hz*float64(t)/rate+phase)
			}
		}
	}
}

func (o *oddCase) drawFaults() {
	rng, data := o.rng, o.rec.Data
	channels, n := data.Dims()
	row := data.RawRowView
	if o.has(8, "constant") {
		floats.Span(row(rng.IntN(channels)), 0, 0)
	}
	if o.has(8, "duplicate") {
		copy(row(0), row(1))
	}
	if o.has(6, "glitch") {
		row(0)[oneOf(rng, 0, n-1, rng.IntN(n))] += 1e5
	}
	if o.has(6, "offsets") {
		for i := range channels {
			floats.AddConst(1e4*rng.NormFloat64(), row(i))
		}
	}
	if o.has(6, "padding") {
		from, to := o.someSpan()
		for i := range channels {
			clear(row(i)[from:to])
		}
	}
	if scale := oneOf(rng, 1e-6, 1e6); o.has(5, fmt.Sprint("times ", scale)) {
		data.Scale(scale, data)
	}
}

func (o *oddCase) drawSpans() {
	rng, rec := o.rng, o.rec
	_, n := rec.Data.Dims()
	if step := oneOf(rng, 1, 3, 30, 1000); o.has(6, fmt.Sprint("gaps within ", step)) {
		from, _ := o.someSpan()
		for t := oneOf(rng, 1, from+1); t < n && len(rec.Gaps) < 30; t += 1 + rng.IntN(step) {
			rec.Gaps = append(rec.Gaps, eeg.Gap{Sample: t})
		}
	}
	if o.has(6, "BAD") {
		from, to := o.someSpan()
		rec.Events = []eeg.Event{{Onset: float64(from) / rec.Rate, Duration: float64(to-from) / rec.Rate, Text: "bad"}}
	}
	if o.has(6, "Omit") {
		from, to := o.someSpan()
		o.opt.ICA.Omit = []ica.Span{{Start: from, End: to}}
		if o.has(2, "little left") {
			o.opt.ICA.Omit = []ica.Span{{End: from}, {Start: min(n, from+oneOf(rng, 2, 3, 5, 40)), End: n}}
		}
	}
}

func (o *oddCase) drawChannels() {
	rng := o.rng
	pairs, kinds, units, placed := o.has(5, "pairs"), o.has(5, "kinds"), o.has(8, "units"), o.has(4, "positions")
	layout := rng.IntN(6)
	kind := oneOf(rng, eeg.EOG, eeg.ECG, eeg.Other, eeg.Trigger)
	minus := oneOf(rng, "", "", "Fp1", "Cz")
	all := rng.IntN(2) == 0
	for i := range o.rec.Channels {
		c := &o.rec.Channels[i]
		if pairs && (all || rng.IntN(2) == 0) {
			other := minus
			if other == "" {
				other = oneOf(rng, c.Name, oneOf(rng, o.sim.Channels...))
			}
			c.Name = fmt.Sprintf("%s-%s-%d", oneOf(rng, c.Name, c.Name, "Fp1"), other, i)
		}
		if kinds && (all || rng.IntN(2) == 0) {
			c.Kind = kind
		}
		if units {
			c.Unit = oneOf(rng, eeg.Microvolt, "", "mV")
		}
		if placed {
			p := r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()}
			layouts := []r3.Vec{{}, {Y: 1}, r3.Scale(1e300, p), r3.Scale(1e-300, p), {X: p.X, Y: p.Y}, p}
			c.Position = &layouts[layout]
		}
	}
	if placed {
		o.traits = append(o.traits, fmt.Sprint("layout ", layout))
	}
}

func (o *oddCase) drawOptions() {
	rng, opt := o.rng, &o.opt
	channels, rate := len(o.rec.Channels), o.rec.Rate
	opt.ICA.MaxIter = 8
	opt.ICA.Workers = 1
	if o.has(5, "Whole") {
		opt.Subtract = eeg.SubtractWhole
	}
	opt.Tones = oneOf(rng, eeg.TonesAuto, eeg.TonesAuto, eeg.TonesRemove, eeg.TonesKeep)
	if o.has(3, "Channels") {
		for _, i := range rng.Perm(channels)[:max(2, channels-rng.IntN(3))] {
			opt.Channels = append(opt.Channels, o.rec.Channels[i].Name)
		}
	}
	if o.has(6, "one component") {
		opt.ICA.Components = 1
	}
	if edge := oneOf(rng, 0.1, 2, rate/4, 0.499*rate); o.has(6, fmt.Sprint("HighPass ", edge)) {
		opt.HighPass = edge
	}
	switch {
	case o.has(5, "Remove"):
		opt.Remove = []int{0, 0}
	case o.has(8, "Keep"):
		opt.Keep = []int{0}
	case o.has(8, "empty Remove"):
		opt.Remove = []int{}
	}
}

func TestCleanOddRecordings(t *testing.T) {
	sim, err := simulate.Scalp(1, simulate.ScalpOptions{Rate: 128, Seconds: 30})
	require.NoError(t, err)
	for seed := range uint64(*oddCases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rec, opt, traits := drawOdd(rand.New(rand.NewPCG(seed, 1)), sim)
			t.Log(strings.Join(traits, ", "))
			require.NoError(t, rec.Validate())
			require.NotPanics(t, func() { checkOdd(t, rec, opt, seed) })
		})
	}
}

func checkOdd(t *testing.T, rec *eeg.Recording, opt eeg.CleanOptions, seed uint64) {
	finite := func(what string, v any) {
		for _, word := range []string{"NaN", "Inf"} {
			if text := fmt.Sprintf("%+v", v); strings.Contains(text, word) {
				at := strings.Index(text, word)
				t.Errorf("%s: %s", what, text[max(0, at-50):min(len(text), at+50)])
			}
		}
	}
	input := mat.DenseCopyOf(rec.Data)
	defer func() { assert.True(t, mat.Equal(input, rec.Data), "the input changed") }()
	bad, err := rec.BadChannels()
	assert.NotErrorIs(t, err, ica.ErrPanic)
	finite("BadChannels", bad)
	c, err := eeg.Clean(context.Background(), rec, fastica.Backend{}, opt)
	if err != nil {
		t.Log("refused:", err)
		assert.NotErrorIs(t, err, ica.ErrPanic)
		return
	}
	finite("Clean", []any{mat.Sum(c.Cleaned.Data), mat.Sum(c.Sources.Data), c.Outcome, c.Tones, c.Dipoles})
	finite("Clean's scores", c.Scores)
	finite("Clean's sentences", slices.Concat(c.Summary(), c.Notes, c.Warnings))
	for i, name := range rec.Names() {
		was, is := input.RawRowView(i), c.Cleaned.Data.RawRowView(i)
		removesNothing := opt.Remove != nil && len(opt.Remove) == 0 && opt.Tones != eeg.TonesRemove
		if !slices.Contains(c.Fit.Channels, name) || removesNothing {
			assert.True(t, slices.Equal(was, is), "%s changed", name)
		}
		tolerance := 1e-9 * mat.Norm(input, math.Inf(1))
		require.InDelta(t, stat.Mean(was, nil), stat.Mean(is, nil), tolerance, "the mean of %s", name)
	}
	m := &c.Fit.Model
	scores, err := rec.Scores(m)
	assert.NotErrorIs(t, err, ica.ErrPanic)
	finite("Scores", scores)
	dipoles, err := rec.Dipoles(m)
	assert.NotErrorIs(t, err, ica.ErrPanic)
	finite("Dipoles", dipoles)
	less, err := rec.Remove(m, 0)
	require.NoError(t, err)
	finite("Remove", mat.Sum(less.Data))
	if seed%4 == 0 {
		opt.ICA.Workers = 3
		again, err := eeg.Clean(context.Background(), rec, fastica.Backend{}, opt)
		require.NoError(t, err)
		assert.True(t, mat.Equal(c.Cleaned.Data, again.Cleaned.Data), "Workers changed the result")
	}
	if seed%3 == 0 {
		checkOddExtras(t, rec, opt, m)
	}
	if seed%15 == 0 {
		if err := icaplot.Report(io.Discard, c); err != nil {
			assert.ErrorContains(t, err, "within ±1e+100", "only a position may be too large to draw")
		}
	}
}

// checkOddExtras asks for all that changes a recording besides the cleaning.
func checkOddExtras(t *testing.T, rec *eeg.Recording, opt eeg.CleanOptions, m *ica.Model) {
	opt.Interpolate, opt.AverageReference, opt.LowPass, opt.Subtract = true, true, rec.Rate/4, eeg.SubtractPart
	fromModel := opt
	fromModel.Model, fromModel.Channels, fromModel.ICA.Components = m, nil, 0
	if opt.Channels == nil {
		opt.Bad = rec.Names()[:1]
	}
	for _, opt := range []eeg.CleanOptions{opt, fromModel} {
		_, runs, err := eeg.CleanRuns(t.Context(), []*eeg.Recording{rec, rec}, fastica.Backend{}, opt)
		assert.NotErrorIs(t, err, ica.ErrPanic)
		for _, run := range runs {
			require.NoError(t, run.Validate())
			assert.False(t, math.IsNaN(mat.Sum(run.Data)))
		}
	}
}
