package audit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

const (
	// A trial is the trialSeconds after an event, in bins of binSeconds.
	trialSeconds, binSeconds = 0.6, 0.025

	fewestTrials, mostTrials = 20, 1000

	// A trial is calm up to this many times the median trial's peak. This leaves out
	// artifacts that were not found as blinks.
	calmPeak = 1.5

	// A response is clear if the mean of its trials has this many times the power of
	// the noise in that mean, on top of that noise.
	clearResponse = 2
)

// A Response is the mean of the trials after one kind of event.
type Response struct {
	Trials int     // the number that were averaged
	Kept   float64 // the share of its amplitude that survives
}

// Evoked compares the response to events at the given samples before and after a cleaning.
// It leaves out the trials that touch a span to avoid. The second result is false if there
// is no clear response.
func (c Comparison) Evoked(onsets []int, avoid []ica.Span) (Response, bool) {
	if len(onsets) < fewestTrials {
		return Response{}, false
	}
	before, after := c.Before, c.After
	avoid = dsp.Union(slices.Concat(avoid, c.Omit))
	bin := dsp.Samples(binSeconds, before.Rate, before.Len())
	length := bin * int(math.Round(trialSeconds*before.Rate/float64(bin)))
	trials := usableTrials(before.Outside(avoid), onsets, length)
	trials = calmTrials(before, c.Montage, trials, bin)
	if len(trials) < fewestTrials {
		return Response{}, false
	}
	// The background in a trial correlates only with itself. So products are summed over
	// pairs of different trials, which leaves the response alone.
	var sumBefore, sumAfter []float64
	var ownBefore, ownAfter float64 // the products of each trial with itself
	for _, u := range trials {
		was := binned(before, c.Montage, u, bin)
		is := binned(after, c.Montage, u, bin)
		ownBefore += floats.Dot(was, was)
		ownAfter += floats.Dot(was, is)
		if sumBefore == nil {
			sumBefore, sumAfter = was, is
			continue
		}
		floats.Add(sumBefore, was)
		floats.Add(sumAfter, is)
	}
	response := floats.Dot(sumBefore, sumBefore) - ownBefore
	kept := (floats.Dot(sumBefore, sumAfter) - ownAfter) / response
	return Response{Trials: len(trials), Kept: kept}, response > clearResponse*ownBefore
}

// usableTrials returns the trials that lie within a stretch and overlap no earlier one.
func usableTrials(x dsp.Signals, onsets []int, length int) []ica.Span {
	var trials []ica.Span
	previousEnd := 0
	for _, t := range onsets {
		i := dsp.SpanAt(x.Stretches, t)
		within := i < len(x.Stretches) && x.Stretches[i].Start <= t && t+length <= x.Stretches[i].End
		if within && t >= previousEnd && length > 0 {
			trials = append(trials, ica.Span{Start: t, End: t + length})
			previousEnd = t + length
		}
	}
	return dsp.Thin(trials, mostTrials)
}

// calmTrials deletes the trials with a large peak, and returns the rest. It returns nil if
// there are too few to begin with.
func calmTrials(x dsp.Signals, m *head.Montage, trials []ica.Span, bin int) []ica.Span {
	if len(trials) < fewestTrials {
		return nil
	}
	peaks := map[ica.Span]float64{}
	var all []float64
	for _, u := range trials {
		peaks[u] = floats.Norm(binned(x, m, u, bin), math.Inf(1))
		all = append(all, peaks[u])
	}
	limit := calmPeak * dsp.Median(all)
	return slices.DeleteFunc(trials, func(u ica.Span) bool { return peaks[u] > limit })
}

// binned returns the scalp channels in one trial, end to end. Each is averaged in bins of the
// given number of samples, and detrended.
func binned(x dsp.Signals, m *head.Montage, trial ica.Span, bin int) []float64 {
	bins := trial.Len() / bin
	values := make([]float64, 0, bins*len(m.Scalp))
	for _, i := range m.Scalp {
		for part := range slices.Chunk(x.Row(i)[trial.Start:trial.End], bin) {
			values = append(values, stat.Mean(part, nil))
		}
		dsp.Detrend(values[len(values)-bins:])
	}
	return values
}
