package engine

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// A Contrast is the kernel of a contrast function G, at both precisions.
type Contrast struct {
	Double kernel.Contrast[float64]
	Single kernel.Contrast[float32] // if nil, Double is used at every stage
}

// LogCosh returns the contrast log cosh y.
func LogCosh() Contrast { return Contrast{kernel.LogCosh[float64], kernel.LogCosh[float32]} }

// Gauss returns the contrast −exp(−y²/2).
func Gauss() Contrast { return Contrast{kernel.Gauss[float64], kernel.Gauss[float32]} }

// Cube returns the contrast y⁴/4.
func Cube() Contrast { return Contrast{kernel.Cube[float64], kernel.Cube[float32]} }

// An Order says how many of the Moments to compute. Each costs one more matrix
// product than the one before.
type Order int

// The orders.
const (
	Values    Order = iota // only Moments.Value and Moments.Slope
	Gradient               // also Moments.GZ
	Curvature              // also Moments.G2Y2
)

// Moments are averages over the samples of functions of y = B·z and g = G′(y).
type Moments struct {
	perRow []float64 // kernel.ContrastSums averages for each row of B

	YZ   *mat.Dense // E[y·zᵀ], which equals B except on a subsample
	GZ   *mat.Dense // E[g·zᵀ]
	G2Y2 *mat.Dense // E[gᵢ²·yⱼ²]
}

// Value returns E[G(yᵢ)].
func (m Moments) Value(i int) float64 { return m.perRow[kernel.ContrastSums*i] }

// Slope returns E[G″(yᵢ)].
func (m Moments) Slope(i int) float64 { return m.perRow[kernel.ContrastSums*i+1] }

// FixedPoint sets dst to E[g·zᵀ] − E[g′]·E[y·zᵀ], the step of FastICA.
func (m Moments) FixedPoint(dst *mat.Dense) {
	rows, _ := dst.Dims()
	for i := range rows {
		floats.AddScaledTo(dst.RawRowView(i), m.GZ.RawRowView(i), -m.Slope(i), m.YZ.RawRowView(i))
	}
}

// A Scorer computes Moments, which is the main pass of most ICA algorithms. It fuses
// Y = B·Z, the nonlinearity and the product G·Zᵀ, so that each block is read from memory
// only once.
type Scorer struct {
	double *scorer[float64]
	single *scorer[float32]
}

// NewScorer returns a Scorer for matrices B with up to the given number of rows.
func NewScorer(d *Data, rows int, c Contrast) *Scorer {
	s := &Scorer{double: newScorer(d, rows, c.Double)}
	if c.Single != nil {
		s.single = newScorer(d, rows, c.Single)
	}
	return s
}

// Moments runs one pass at the given stage, and returns the moments of b up to the given
// order. The result is valid until the next call.
func (s *Scorer) Moments(ctx context.Context, stage Stage, b *mat.Dense, order Order) (Moments, error) {
	if stage == Exact || s.single == nil {
		return s.double.moments(ctx, stage, b, order)
	}
	return s.single.moments(ctx, stage, b, order)
}

// A scorer is a Scorer at one precision. For B of m × k, the sums of its pass are the
// contrast's totals for each row, then GZ (m × k), then G2Y2 (m × m), as far as the
// order asks for them.
type scorer[T kernel.Float] struct {
	pass    *Pass[T]
	weights kernel.Weights[T]
	order   Order
}

func newScorer[T kernel.Float](d *Data, rows int, contrast kernel.Contrast[T]) *scorer[T] {
	s := &scorer[T]{}
	s.pass = NewPass(d, func() func(Block[T], []float64) {
		scratch := kernel.NewPanel[T](rows)
		var squares kernel.Panel[T] // allocated when first needed
		return func(z Block[T], sums []float64) {
			y := kernel.Mul(scratch, &s.weights, z.Panel)
			m, k := y.Rows(), z.Rows()
			gz := sums[kernel.ContrastSums*m:]
			if s.order == Curvature {
				if squares.Data == nil {
					squares = kernel.NewPanel[T](rows)
				}
				kernel.Square(squares.Slice(0, m).First(z.N), y)
			}
			g := y // the contrast overwrites y
			contrast(g, y, sums)
			if s.order >= Gradient {
				kernel.Dot(gz, k, g, z.Panel, z.Ahead)
			}
			if s.order == Curvature {
				kernel.Square(g, g)
				kernel.Dot(gz[m*k:], m, g, squares.Slice(0, m).First(z.N), nil)
			}
		}
	})
	return s
}

func (s *scorer[T]) moments(ctx context.Context, stage Stage, b *mat.Dense, order Order) (Moments, error) {
	m, k := b.Dims()
	SetWeights(&s.weights, b)
	s.order = order
	perRowEnd := m * kernel.ContrastSums
	gzEnd := perRowEnd + m*k
	size := perRowEnd
	switch order {
	case Gradient:
		size = gzEnd
	case Curvature:
		size = gzEnd + m*m
	}
	mean, err := s.pass.Mean(ctx, stage, size)
	if err != nil {
		return Moments{}, err
	}
	if !Finite(mean) {
		return Moments{}, fmt.Errorf("%w: the contrast function gave NaN or overflowed", ErrNumerical)
	}
	out := Moments{perRow: mean[:perRowEnd], YZ: b}
	if cov := s.pass.current.cov; cov != nil {
		out.YZ = linalg.NewWork(ctx, nil).Mul(nil, b, cov)
	}
	if order >= Gradient {
		out.GZ = mat.NewDense(m, k, mean[perRowEnd:gzEnd])
	}
	if order == Curvature {
		out.G2Y2 = mat.NewDense(m, m, mean[gzEnd:])
	}
	return out, nil
}
