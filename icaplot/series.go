package icaplot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/icaplot/internal/words"
)

// A Series is a set of points (X[i], Y[i]), such as a score for each value of a setting.
// X and Y must have the same length, of at least 1. The legend shows Name, unless it is
// empty.
type Series struct {
	Name string
	X, Y []float64
}

// Curves draws each series as a line with a dot at each point, on axes with the given
// labels. Points that coincide are drawn as rings around each other.
func Curves(xLabel, yLabel string, series ...Series) (*Figure, error) {
	return seriesFigure(xLabel, yLabel, series, true)
}

// Scatter is like [Curves], but draws only the dots.
func Scatter(xLabel, yLabel string, series ...Series) (*Figure, error) {
	return seriesFigure(xLabel, yLabel, series, false)
}

func seriesFigure(xLabel, yLabel string, series []Series, withLines bool) (*Figure, error) {
	if err := checkSeries(series); err != nil {
		return nil, err
	}
	var xs, ys []float64
	for _, s := range series {
		xs = append(xs, s.X...)
		ys = append(ys, s.Y...)
	}
	ch := &chart{x: valueAxis(xLabel, xs).padded(0.04), y: valueAxis(yLabel, ys).padded(0.05)}

	// A dot grows by a ring for each later dot at the same place, so that it stays visible.
	const (
		ringWidth = 1.5 // points
		maxRings  = 3
	)
	remaining := map[plotter.XY]int{} // the number of dots still to be drawn at each place
	for _, p := range zip(xs, ys) {
		remaining[p]++
	}
	for i, s := range series {
		points := zip(s.X, s.Y)
		col := seriesColor(i, len(series))
		radius := vg.Length(3)
		if withLines {
			radius = 2
			ch.add(line(points, col, 1.3))
		}
		for _, p := range points {
			remaining[p]--
			rings := min(remaining[p], maxRings)
			ch.add(dots(plotter.XYs{p}, col, radius+ringWidth*vg.Length(rings)))
		}
		if s.Name != "" {
			ch.legend = append(ch.legend, legendEntry{words.Short(s.Name), col})
		}
	}
	return ch.figure("", chartWidth, 0.75*chartHeight), nil
}

func checkSeries(series []Series) error {
	if len(series) == 0 {
		return invalid("nothing to draw: pass at least one series")
	}
	for i, s := range series {
		if len(s.X) == 0 || len(s.X) != len(s.Y) {
			return invalid("series %d has %d values of X and %d of Y: give as many of each, and at least one",
				i, len(s.X), len(s.Y))
		}
		name := fmt.Sprintf("X, followed by Y, of series %d", i)
		if err := checkDrawable(name, slices.Concat(s.X, s.Y)); err != nil {
			return err
		}
	}
	return nil
}

// valueAxis returns an axis that covers the values. If all are whole numbers, so are its
// ticks.
func valueAxis(label string, values []float64) axis {
	a := emptyAxis(words.Printable(label))
	a.cover(values...)
	a.integerTicks = !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) })
	return a
}
