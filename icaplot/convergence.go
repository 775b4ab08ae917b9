package icaplot

import (
	"fmt"

	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/ica"
)

// Convergence draws the objective of a fit, r.Trace, against the iteration. What the
// objective measures, and whether it rises or falls, depends on the backend. The title says
// why the fit stopped.
func Convergence(r *ica.Result) (*Figure, error) {
	if r == nil || len(r.Trace) == 0 {
		return nil, invalid("there is no trace of the objective: pass the result of an iterative fit")
	}
	if err := checkDrawable("the trace", r.Trace); err != nil {
		return nil, err
	}
	y := emptyAxis("objective")
	y.cover(r.Trace...)
	ch := &chart{
		x: axis{label: "iteration", max: float64(len(r.Trace) + 1), integerTicks: true},
		y: y.padded(0.05),
	}
	iteration := func(i int) float64 { return float64(i + 1) }
	ch.add(line(thin(r.Trace, fullWidthSegments, iteration), blue, 1.5))
	title := fmt.Sprintf("%v (%d iterations)", r.Stop, r.Iterations)
	return ch.figure(title, 6*vg.Inch, 3.5*vg.Inch), nil
}
