// Package view selects and prepares the parts of a recording that a report shows. Only
// [StrongestExcerpt] reads all samples.
package view

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
)

const (
	excerptSeconds = 10  // one page in the usual EEG viewers
	windowSeconds  = 2   // the length of a window for a spectrum
	maxWindows     = 200 // the most windows that a spectrum averages
)

// StrongestExcerpt returns the ten seconds in which the given rows of s have the most
// energy, or all of s if that is shorter. If possible it avoids the omitted spans, whose
// outliers would always have the most. Those spans must be in order.
func StrongestExcerpt(s dsp.Signals, rows []int, omitted []ica.Span) ica.Span {
	length := dsp.Samples(excerptSeconds, s.Rate, s.Len())
	step := max(1, length/2)
	best := ica.Span{End: length}
	bestEnergy := -1.0
	bestIsClear := false
	for from := 0; from+length <= s.Len(); from += step {
		energy := 0.0
		for _, row := range rows {
			x := s.Row(row)[from : from+length]
			energy += floats.Dot(x, x)
		}
		nextOmitted := dsp.SpanAt(omitted, from)
		isClear := nextOmitted == len(omitted) || omitted[nextOmitted].Start >= from+length

		// An excerpt that is clear of omitted spans beats any that is not.
		isBetter := isClear
		if isClear == bestIsClear {
			isBetter = energy > bestEnergy
		}
		if isBetter {
			best = ica.Span{Start: from, End: from + length}
			bestEnergy = energy
			bestIsClear = isClear
		}
	}
	return best
}

// VisibleSpans returns the parts of the spans that lie within shown, each widened enough
// to be seen. Spans too close to be told apart are joined, which bounds their number. The
// spans must be in order and must not overlap.
func VisibleSpans(spans []ica.Span, shown ica.Span) []ica.Span {
	const resolution = 300 // the number of positions that are told apart
	minLength := shown.Len() / resolution
	var visible []ica.Span
	for _, s := range dsp.Intersect([]ica.Span{shown}, spans) {
		s.End = min(max(s.End, s.Start+minLength), shown.End)
		last := len(visible) - 1
		if last >= 0 && s.Start-visible[last].End <= minLength {
			visible[last].End = s.End
		} else {
			visible = append(visible, s)
		}
	}
	return visible
}

// Band returns the edges in Hz of the filter through which traces are shown. An edge is 0,
// which means no filtering on that side, if the sampling rate is too low for it.
func Band(rate float64) (low, high float64) {
	const (
		lowEdge, minRateForLow   = 1, 4
		highEdge, minRateForHigh = 40, 90
	)
	if rate >= minRateForLow {
		low = lowEdge
	}
	if rate >= minRateForHigh {
		high = highEdge
	}
	return low, high
}

// Filtered returns a span of the given rows of s as a rows × samples matrix, with the mean
// removed and filtered to the [Band].
func Filtered(s dsp.Signals, rows []int, span ica.Span) (*mat.Dense, error) {
	const marginSeconds = 2 // more than half the length of the longer filter
	margin := dsp.Samples(marginSeconds, s.Rate, s.Len())
	padded := ica.Span{Start: max(0, span.Start-margin), End: min(s.Len(), span.End+margin)}
	part := s.Gather(rows, []ica.Span{padded})
	for i := range rows {
		for _, segment := range part.Stretches {
			x := part.Row(i)[segment.Start:segment.End]
			floats.AddConst(-stat.Mean(x, nil), x)
		}
	}
	low, high := Band(s.Rate)
	part, err := part.Band(context.Background(), 0, low, high)
	if err != nil {
		return nil, err
	}
	return part.Data.Slice(0, len(rows), span.Start-padded.Start, span.End-padded.Start).(*mat.Dense), nil
}

// Windows returns evenly spread windows for [Spectra], all of one length. They avoid the
// omitted spans, unless those leave no room for a window.
func Windows(s dsp.Signals, omitted []ica.Span) ([]ica.Span, error) {
	windowLength := dsp.Samples(windowSeconds, s.Rate, s.Longest())
	if rest := s.Outside(omitted); rest.Longest() >= windowLength {
		s = rest
	}
	windows := s.Windows(windowSeconds, maxWindows)
	if len(windows) == 0 || windows[0].Len() < 2 {
		return nil, errors.New("no unbroken stretch has two samples within two seconds: " +
			"a spectrum needs longer data, or a higher rate")
	}
	return windows, nil
}

// Spectra returns the power spectral density of the given rows of s, averaged over the
// windows, as a rows × frequencies matrix.
func Spectra(s dsp.Signals, rows []int, windows []ica.Span) (*mat.Dense, error) {
	size := windows[0].Len()
	power := mat.NewDense(len(rows), size/2+1, nil)
	newWorker := func() func(int) {
		periodogram := dsp.NewPeriodogram(size, s.Rate)
		return func(i int) { periodogram.Welch(power.RawRowView(i), s.Row(rows[i]), windows, size) }
	}
	err := engine.Each(context.Background(), 0, len(rows), newWorker)
	return power, err
}
