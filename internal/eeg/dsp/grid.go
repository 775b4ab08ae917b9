package dsp

import "github.com/unmix/unmix/internal/kernel"

const (
	// panelCols is the largest number of a grid's columns that one panel holds.
	panelCols = 128

	// stride is the distance between the rows of a panel in its Data.
	stride = kernel.Width

	// tileSide is the side of the squares in which a grid is transposed.
	tileSide = 8
)

// A tile is the part of a panel's Data from the first element of a square to its last.
type tile = [(tileSide-1)*stride + tileSide]float64

// A grid is a matrix of complex numbers whose sides are powers of two. It is stored as
// panels side by side, which is the layout that the vector kernels need.
type grid struct {
	rows, cols int
	panels     []kernel.Complex
}

func newGrid(rows, cols int) grid {
	g := grid{rows: rows, cols: cols}
	width := min(cols, panelCols)
	for from := 0; from < cols; from += panelCols {
		g.panels = append(g.panels, kernel.Complex{
			Re: kernel.NewPanel[float64](rows).First(width),
			Im: kernel.NewPanel[float64](rows).First(width),
		})
	}
	return g
}

// load fills the grid, row by row, from its real and imaginary parts.
func (g grid) load(re, im []float64) {
	for k, p := range g.panels {
		for r := range g.rows {
			first := r*g.cols + k*panelCols
			copy(p.Re.Row(r), re[first:])
			copy(p.Im.Row(r), im[first:])
		}
	}
}

// store is the reverse of load.
func (g grid) store(re, im []float64) {
	for k, p := range g.panels {
		for r := range g.rows {
			first := r*g.cols + k*panelCols
			copy(re[first:], p.Re.Row(r))
			copy(im[first:], p.Im.Row(r))
		}
	}
}

// transpose sets dst to the transpose of g. Both sides must be at least tileSide.
func (g grid) transpose(dst grid) {
	for r := 0; r < g.rows; r += tileSide {
		for c := 0; c < g.cols; c += tileSide {
			from, to := g.panels[c/panelCols], dst.panels[r/panelCols]
			fromIndex := r*stride + c%panelCols
			toIndex := c*stride + r%panelCols
			transposeTile((*tile)(to.Re.Data[toIndex:]), (*tile)(from.Re.Data[fromIndex:]))
			transposeTile((*tile)(to.Im.Data[toIndex:]), (*tile)(from.Im.Data[fromIndex:]))
		}
	}
}

// transposeTile sets the square in dst to the transpose of the square in x.
func transposeTile(dst, x *tile) {
	for i := range tileSide {
		row := (*[tileSide]float64)(dst[i*stride:])
		row[0], row[1], row[2], row[3] = x[i], x[stride+i], x[2*stride+i], x[3*stride+i]
		row[4], row[5], row[6], row[7] = x[4*stride+i], x[5*stride+i], x[6*stride+i], x[7*stride+i]
	}
}
