package engine

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// An Affine is the map x ↦ W·(x − mean) from channels to sources, or a projection, which
// maps those sources back to the channels.
type Affine struct {
	shiftScale []float64 // for kernel.Center: each channel's mean, followed by 1
	weights    kernel.Weights[float64]

	// Only for a projection:
	back *kernel.Weights[float64] // A, from the sources to the channels
	keep bool                     // whether to keep the sources, rather than remove them
}

// NewAffine returns the map x ↦ W·(x − mean). A nil mean is zero.
func NewAffine(w *mat.Dense, mean []float64) *Affine {
	_, n := w.Dims()
	a := &Affine{shiftScale: make([]float64, 2*n)}
	for i := range n {
		a.shiftScale[2*i+1] = 1
	}
	for i, m := range mean {
		a.shiftScale[2*i] = m
	}
	SetWeights(&a.weights, w)
	return a
}

// NewProjection returns the map x ↦ mean + A·W·(x − mean) if keep is true, which keeps
// only the components of W. Otherwise it returns x ↦ x − A·W·(x − mean), which removes
// them.
func NewProjection(a, w *mat.Dense, mean []float64, keep bool) *Affine {
	p := NewAffine(w, mean)
	p.keep = keep
	p.back = new(kernel.Weights[float64])
	SetWeights(p.back, a)
	return p
}

// Dims returns the number of rows of the map's result and of its input.
func (a *Affine) Dims() (outputs, inputs int) {
	if a.back != nil {
		return a.back.Rows(), a.back.Rows()
	}
	return a.weights.Rows(), len(a.shiftScale) / 2
}

// SetWeights copies w into dst, in the layout that kernel.Mul needs.
func SetWeights[T kernel.Float](dst *kernel.Weights[T], w *mat.Dense) {
	raw := w.RawMatrix()
	dst.Set(raw.Data, raw.Rows, raw.Cols, raw.Stride)
}

// block computes W·(x − mean) for one block of the input, in dst, and returns that view.
func (a *Affine) block(dst kernel.Panel[float64], r *Reader, block int) (kernel.Panel[float64], error) {
	x, _, err := r.centered(block, a.shiftScale)
	if err != nil {
		return x, err
	}
	return kernel.Mul(dst, &a.weights, x), nil
}

// Apply returns the result of the map for all samples of the input. spare is memory that
// the caller no longer needs, or nil. It holds the result if it has about the right size.
func (a *Affine) Apply(ctx context.Context, team *Team, in *Input, spare []float64) (*mat.Dense, error) {
	rows, _ := a.Dims()
	size := rows * in.samples
	fits := len(spare) >= size && len(spare) <= size+size/8
	if !fits {
		spare = alloc[float64](ctx, team, size)
	}
	out := mat.NewDense(rows, in.samples, spare[:size:size])
	err := eachBlock(ctx, team, in.samples, in.channels, func() func(int) error {
		m := a.newMapper(in)
		return func(b int) error { return m.write(out, b) }
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// A Mapper applies an Affine on one goroutine, with buffers of its own.
type Mapper struct {
	affine            *Affine
	reader            *Reader
	sources, channels kernel.Panel[float64]
}

func (a *Affine) newMapper(in *Input) *Mapper {
	m := &Mapper{affine: a, reader: in.NewReader(), sources: kernel.NewPanel[float64](a.weights.Rows())}
	if a.back != nil {
		m.channels = kernel.NewPanel[float64](a.back.Rows())
	}
	return m
}

// NewMapper returns a Mapper for use with Map.
func (a *Affine) NewMapper() *Mapper {
	placeholder := mat.NewDense(len(a.shiftScale)/2, 1, nil) // Map replaces it
	return a.newMapper(NewInput(placeholder))
}

// Map sets dst to the result of the map for x, on the calling goroutine and without
// allocating. If passNaN is true, a sample with a NaN gives NaNs instead of an error.
func (m *Mapper) Map(dst, x *mat.Dense, passNaN bool) error {
	in := m.reader.Input
	in.x = x
	_, in.samples = x.Dims()
	in.runs[0].End = in.samples
	in.PassNaN = passNaN
	for b := range Blocks(in.samples) {
		if err := m.write(dst, b); err != nil {
			return err
		}
	}
	return nil
}

// compute returns the result of the map for one block. It is finite at missing samples.
func (m *Mapper) compute(block int) (kernel.Panel[float64], error) {
	a := m.affine
	r := m.reader
	sources, err := a.block(m.sources, r, block)
	if err != nil || a.back == nil {
		return sources, err
	}
	y := kernel.Mul(m.channels, a.back, sources)
	if a.keep {
		for i := range y.Rows() {
			floats.AddConst(a.shiftScale[2*i], y.Row(i))
		}
		return y, nil
	}
	// The reader's copy of x is centred by now. Adding the mean back would round it, so
	// read it again.
	x, err := r.Read(blockRange(block, r.samples))
	if err != nil {
		return y, err
	}
	for i := range y.Rows() {
		floats.SubTo(y.Row(i), x.Row(i), y.Row(i))
		if r.hasMissing {
			r.fillMissing(y.Row(i), 0)
		}
	}
	return y, nil
}

// write stores the result for one block in its columns of dst, with NaN at missing
// samples.
func (m *Mapper) write(dst *mat.Dense, block int) error {
	y, err := m.compute(block)
	if err != nil {
		return err
	}
	for i := range y.Rows() {
		if sum := floats.Sum(y.Row(i)); !isFinite(sum) {
			return fmt.Errorf("%w: the result overflows near sample %d; are the data in the model's units?",
				ErrNumerical, block*kernel.Width)
		}
		if m.reader.hasMissing {
			m.reader.fillMissing(y.Row(i), math.NaN())
		}
		copy(dst.RawRowView(i)[block*kernel.Width:], y.Row(i))
	}
	return nil
}
