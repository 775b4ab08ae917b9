package dsp

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// Signals are the rows of a matrix. They share a time axis, which may have breaks.
type Signals struct {
	Data      *mat.Dense // signals × samples
	Rate      float64    // in Hz
	Stretches []ica.Span // the unbroken runs of samples, in order
}

// newMatrix returns a matrix of zeros. It uses the engine's allocator, whose large
// arrays are faster to write for the first time.
func newMatrix(rows, cols int) *mat.Dense { return mat.NewDense(rows, cols, engine.Alloc(rows*cols)) }

// Rows returns the number of signals.
func (s Signals) Rows() int { return s.Data.RawMatrix().Rows }

// Len returns the number of samples in each signal.
func (s Signals) Len() int { return s.Data.RawMatrix().Cols }

// Longest returns the length of the longest stretch, in samples.
func (s Signals) Longest() int {
	longest := 0
	for _, stretch := range s.Stretches {
		longest = max(longest, stretch.Len())
	}
	return longest
}

// Row returns the samples of signal i, without copying them.
func (s Signals) Row(i int) []float64 { return s.Data.RawRowView(i) }

// One returns signals that consist of the given row of s, without copying it.
func (s Signals) One(row int) Signals { return s.With(mat.NewDense(1, s.Len(), s.Row(row))) }

// With returns signals with the given data, and with the rate and the stretches of s.
func (s Signals) With(data *mat.Dense) Signals {
	return Signals{Data: data, Rate: s.Rate, Stretches: s.Stretches}
}

// Pick returns a copy of the given rows, of which there must be at least one.
func (s Signals) Pick(rows ...int) Signals {
	out := s.With(newMatrix(len(rows), s.Len()))
	for i, row := range rows {
		copy(out.Row(i), s.Row(row))
	}
	return out
}

// Outside returns s with the spans cut out of its stretches. Unlike [Signals.Without],
// it shares the data of s and keeps all columns. So the spans are hidden only from code
// that works by stretches or windows.
func (s Signals) Outside(spans []ica.Span) Signals {
	s.Stretches = Intersect(s.Stretches, Complement(spans, s.Len()))
	return s
}

// Gather returns a copy of the given rows within the given spans. The spans are joined
// end to end, with a break between any two. They must be in order, and hold at least
// one sample.
func (s Signals) Gather(rows []int, spans []ica.Span) Signals {
	parts := Intersect(s.Stretches, spans)
	out := Signals{Data: newMatrix(len(rows), TotalLen(parts)), Rate: s.Rate}
	at := 0
	for _, part := range parts {
		for i, row := range rows {
			copy(out.Row(i)[at:], s.Row(row)[part.Start:part.End])
		}
		out.Stretches = append(out.Stretches, ica.Span{Start: at, End: at + part.Len()})
		at += part.Len()
	}
	return out
}

// Without returns a copy of s from which the columns in the spans are deleted. At least
// one sample must remain. If there are no spans, it returns s itself.
func (s Signals) Without(spans []ica.Span) Signals {
	if len(spans) == 0 {
		return s
	}
	return s.Gather(linalg.Indices(s.Rows()), Complement(spans, s.Len()))
}

// Excerpt returns a copy of about the given number of seconds of s, in evenly spread
// pieces of half a minute. If the stretches are no longer than that, it copies them all.
func (s Signals) Excerpt(seconds float64) Signals {
	const pieceSeconds = 30
	pieceLength := Samples(pieceSeconds, s.Rate, s.Len())
	pieces := SpreadPieces(s.Stretches, pieceLength, Samples(seconds, s.Rate, s.Len()))
	return s.Gather(linalg.Indices(s.Rows()), pieces)
}

// Windows returns windows that overlap by half and cross no break. They last the given
// number of seconds, or as long as the longest stretch if that is shorter. If there are
// more than limit, it returns that many, evenly spread.
func (s Signals) Windows(seconds float64, limit int) []ica.Span {
	size := Samples(seconds, s.Rate, s.Longest())
	step := size - size/2
	var windows []ica.Span
	for _, stretch := range s.Stretches {
		for from := stretch.Start; from+size <= stretch.End; from += step {
			windows = append(windows, ica.Span{Start: from, End: from + size})
		}
	}
	return Thin(windows, limit)
}

// Moments returns the mean and the standard deviation of each row, over the samples
// that lie in the stretches.
func (s Signals) Moments() (means, deviations []float64) {
	n := float64(TotalLen(s.Stretches))
	for i := range s.Rows() {
		var mean float64
		for _, stretch := range s.Stretches {
			mean += floats.Sum(s.Row(i)[stretch.Start:stretch.End]) / n
		}
		var squares float64
		for _, stretch := range s.Stretches {
			for _, v := range s.Row(i)[stretch.Start:stretch.End] {
				squares += (v - mean) * (v - mean)
			}
		}
		means = append(means, mean)
		deviations = append(deviations, math.Sqrt(squares/n))
	}
	return means, deviations
}

// TypicalAmplitudes returns the typical amplitude of each row: the median of its
// [DetrendedStdDev] over windows of the given number of seconds. Rare events and slow
// drift hardly affect it.
func (s Signals) TypicalAmplitudes(seconds float64) []float64 {
	const maxWindows = 400
	windows := s.Windows(seconds, maxWindows)
	typical := make([]float64, s.Rows())
	amplitudes := make([]float64, len(windows))
	for i := range typical {
		for k, window := range windows {
			amplitudes[k] = DetrendedStdDev(s.Row(i)[window.Start:window.End])
		}
		typical[i] = Median(amplitudes)
	}
	return typical
}

// LogDetCorrelation returns the log-determinant of the correlation matrix of the rows. It is
// 0 if they are uncorrelated, and negative otherwise.
func (s Signals) LogDetCorrelation() float64 {
	var correlations mat.SymDense
	stat.CorrelationMatrix(&correlations, s.Data.T(), nil)
	logDet, _ := mat.LogDet(&correlations)
	return logDet
}
