package icaplot

import (
	"sort"

	"gonum.org/v1/plot/vg"
)

// addHeatMap fills the chart's axes with a grid of cells. The cell (i, j) is centred at
// (xs[i], ys[j]) and has the colour of value(i, j). Both xs and ys must increase. A pixel
// that covers several cells shows their mean.
//
// The grid is one image and not a rectangle for each cell, which keeps vector files small.
func (ch *chart) addHeatMap(scale *colorScale, xs, ys []float64, value func(i, j int) float64) {
	const width, height = 768, 512 // pixels
	columns := cellsByPixel(ch.x, xs, width)
	rows := cellsByPixel(ch.y, ys, height)
	img := scale.image(width, height, func(x, y int) float64 {
		var sum, count float64
		for i := columns[x].first; i <= columns[x].last; i++ {
			for j := rows[y].first; j <= rows[y].last; j++ {
				sum += value(i, j)
				count++
			}
		}
		return sum / count
	})
	ch.add(func(a area) { a.DrawImage(a.Rectangle, img) })
}

// A cellRange is a range of cells that includes both ends.
type cellRange struct{ first, last int }

// cellsByPixel divides the axis into pixels, and returns the cells that each of them shows.
// The cells have the given centres.
func cellsByPixel(a axis, centres []float64, pixels int) []cellRange {
	// cellAt returns the cell in which a pixel begins.
	cellAt := func(pixel int) int {
		v := a.min + (a.max-a.min)*float64(pixel)/float64(pixels)
		return sort.Search(len(centres)-1, func(i int) bool { return (centres[i]+centres[i+1])/2 > v })
	}
	ranges := make([]cellRange, pixels)
	for pixel := range ranges {
		first := cellAt(pixel)
		ranges[pixel] = cellRange{first: first, last: max(first, cellAt(pixel+1)-1)}
	}
	ranges[pixels-1].last = len(centres) - 1
	return ranges
}

// matrixFigure returns a square figure of an n × n heat map, with a colour bar. The
// arguments of value count the cells from the left and from the bottom.
func (ch *chart) matrixFigure(title string, scale *colorScale, n int, value func(i, j int) float64) *Figure {
	// These are in points.
	const (
		cellSide  = 8
		axisRoom  = 80
		minMatrix = 300
		maxMatrix = 1100
	)
	ch.addHeatMap(scale, sequence(0, n), sequence(0, n), value)
	side := max(minMatrix, min(axisRoom+cellSide*vg.Length(n), maxMatrix))
	f := ch.figure(title, side+colorBarWidth, side+titleHeight)
	f.colorBar = scale
	return f
}
