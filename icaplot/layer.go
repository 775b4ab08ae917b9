package icaplot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/unmix/unmix/icaplot/internal/ruler"
)

// A layer draws something inside the axes of a chart.
type layer func(area)

// Plot implements plot.Plotter.
func (l layer) Plot(c draw.Canvas, p *plot.Plot) {
	if size := c.Size(); size.X > 0 && size.Y > 0 {
		x, y := p.Transforms(&c)
		l(area{Canvas: c, x: x, y: y})
	}
}

// An area is the canvas inside a chart's axes.
type area struct {
	draw.Canvas
	x, y func(float64) vg.Length // convert the axes' coordinates to those of the canvas
}

func (a area) point(x, y float64) vg.Point { return vg.Point{X: a.x(x), Y: a.y(y)} }

// line returns a layer that joins the points, clipped to the range of the y axis. A single
// point is drawn as a dot.
func line(points plotter.XYs, col color.Color, width vg.Length) layer {
	if len(points) == 1 {
		return dots(points, col, 1+width)
	}
	return func(a area) {
		path := make([]vg.Point, len(points))
		for i, p := range points {
			q := a.point(p.X, p.Y)
			path[i] = vg.Point{X: roundToTenth(q.X), Y: roundToTenth(q.Y)}
		}
		a.StrokeLines(draw.LineStyle{Color: col, Width: width}, a.ClipLinesY(path)...)
	}
}

// roundToTenth rounds to a tenth of a point, the finest detail that print can show. That
// makes an SVG shorter.
func roundToTenth(v vg.Length) vg.Length { return vg.Length(math.Round(float64(10*v)) / 10) }

// dots returns a layer with a filled circle at each point.
func dots(points plotter.XYs, col color.Color, radius vg.Length) layer {
	return func(a area) {
		style := draw.GlyphStyle{Color: col, Radius: radius, Shape: draw.CircleGlyph{}}
		for _, p := range points {
			a.DrawGlyph(style, a.point(p.X, p.Y))
		}
	}
}

// box returns a layer with a filled rectangle.
func box(x0, x1, y0, y1 float64, col color.Color) layer {
	return func(a area) {
		a.FillPolygon(col, []vg.Point{a.point(x0, y0), a.point(x1, y0), a.point(x1, y1), a.point(x0, y1)})
	}
}

// verticalMarker returns a layer with a dashed vertical line at x, if the axis includes x.
func verticalMarker(x float64, col color.Color) layer {
	return func(a area) {
		if at := a.x(x); a.ContainsX(at) {
			style := draw.LineStyle{Color: col, Width: 1, Dashes: []vg.Length{4, 3}}
			a.StrokeLine2(style, at, a.Min.Y, at, a.Max.Y)
		}
	}
}

// The number of segments to which thin reduces a line.
const (
	fullWidthSegments = 700 // in a chart that is as wide as its figure
	overlaySegments   = 500 // in charts that may stand side by side
)

// thin splits y into at most the given number of segments, and returns the points
// (x(i), y[i]) at the minimum and the maximum of each.
func thin(y []float64, segments int, x func(i int) float64) plotter.XYs {
	var points plotter.XYs
	for _, i := range ruler.Extremes(y, segments) {
		points = append(points, plotter.XY{X: x(i), Y: y[i]})
	}
	return points
}

// zip returns the points (x[i], y[i]). The slices must have the same length.
func zip(x, y []float64) plotter.XYs {
	points := make(plotter.XYs, len(x))
	for i := range points {
		points[i] = plotter.XY{X: x[i], Y: y[i]}
	}
	return points
}
