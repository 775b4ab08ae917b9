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

// A Survey is what one pass tells of the rows of a source.
type Survey struct {
	// Flat are the spans of a tenth of a second or more, and of at least eight
	// samples, in which no watched row changes: padding, or a lost connection.
	Flat []ica.Span

	Rows []Row
}

// A Row is what a Survey tells of one signal.
type Row struct {
	Mean, LiveMean float64 // the latter outside Flat, for a watched row

	// Hole is the first sample that is NaN or infinite, or −1, and HoleValue its value.
	Hole      int
	HoleValue float64

	Extreme float64 // the largest size, if that is not 0 and far from 1; else 0
	Still   bool    // flat for over half of the time, and of that outside Flat
}

// Dead says why the row is no measurement, or returns "".
func (r Row) Dead() string {
	switch {
	case r.Hole >= 0:
		return fmt.Sprintf("sample %d is %v", r.Hole, r.HoleValue)
	case r.Still:
		return "flat for over half of the time"
	}
	return ""
}

// Look surveys x.
func Look(ctx context.Context, x dsp.Source, watched []int) (Survey, error) {
	n := x.Len()
	s := Survey{Rows: slices.Repeat([]Row{{Hole: -1}}, x.Rows)}
	places := slices.Sorted(slices.Values(dsp.Subsample(n)))
	picks, picked, peaks := mat.NewDense(x.Rows, len(places), nil), 0, make([]float64, x.Rows)
	level := flatness{least: max(8, int(math.Ceil(x.Rate/10))), last: make([]float64, len(watched))}
	err := x.Each(ctx, ica.Span{End: n}, func(block *mat.Dense, from int) {
		for i := range s.Rows {
			row, r := block.RawRowView(i), &s.Rows[i]
			r.Mean += floats.Sum(row) / float64(n)
			if power := kernel.Inner(row, row); power > 1e-170 && power < 1e170 {
				peaks[i] = max(peaks[i], 1)
			} else if t := slices.IndexFunc(row, func(v float64) bool { return v*0 != 0 }); t < 0 {
				peaks[i] = max(peaks[i], floats.Norm(row, math.Inf(1)))
			} else if r.Hole < 0 {
				r.Hole, r.HoleValue = from+t, row[t]
			}
		}
		for ; picked < len(places) && places[picked] < from+block.RawMatrix().Cols; picked++ {
			picks.SetCol(picked, mat.Col(nil, places[picked]-from, block))
		}
		level.add(block, watched, from)
	})
	if err != nil {
		return s, err
	}
	level.end(n)
	// A signal that is level again and again, like a square wave, is not padded.
	if 2*dsp.Total(level.spans) <= n || len(level.spans) <= 10 {
		s.Flat = dsp.Union(level.spans)
	}
	live := dsp.Complement(s.Flat, n)
	for i := range s.Rows {
		r := &s.Rows[i]
		if r.LiveMean = r.Mean; peaks[i] > 1e90 || peaks[i] < 1e-90 {
			r.Extreme = peaks[i]
		}
		var alive []float64
		for k, at := range places {
			if j := dsp.SpanAt(live, at); j < len(live) && live[j].Start <= at {
				alive = append(alive, picks.At(i, k))
			}
		}
		r.Still = r.Hole < 0 && dsp.RobustStdDev(picks.RawRowView(i)) == 0 && (alive == nil || dsp.RobustStdDev(alive) == 0)
	}
	for k := 0; s.Flat != nil && live != nil && k < len(watched); k++ {
		r := &s.Rows[watched[k]]
		r.LiveMean = (r.Mean*float64(n) - level.sums[k]) / float64(dsp.Total(live))
	}
	return s, nil
}

// flatness finds the spans in which no watched row changes.
type flatness struct {
	least, since int
	last         []float64
	spans        []ica.Span
	sums         []float64 // of each row in them
}

func (f *flatness) add(block *mat.Dense, watched []int, from int) {
	raw := block.RawMatrix()
	for t := range raw.Cols {
		same := from+t > 0
		for k := 0; same && k < len(watched); k++ {
			before := f.last[k]
			if t > 0 {
				before = raw.Data[watched[k]*raw.Stride+t-1]
			}
			same = raw.Data[watched[k]*raw.Stride+t] == before
		}
		if !same {
			f.end(from + t)
		}
		// It is needed at the end of a span, and of the block.
		for k := 0; (same || t == raw.Cols-1) && k < len(watched); k++ {
			f.last[k] = raw.Data[watched[k]*raw.Stride+t]
		}
	}
}

func (f *flatness) end(at int) {
	if at-f.since >= f.least {
		if f.sums == nil {
			f.sums = make([]float64, len(f.last))
		}
		f.spans = append(f.spans, ica.Span{Start: f.since, End: at})
		floats.AddScaled(f.sums, float64(at-f.since), f.last)
	}
	f.since = at
}
