package engine

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// A Reader copies samples from an Input into a panel, for one goroutine.
type Reader struct {
	*Input
	panel  kernel.Panel[float64]
	totals []float64 // of each row of the last centred block
	window window    // used if the input is a Stream

	// hasMissing says whether the last centred block has missing samples. If so, missing
	// says which.
	hasMissing bool
	missing    [kernel.Width]bool
}

// NewReader returns a reader with its own buffers.
func (in *Input) NewReader() *Reader {
	return &Reader{
		Input:  in,
		panel:  kernel.Panel[float64]{Data: Alloc(in.channels * kernel.Width)},
		totals: make([]float64, in.channels),
	}
}

// Read returns n samples, starting at sample from. n is at most kernel.Width. The panel
// is not padded, and is valid until the next call.
func (r *Reader) Read(from, n int) (kernel.Panel[float64], error) {
	p := r.panel.First(n)
	done := 0
	for run := r.runOf(from); done < n; run++ {
		start := r.runs[run].Start + from + done - r.before[run]
		count := min(n-done, r.runs[run].End-start)
		x := r.x
		if s, ok := x.(*Stream); ok {
			if err := r.window.cover(s, start, count); err != nil {
				return p, err
			}
			x = r.window.block
			start -= r.window.from
		}
		copyColumns(p.Data[done:], x, start, count)
		done += count
	}
	return p, nil
}

// copyColumns copies n columns of x, starting at column from, into dst, which is laid out
// like a panel. It has fast paths for dense matrices and their transposes.
func copyColumns(dst []float64, x mat.Matrix, from, n int) {
	const width = kernel.Width
	switch m := x.(type) {
	case mat.RawMatrixer:
		raw := m.RawMatrix()
		for i := range raw.Rows {
			copy(dst[i*width:][:n], raw.Data[i*raw.Stride+from:])
		}
		return
	case mat.Transpose:
		if m, ok := m.Matrix.(mat.RawMatrixer); ok {
			raw := m.RawMatrix()
			for t := range n {
				for i, v := range raw.Data[(from+t)*raw.Stride:][:raw.Cols] {
					dst[i*width+t] = v
				}
			}
			return
		}
	}
	rows, _ := x.Dims()
	for i := range rows {
		for t := range n {
			dst[i*width+t] = x.At(i, from+t)
		}
	}
}

// centered returns a block after kernel.Center with the parameters shiftScale, and the
// total of each row. Missing samples come out as zeros.
//
// It also validates the block at no extra cost: a NaN or an infinity shows in the totals,
// and only then is it searched for and returned as a *BadValue.
func (r *Reader) centered(block int, shiftScale []float64) (kernel.Panel[float64], []float64, error) {
	from, n := blockRange(block, r.samples)
	p, err := r.Read(from, n)
	if err != nil {
		return p, nil, err
	}
	r.hasMissing = r.PassNaN && r.findMissing(p)
	if r.hasMissing {
		for i := range p.Rows() {
			shift := shiftScale[2*i]
			r.fillMissing(p.Row(i), shift)
		}
	}
	clear(r.totals)
	kernel.Center(p, shiftScale, r.totals)
	if !Finite(r.totals) {
		return p, nil, r.nonFiniteError(from, n)
	}
	return p, r.totals, nil
}

// ReadFinite is like Read, but returns a *BadValue for the earliest infinity or, unless
// PassNaN is set, NaN.
func (r *Reader) ReadFinite(from, n int) (kernel.Panel[float64], error) {
	p, err := r.Read(from, n)
	if err != nil || finitePanel(p) {
		return p, err
	}
	for t := range p.N {
		for i := range p.Rows() {
			v := p.Row(i)[t]
			if math.IsInf(v, 0) || (math.IsNaN(v) && !r.PassNaN) {
				return p, &BadValue{Channel: i, Sample: r.Column(from + t), Value: v}
			}
		}
	}
	return p, nil
}

func finitePanel(p kernel.Panel[float64]) bool {
	for i := range p.Rows() {
		if !Finite(p.Row(i)) {
			return false
		}
	}
	return true
}

// nonFiniteError returns the reason why the totals of the given samples are not finite:
// a bad value among them, or else an overflow.
func (r *Reader) nonFiniteError(from, n int) error {
	if _, err := r.ReadFinite(from, n); err != nil {
		return err
	}
	return fmt.Errorf("%w: values near sample %d overflow float64; rescale the data", ErrNumerical, r.Column(from))
}
