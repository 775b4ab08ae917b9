package dimension

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// A Correlation is a way to compare two components.
type Correlation int

// The correlations.
const (
	Spearman Correlation = iota // the correlation of the ranks, with ties averaged
	Pearson                     // the correlation of the values
)

// scores are signals of zero mean and unit length, so that their dot products are
// correlations. They are stored as kernel.Dot needs them: in panels of kernel.Width
// samples of all rows, one panel after another.
type scores struct {
	data          []float64
	rows, samples int
}

// resize sets the shape of s, and reuses its memory if that is large enough.
func (s *scores) resize(rows, samples int) {
	panels := (samples + kernel.Width - 1) / kernel.Width
	size := panels * rows * kernel.Width
	if cap(s.data) < size {
		s.data = kernel.Aligned[float64](size)
	}
	s.data = s.data[:size]
	s.rows, s.samples = rows, samples
}

// panel returns the panel that begins at the sample from, a multiple of kernel.Width.
func (s *scores) panel(from int) kernel.Panel[float64] {
	return kernel.Panel[float64]{
		Data: s.data[from*s.rows:][:s.rows*kernel.Width],
		N:    min(kernel.Width, s.samples-from),
	}
}

// correlate returns the correlation of each row of s (rows) with each of t (columns).
func (s *scores) correlate(t *scores) *mat.Dense {
	c := make([]float64, s.rows*t.rows)
	for from := 0; from < s.samples; from += kernel.Width {
		kernel.Dot(c, t.rows, s.panel(from), t.panel(from), nil)
	}
	return mat.NewDense(s.rows, t.rows, c)
}

// absCorrelate is like correlate but drops the signs, which ICA does not determine.
func (s *scores) absCorrelate(t *scores) *mat.Dense {
	c := s.correlate(t)
	c.Apply(func(_, _ int, v float64) float64 { return min(1, math.Abs(v)) }, c)
	return c
}

// A scorer turns signals into scores. It holds the buffers for one goroutine.
type scorer struct {
	row         []float64 // the signal being scored
	keys, spare []uint64  // for sorting it
}

// score fills dst from the rows of x, which must be finite. A constant row becomes
// zero, and so correlates with nothing.
func (w *scorer) score(dst *scores, x *mat.Dense, kind Correlation) {
	rows, n := x.Dims()
	dst.resize(rows, n)
	if len(w.row) != n {
		w.row = make([]float64, n)
		w.keys = make([]uint64, n)
		w.spare = make([]uint64, n)
	}
	for i := range rows {
		if kind == Spearman {
			w.rank(x.RawRowView(i))
		} else {
			// Within ±1, squares neither overflow nor vanish in any unit.
			peak := cmp.Or(floats.Norm(x.RawRowView(i), math.Inf(1)), 1)
			for t, v := range x.RawRowView(i) {
				w.row[t] = v / peak
			}
		}
		floats.AddConst(-floats.Sum(w.row)/float64(n), w.row)
		scale := 1 / math.Sqrt(cmp.Or(floats.Dot(w.row, w.row), 1))
		for from := 0; from < n; from += kernel.Width {
			p := dst.panel(from)
			floats.ScaleTo(p.Row(i), scale, w.row[from:from+p.N])
		}
	}
	lastPanel := (n - 1) / kernel.Width * kernel.Width
	dst.panel(lastPanel).Pad()
}
