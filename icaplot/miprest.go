package icaplot

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/icaplot/internal/ruler"
)

// MIPReSt draws the result of [dimension.MIPReSt.Split]. Each component has a column with:
//   - its reproducibility R as a red bar, and the R of each subsample as a red dot;
//   - its fluctuation δ in each subsample as a black dot, with a black bar at their median;
//   - its class as the colour of the background;
//   - its stability as a blue dot. The class rests mainly on this measure, which is not in
//     the paper.
func MIPReSt(s *dimension.Subspaces) (*Figure, error) {
	if err := checkSubspaces(s); err != nil {
		return nil, err
	}
	n := len(s.R)
	ch := &chart{
		x:      axis{label: "component, by falling R", min: 0.5, max: float64(n) + 0.5, integerTicks: true},
		y:      unitIntervalAxis("reproducibility R, fluctuation δ, stability"),
		legend: []legendEntry{{"R", red}, {"δ", black}, {"stability", blue}},
	}
	shadeClass(ch, s.Classes, dimension.NonGaussian, rgb(200, 224, 245))
	shadeClass(ch, s.Classes, dimension.Gaussian, rgb(253, 238, 195))
	shadeClass(ch, s.Classes, dimension.Spurious, lightGrey)
	for j := range n {
		if err := addReproducibility(ch, s, j); err != nil {
			return nil, err
		}
	}
	const minColumnWidth = 12 // points
	title := fmt.Sprintf("MIPReSt: %d non-Gaussian and %d Gaussian dimensions", s.Components, s.GaussianDimension)
	return ch.figure(title, max(chartWidth, minColumnWidth*vg.Length(n)), chartHeight), nil
}

// checkSubspaces checks the sizes of the fields of s, and the values of R and Stability.
func checkSubspaces(s *dimension.Subspaces) error {
	if !hasAllComponents(s) {
		return invalid("R, Stability, Delta and Classes need an entry for each component: " +
			"pass the result of dimension.MIPReSt.Split")
	}
	if err := checkDrawable("R, followed by Stability,", slices.Concat(s.R, s.Stability)); err != nil {
		return err
	}
	if s.SubsampleR != nil && s.SubsampleR.RawMatrix().Cols != len(s.R) {
		return invalid("SubsampleR needs a column for each component: pass the result unchanged")
	}
	return nil
}

// hasAllComponents reports whether R, Stability, Delta and Classes are set and agree on the
// number of components.
func hasAllComponents(s *dimension.Subspaces) bool {
	if s == nil || s.Delta == nil {
		return false
	}
	n := len(s.R)
	return n > 0 && len(s.Classes) == n && len(s.Stability) == n && s.Delta.RawMatrix().Cols == n
}

// shadeClass colours the background of the components of one class, and adds that class to
// the legend. Component j is centred at j+1, and a thin gap separates it from the next.
func shadeClass(ch *chart, classes []dimension.Class, class dimension.Class, col color.Color) {
	ch.legend = append(ch.legend, legendEntry{class.String(), col})
	for j := range classes {
		if classes[j] == class {
			ch.add(box(float64(j)+0.53, float64(j)+1.47, ch.y.min, ch.y.max, col))
		}
	}
}

// addReproducibility adds the bars and dots of component j.
func addReproducibility(ch *chart, s *dimension.Subspaces, j int) error {
	x := float64(j + 1)
	delta := mat.Col(nil, j, s.Delta)
	if err := checkDrawable(fmt.Sprintf("column %d of Delta", j), delta); err != nil {
		return err
	}
	if s.SubsampleR != nil {
		subsampleR := mat.Col(nil, j, s.SubsampleR)
		if err := checkDrawable(fmt.Sprintf("column %d of SubsampleR", j), subsampleR); err != nil {
			return err
		}
		ch.add(dots(spreadAround(x, subsampleR), red, 1.3))
	}
	barAt := func(y float64) plotter.XYs {
		const halfWidth = 0.38
		return plotter.XYs{{X: x - halfWidth, Y: y}, {X: x + halfWidth, Y: y}}
	}
	ch.add(
		line(barAt(s.R[j]), red, 2.5),
		dots(spreadAround(x, delta), black, 1.3),
		line(barAt(ruler.Median(delta)), black, 1.2),
		dots(plotter.XYs{{X: x, Y: s.Stability[j]}}, blue, 3),
	)
	return nil
}

// spreadAround returns a point at the height of each value. The points are spread evenly to
// both sides of x, so that equal values do not hide each other.
func spreadAround(x float64, values []float64) plotter.XYs {
	const width = 0.5
	points := make(plotter.XYs, len(values))
	for i, v := range values {
		offset := (float64(i)+0.5)/float64(len(values)) - 0.5
		points[i] = plotter.XY{X: x + width*offset, Y: v}
	}
	return points
}
