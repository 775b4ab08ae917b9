package dsp

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/unmix/unmix/internal/kernel"
)

// lanes is the most columns of a grid that one panel holds.
const lanes = 128

// A grid is a matrix of complex numbers whose sides are powers of two, as panels side by side.
type grid struct {
	rows, cols int
	panels     []kernel.Complex
}

func newGrid(rows, cols int) grid {
	g := grid{rows: rows, cols: cols}
	for from := 0; from < cols; from += lanes {
		n := min(cols, lanes)
		g.panels = append(g.panels, kernel.Complex{Re: kernel.NewPanel[float64](rows).First(n), Im: kernel.NewPanel[float64](rows).First(n)})
	}
	return g
}

// load fills the grid, row by row.
func (g grid) load(re, im []float64) {
	for k, p := range g.panels {
		for r := range g.rows {
			copy(p.Re.Row(r), re[r*g.cols+k*lanes:])
			copy(p.Im.Row(r), im[r*g.cols+k*lanes:])
		}
	}
}

// store is the reverse of load.
func (g grid) store(re, im []float64) {
	for k, p := range g.panels {
		for r := range g.rows {
			copy(re[r*g.cols+k*lanes:], p.Re.Row(r))
			copy(im[r*g.cols+k*lanes:], p.Im.Row(r))
		}
	}
}

// transpose sets dst to the transpose of g. Both sides are at least 8.
func (g grid) transpose(dst grid) {
	const w = kernel.Width
	for r := 0; r < g.rows; r += 8 {
		for c := 0; c < g.cols; c += 8 {
			from, to := g.panels[c/lanes], dst.panels[r/lanes]
			transposeTile((*[7*w + 8]float64)(to.Re.Data[c*w+r%lanes:]), (*[7*w + 8]float64)(from.Re.Data[r*w+c%lanes:]))
			transposeTile((*[7*w + 8]float64)(to.Im.Data[c*w+r%lanes:]), (*[7*w + 8]float64)(from.Im.Data[r*w+c%lanes:]))
		}
	}
}

func transposeTile(dst, x *[7*kernel.Width + 8]float64) {
	const w = kernel.Width
	for i := range 8 {
		row := (*[8]float64)(dst[i*w:])
		row[0], row[1], row[2], row[3] = x[i], x[w+i], x[2*w+i], x[3*w+i]
		row[4], row[5], row[6], row[7] = x[4*w+i], x[5*w+i], x[6*w+i], x[7*w+i]
	}
}

// A transform is a discrete Fourier transform for convolving, which needs no order
// among the frequencies. The samples lie in a grid; its columns are transformed, each
// in a lane of the vector kernels, and after a twist and a transposition so are its rows.
type transform struct {
	time, freq, twist grid
	roots             []float64 // for each length n, exp(−2πi·j/n) for j < n/2, from place n on
}

// newTransform prepares for a size that is a power of two, and at least 64.
func newTransform(size int) *transform {
	rows := 1 << (bits.Len(uint(size)) / 2)
	cols := size / rows
	f := &transform{time: newGrid(rows, cols), freq: newGrid(cols, rows), twist: newGrid(rows, cols), roots: make([]float64, 2*rows)}
	for n := 2; n <= rows; n *= 2 {
		for j := range n / 2 {
			f.roots[n+2*j+1], f.roots[n+2*j] = math.Sincos(-2 * math.Pi * float64(j) / float64(n))
		}
	}
	// exp(−2πi·m/size), by the high and the low part of m.
	high, low := make([]complex128, rows), make([]complex128, cols)
	for j := range high {
		high[j] = cmplx.Rect(1, -2*math.Pi*float64(j)/float64(rows))
		low[j%cols] = cmplx.Rect(1, -2*math.Pi*float64(j%cols)/float64(size))
	}
	shift := bits.Len(uint(cols - 1))
	for r := range rows {
		k := int(bits.Reverse32(uint32(r)) >> (32 - bits.Len(uint(rows-1)))) // the frequency that ends up in row r
		for c := range cols {
			w, p := high[k*c>>shift]*low[k*c&(cols-1)], f.twist.panels[c/lanes]
			p.Re.Data[r*kernel.Width+c%lanes], p.Im.Data[r*kernel.Width+c%lanes] = real(w), imag(w)
		}
	}
	return f
}

// forward transforms time into freq.
func (f *transform) forward() {
	for k, p := range f.time.panels {
		f.split(p)
		kernel.ComplexProduct(p, f.twist.panels[k])
	}
	f.time.transpose(f.freq)
	for _, p := range f.freq.panels {
		f.split(p)
	}
}

// backward transforms freq into time, times the size.
func (f *transform) backward() {
	for _, p := range f.freq.panels {
		f.merge(p)
	}
	f.freq.transpose(f.time)
	for k, p := range f.time.panels {
		kernel.ComplexProduct(kernel.Complex{Re: p.Im, Im: p.Re}, f.twist.panels[k]) // swapping the parts conjugates the twist
		f.merge(p)
	}
}

func (f *transform) split(p kernel.Complex) {
	n := p.Re.Rows()
	a, b := p.Slice(0, n/2), p.Slice(n/2, n)
	if kernel.Split(a, b, f.roots[n:]); n > 2 {
		f.split(a)
		f.split(b)
	}
}

func (f *transform) merge(p kernel.Complex) {
	n := p.Re.Rows()
	a, b := p.Slice(0, n/2), p.Slice(n/2, n)
	if n > 2 {
		f.merge(a)
		f.merge(b)
	}
	kernel.Merge(a, b, f.roots[n:])
}
