package icaplot

import (
	"fmt"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// Stability draws the result of [dimension.Stability.Measure]: a bar for each component's
// index, and a line at [dimension.StableIndex]. The title tells of fits that did not converge.
func Stability(r *dimension.Replication) (*Figure, error) {
	if r == nil || len(r.Index) == 0 {
		return nil, invalid("the result has no Index: pass one from dimension.Stability.Measure")
	}
	n := len(r.Index)
	ch := &chart{
		x:      axis{label: "component", min: -0.5, max: float64(n) - 0.5, integerTicks: true},
		y:      axis{label: "stability index", max: 1},
		legend: []legendEntry{{"stable", blue}, {"unstable", grey}, {"threshold", red}},
	}
	stable := 0
	for i, index := range r.Index {
		if !(index >= 0 && index <= 1) {
			return nil, invalid("Index[%d] is %v, and not from 0 to 1: pass the result unchanged", i, index)
		}
		col := grey
		if index >= dimension.StableIndex {
			col = blue
			stable++
		}
		const halfWidth = 0.38
		ch.add(box(float64(i)-halfWidth, float64(i)+halfWidth, 0, index, col))
	}
	ch.add(line(plotter.XYs{{X: ch.x.min, Y: dimension.StableIndex}, {X: ch.x.max, Y: dimension.StableIndex}}, red, 1))

	title := fmt.Sprintf("Stability: %d of %s stable", stable, words.Count(n, "component"))
	if r.NotConverged > 0 {
		title += fmt.Sprintf(" (%d of %d fits did not converge)", r.NotConverged, r.Fits)
	}
	const minColumnWidth = 6 // points
	return ch.figure(title, max(chartWidth, minColumnWidth*vg.Length(n)), chartHeight), nil
}
