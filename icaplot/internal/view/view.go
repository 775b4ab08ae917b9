// Package view chooses and prepares what a report shows of a recording. Only the
// search for an excerpt reads all of it.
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
	excerptSeconds = 10 // a page in the usual EEG viewers
	windowSeconds  = 2
	mostWindows    = 200
)

// Busiest returns the excerpt in which the rows of s have the most energy. Where
// it can, it avoids the omitted spans, whose outliers would always win. Those
// must be in order.
func Busiest(s dsp.Signals, rows []int, omitted []ica.Span) ica.Span {
	length := dsp.Samples(excerptSeconds, s.Rate, s.Len())
	best, most, clean := ica.Span{End: length}, -1.0, false
	for from := 0; from+length <= s.Len(); from += max(1, length/2) {
		energy := 0.0
		for _, row := range rows {
			x := s.Row(row)[from : from+length]
			energy += floats.Dot(x, x)
		}
		next := dsp.SpanAt(omitted, from)
		free := next == len(omitted) || omitted[next].Start >= from+length
		if free && !clean || free == clean && energy > most {
			best, most, clean = ica.Span{Start: from, End: from + length}, energy, free
		}
	}
	return best
}

// Visible returns the spans in view, each wide enough to be seen. Those too close
// to be told apart are joined, which bounds their number.
func Visible(spans []ica.Span, view ica.Span) (merged []ica.Span) {
	grain := view.Len() / 300
	for _, s := range dsp.Intersect([]ica.Span{view}, spans) {
		s.End = min(max(s.End, s.Start+grain), view.End)
		if last := len(merged) - 1; last >= 0 && s.Start-merged[last].End <= grain {
			merged[last].End = s.End
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

// Band returns the edges in Hz of the filter for viewing. Zero means none, where
// the rate leaves no room for it.
func Band(rate float64) (low, high float64) {
	if rate >= 4 {
		low = 1
	}
	if rate >= 90 {
		high = 40
	}
	return low, high
}

// Filtered returns a span of the given rows, within the [Band].
func Filtered(s dsp.Signals, rows []int, span ica.Span) (*mat.Dense, error) {
	margin := dsp.Samples(2, s.Rate, s.Len()) // over half of the longer filter
	wide := ica.Span{Start: max(0, span.Start-margin), End: min(s.Len(), span.End+margin)}
	part := s.Gather(rows, []ica.Span{wide})
	for i := range rows {
		for _, u := range part.Stretches {
			x := part.Row(i)[u.Start:u.End]
			floats.AddConst(-stat.Mean(x, nil), x)
		}
	}
	low, high := Band(s.Rate)
	part, err := part.Band(context.Background(), 0, low, high)
	if err != nil {
		return nil, err
	}
	return part.Data.Slice(0, len(rows), span.Start-wide.Start, span.End-wide.Start).(*mat.Dense), nil
}

// Windows returns evenly spread windows for [Spectra]. They avoid the omitted
// spans, unless those leave no room for one.
func Windows(s dsp.Signals, omitted []ica.Span) ([]ica.Span, error) {
	if rest := s.Outside(omitted); rest.Longest() >= dsp.Samples(windowSeconds, s.Rate, s.Longest()) {
		s = rest
	}
	windows := s.Windows(windowSeconds, mostWindows)
	if len(windows) == 0 || windows[0].Len() < 2 {
		return nil, errors.New("no unbroken stretch has two samples within two seconds: a spectrum needs longer data, or a higher rate")
	}
	return windows, nil
}

// Spectra returns the mean power density of each of the rows in the windows.
func Spectra(s dsp.Signals, rows []int, windows []ica.Span) (*mat.Dense, error) {
	size := windows[0].Len()
	power := mat.NewDense(len(rows), size/2+1, nil)
	return power, engine.Each(context.Background(), 0, len(rows), func() func(int) {
		p := dsp.NewPeriodogram(size, s.Rate)
		return func(i int) { p.Welch(power.RawRowView(i), s.Row(rows[i]), windows, size) }
	})
}
