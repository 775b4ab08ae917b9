package dsp

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/unmix/unmix/internal/kernel"
)

// minTransformSize is the size at which a transform's grid is a single tile.
const minTransformSize = tileSide * tileSide

// A transform is a discrete Fourier transform for convolving. It leaves the frequencies
// in a scrambled order, which does not matter for multiplying two transforms.
//
// It is the four-step algorithm, with the samples in a grid, row by row. The columns are
// transformed, each in one lane of the vector kernels. Then the grid is multiplied by
// the twiddle factors and transposed, and its new columns are transformed.
type transform struct {
	time, freq grid // the samples and their transform
	twiddles   grid

	// For each power of two n, roots[n:2*n] holds exp(−2πi·j/n) for j < n/2, as pairs
	// of a real and an imaginary part.
	roots []float64
}

// newTransform returns a transform of the given size, which must be a power of two and
// at least minTransformSize.
func newTransform(size int) *transform {
	rows := 1 << (bits.Len(uint(size)) / 2)
	cols := size / rows
	return &transform{
		time:     newGrid(rows, cols),
		freq:     newGrid(cols, rows),
		twiddles: newTwiddles(rows, cols),
		roots:    rootsOfUnity(rows),
	}
}

// rootsOfUnity returns the roots of a transform whose columns have up to n elements.
func rootsOfUnity(n int) []float64 {
	roots := make([]float64, 2*n)
	for length := 2; length <= n; length *= 2 {
		for j := range length / 2 {
			sin, cos := math.Sincos(-2 * math.Pi * float64(j) / float64(length))
			roots[length+2*j] = cos
			roots[length+2*j+1] = sin
		}
	}
	return roots
}

// newTwiddles returns the twiddle factors exp(−2πi·k·c/(rows·cols)) of a grid, where c
// is the column, and k is the frequency that transforming the columns puts in the row.
func newTwiddles(rows, cols int) grid {
	// Each factor is the product of two from small tables, which are indexed by the
	// quotient and the remainder of k·c divided by cols.
	coarse := make([]complex128, rows)
	for j := range coarse {
		coarse[j] = cmplx.Rect(1, -2*math.Pi*float64(j)/float64(rows))
	}
	fine := make([]complex128, cols)
	for j := range fine {
		fine[j] = cmplx.Rect(1, -2*math.Pi*float64(j)/float64(rows*cols))
	}

	twiddles := newGrid(rows, cols)
	rowBits, colBits := bits.Len(uint(rows-1)), bits.Len(uint(cols-1))
	for r := range rows {
		k := int(bits.Reverse32(uint32(r)) >> (32 - rowBits))
		for c := range cols {
			w := coarse[(k*c)>>colBits] * fine[(k*c)&(cols-1)]
			panel := twiddles.panels[c/panelCols]
			panel.Re.Data[r*stride+c%panelCols] = real(w)
			panel.Im.Data[r*stride+c%panelCols] = imag(w)
		}
	}
	return twiddles
}

// forward sets freq to the transform of time, which it overwrites.
func (f *transform) forward() {
	for k, p := range f.time.panels {
		f.forwardColumns(p)
		kernel.ComplexProduct(p, f.twiddles.panels[k])
	}
	f.time.transpose(f.freq)
	for _, p := range f.freq.panels {
		f.forwardColumns(p)
	}
}

// backward sets time to the inverse transform of freq, multiplied by the size. It
// overwrites freq.
func (f *transform) backward() {
	for _, p := range f.freq.panels {
		f.backwardColumns(p)
	}
	f.freq.transpose(f.time)
	for k, p := range f.time.panels {
		// With its parts swapped, p is multiplied by the conjugates of the twiddles.
		swapped := kernel.Complex{Re: p.Im, Im: p.Re}
		kernel.ComplexProduct(swapped, f.twiddles.panels[k])
		f.backwardColumns(p)
	}
}

// forwardColumns transforms each column of p in place, by decimation in frequency. The
// frequencies end up in bit-reversed order.
func (f *transform) forwardColumns(p kernel.Complex) {
	n := p.Re.Rows()
	top, bottom := p.Slice(0, n/2), p.Slice(n/2, n)
	kernel.Split(top, bottom, f.roots[n:])
	if n > 2 {
		f.forwardColumns(top)
		f.forwardColumns(bottom)
	}
}

// backwardColumns undoes forwardColumns, except for a factor of the number of rows.
func (f *transform) backwardColumns(p kernel.Complex) {
	n := p.Re.Rows()
	top, bottom := p.Slice(0, n/2), p.Slice(n/2, n)
	if n > 2 {
		f.backwardColumns(top)
		f.backwardColumns(bottom)
	}
	kernel.Merge(top, bottom, f.roots[n:])
}
