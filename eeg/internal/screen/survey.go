package screen

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/kernel"
)

const (
	// A row whose peak lies outside these limits is extreme: powers of its values would
	// overflow or underflow.
	minPeak, maxPeak = 1e-90, 1e90

	// A block whose sum of squares lies between these limits is finite and not extreme.
	minSquares, maxSquares = 1e-170, 1e170
)

// A Survey is what one pass over a source finds out about its rows.
type Survey struct {
	// Flat are the spans in which no watched row changes, as in padding or after a lost
	// connection. Each lasts at least a tenth of a second, and at least eight samples.
	Flat []ica.Span

	Rows []Row
}

// A Row is the part of a [Survey] that concerns one signal.
type Row struct {
	// Mean is over all samples. For a watched row, LiveMean is over those outside
	// Survey.Flat, if there are any; otherwise it equals Mean.
	Mean, LiveMean float64

	// FirstNonFinite is the index of the first sample that is NaN or infinite, or −1 if there is
	// none. NonFiniteValue is that sample.
	FirstNonFinite int
	NonFiniteValue float64

	// Extreme is the largest magnitude if that is above 1e90 or below 1e-90, and otherwise 0.
	Extreme float64

	// MostlyFlat is true if the row is finite, and constant for over half of the time. That must
	// hold both for all samples and for those outside Survey.Flat.
	MostlyFlat bool
}

// UnusableReason returns the reason why the row is not a usable measurement, or "" if it is one.
func (r Row) UnusableReason() string {
	switch {
	case r.FirstNonFinite >= 0:
		return fmt.Sprintf("sample %d is %v", r.FirstNonFinite, r.NonFiniteValue)
	case r.MostlyFlat:
		return "flat for over half of the time"
	}
	return ""
}

// NewSurvey reads x once, and returns its survey. Watched lists the rows that must all be
// constant for a span to count as flat.
func NewSurvey(ctx context.Context, x dsp.Source, watched []int) (Survey, error) {
	n := x.Len()
	s := Survey{Rows: slices.Repeat([]Row{{FirstNonFinite: -1}}, x.Rows)}
	peaks := make([]float64, x.Rows)
	sample := newSubsample(x.Rows, n)
	flat := newFlatFinder(watched, x.Rate)
	err := x.Each(ctx, ica.Span{End: n}, func(block *mat.Dense, from int) {
		for i := range s.Rows {
			values := block.RawRowView(i)
			s.Rows[i].Mean += floats.Sum(values) / float64(n)
			peak, hole := checkRange(values)
			peaks[i] = max(peaks[i], peak)
			if hole >= 0 && s.Rows[i].FirstNonFinite < 0 {
				s.Rows[i].FirstNonFinite = from + hole
				s.Rows[i].NonFiniteValue = values[hole]
			}
		}
		sample.add(block, from)
		flat.add(block, from)
	})
	if err != nil {
		return s, err
	}

	s.Flat = flat.finish(n)
	live := dsp.Complement(s.Flat, n)
	for i := range s.Rows {
		r := &s.Rows[i]
		r.LiveMean = r.Mean
		if peaks[i] > maxPeak || peaks[i] < minPeak {
			r.Extreme = peaks[i]
		}
		r.MostlyFlat = r.FirstNonFinite < 0 && sample.mostlyConstant(i, live)
	}
	if s.Flat != nil && live != nil {
		for k, i := range watched {
			r := &s.Rows[i]
			r.LiveMean = (r.Mean*float64(n) - flat.sums[k]) / float64(dsp.TotalLen(live))
		}
	}
	return s, nil
}

// checkRange looks for extreme values in x. If one is NaN or infinite, hole is the index of
// the first, and peak is 0. Otherwise hole is −1, and peak is the largest magnitude; but to
// save a pass, it is just 1 if x is clearly not extreme.
func checkRange(x []float64) (peak float64, hole int) {
	if squares := kernel.Inner(x, x); squares > minSquares && squares < maxSquares {
		return 1, -1
	}
	hole = slices.IndexFunc(x, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	if hole >= 0 {
		return 0, hole
	}
	return floats.Norm(x, math.Inf(1)), -1
}

// A subsample collects the columns that dsp.Subsample selects, as the blocks go by.
type subsample struct {
	indices []int      // of those columns, in order
	values  *mat.Dense // rows × len(indices)
	filled  int        // the number of columns collected so far
}

func newSubsample(rows, samples int) *subsample {
	indices := slices.Sorted(slices.Values(dsp.Subsample(samples)))
	return &subsample{indices: indices, values: mat.NewDense(rows, len(indices), nil)}
}

// add collects the columns of the next block, which begins at the sample from.
func (s *subsample) add(block *mat.Dense, from int) {
	end := from + block.RawMatrix().Cols
	for s.filled < len(s.indices) && s.indices[s.filled] < end {
		s.values.SetCol(s.filled, mat.Col(nil, s.indices[s.filled]-from, block))
		s.filled++
	}
}

// mostlyConstant reports whether over half of a row's values are equal, both among all
// of them and among those in the live spans.
func (s *subsample) mostlyConstant(row int, live []ica.Span) bool {
	all := s.values.RawRowView(row)
	if dsp.RobustStdDev(all) != 0 {
		return false
	}
	var inLive []float64
	for k, t := range s.indices {
		if j := dsp.SpanAt(live, t); j < len(live) && live[j].Start <= t {
			inLive = append(inLive, all[k])
		}
	}
	return inLive == nil || dsp.RobustStdDev(inLive) == 0
}
