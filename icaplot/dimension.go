package icaplot

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// Auto draws the result of [dimension.Auto]. For each further source it shows the evidence
// for that source, as log10 of its ratio to the most that noise would give. The curve falls
// below 0 after the true number of sources.
func Auto(r *dimension.Result) (*Figure, error) {
	qs, err := triedCounts(r, "Auto", hasOnlyCurve)
	if err != nil {
		return nil, err
	}
	const minRatio = 0.01 // smaller ratios are drawn at this one
	logRatios := make([]float64, len(r.Curve))
	for i, ratio := range r.Curve {
		logRatios[i] = math.Log10(max(ratio, minRatio))
	}
	ch := &chart{
		x:      countAxis("source", qs, r.Components),
		y:      axis{label: "log10 of its evidence over that of noise", min: -0.5, max: 0.5},
		legend: []legendEntry{{"what noise reaches", grey}},
	}
	zeroLine := plotter.XYs{{X: ch.x.min}, {X: ch.x.max}}
	ch.add(line(zeroLine, grey, 1))
	if err := ch.addCurve(qs, logRatios, blue, 1.6); err != nil {
		return nil, err
	}
	ch.y = ch.y.padded(0.05)
	ch.markEstimate(r)
	return ch.figure(estimateTitle("Auto", r), chartWidth, chartHeight), nil
}

// CWICA draws the result of [dimension.CWICA]: the correlation of the worst matched
// component against the number of components fitted, for each repetition and on average.
// It drops after the true number of sources.
func CWICA(r *dimension.Result) (*Figure, error) {
	qs, err := triedCounts(r, "CWICA", hasRepetitions)
	if err != nil {
		return nil, err
	}
	legend := []legendEntry{{"each repetition", grey}, {"mean", blue}}
	return curvesFigure(r, qs, "CW_ICA", "smallest column-wise maximum |correlation|", legend)
}

// CorrY draws the result of [dimension.CorrY]: the best correlation of any component with
// the known source, against the number of components fitted.
func CorrY(r *dimension.Result) (*Figure, error) {
	qs, err := triedCounts(r, "CorrY", hasOnlyCurve)
	if err != nil {
		return nil, err
	}
	return curvesFigure(r, qs, "ICA_corr_y", "largest |correlation| with the known source", nil)
}

// curvesFigure draws r.Curve on top of r.Curves, against the numbers of components qs,
// and marks the estimate. The title names the method.
func curvesFigure(r *dimension.Result, qs []float64, method, yLabel string, legend []legendEntry) (*Figure, error) {
	ch := &chart{x: countAxis(componentsLabel, qs, r.Components), y: unitIntervalAxis(yLabel), legend: legend}
	for _, repetition := range r.Curves {
		if err := ch.addCurve(qs, repetition, grey, 0.7); err != nil {
			return nil, err
		}
	}
	if err := ch.addCurve(qs, r.Curve, blue, 1.6); err != nil {
		return nil, err
	}
	ch.markEstimate(r)
	return ch.figure(estimateTitle(method, r), chartWidth, chartHeight), nil
}

// Blocks draws the signal-correlation plot of [dimension.Blocks]. It has a curve for each
// number of components fitted, which shows the correlations between the blocks' components
// in falling order. The last curve that stays high gives the true number of sources.
func Blocks(r *dimension.Result) (*Figure, error) {
	qs, err := triedCounts(r, "Blocks", hasMatches)
	if err != nil {
		return nil, err
	}
	scale := &colorScale{axis: cellAxis(componentsLabel, qs), ramp: sequential}
	scale.integerTicks = true
	ch := &chart{
		x:      axis{label: "matched pair, by falling correlation", min: 0.5, max: 1.5, integerTicks: true},
		y:      unitIntervalAxis("|correlation| between blocks"),
		legend: []legendEntry{{fmt.Sprint("estimate, q = ", r.Components), red}},
	}
	addMatches := func(matches []float64, col color.Color, width vg.Length) error {
		ch.x.cover(float64(len(matches)) + 0.5)
		return ch.addCurve(sequence(1, len(matches)), matches, col, width)
	}
	var atEstimate []float64 // drawn last, so that it lies on top
	for i, matches := range r.Matches {
		if r.Tried[i] == r.Components {
			atEstimate = matches
			continue
		}
		if err := addMatches(matches, scale.color(qs[i]), 1); err != nil {
			return nil, err
		}
	}
	if err := addMatches(atEstimate, red, 2); err != nil {
		return nil, err
	}
	f := ch.figure(estimateTitle("ICA-by-Blocks", r), chartWidth, chartHeight)
	f.colorBar = scale
	return f, nil
}

// BlockCorrelation draws the absolute correlations between the q components of one block
// of channels and those of another, from the result of [dimension.CWICA] or
// [dimension.Blocks]. The number q must be among r.Tried. As long as q does not exceed
// the true number of sources, each column has one high correlation.
func BlockCorrelation(r *dimension.Result, q int) (*Figure, error) {
	if _, err := triedCounts(r, "CWICA or dimension.Blocks", hasBetween); err != nil {
		return nil, err
	}
	index := slices.Index(r.Tried, q)
	if index < 0 || q < 1 {
		return nil, invalid("%d components were not tried: choose from %v", q, r.Tried)
	}
	correlations := r.Between[index]
	if !hasShape(correlations, q, q) {
		return nil, invalid("the blocks do not both have %d components: choose fewer", q)
	}
	for i := range q {
		if err := checkDrawable(fmt.Sprintf("row %d of Between", i), correlations.RawRowView(i)); err != nil {
			return nil, err
		}
	}

	// The y axis points up, but the first row belongs at the top.
	rowNames := make([]string, q)
	for j := range rowNames {
		rowNames[j] = fmt.Sprint(q - 1 - j)
	}
	value := func(i, j int) float64 { return correlations.At(q-1-j, i) }
	scale := &colorScale{axis: axis{label: "|correlation|", max: 1}, ramp: sequential}
	ch := &chart{
		x: axis{label: "component of the second block", min: -0.5, max: float64(q) - 0.5, integerTicks: true},
		y: nameAxis("component of the first block", rowNames),
	}
	return ch.matrixFigure(fmt.Sprint("Correlation between the blocks, q = ", q), scale, q, value), nil
}

// DurbinWatson draws the result of [dimension.DurbinWatson] as a heat map: the statistic of
// each channel's residual against the number of components removed. At the true number of
// sources it reaches 2 in all channels.
func DurbinWatson(r *dimension.Result) (*Figure, error) {
	qs, err := triedCounts(r, "DurbinWatson", hasMap)
	if err != nil {
		return nil, err
	}
	scale := &colorScale{axis: axis{label: "Durbin–Watson statistic", max: 2}, ramp: sequential}
	for i := range qs {
		row := r.Map.RawRowView(i)
		if err := checkDrawable(fmt.Sprintf("row %d of Map", i), row); err != nil {
			return nil, err
		}
		scale.cover(row...)
	}
	channels := sequence(0, r.Map.RawMatrix().Cols)
	ch := &chart{x: cellAxis("components removed q", qs), y: cellAxis("channel", channels)}
	ch.x.integerTicks = true
	ch.y.integerTicks = true
	ch.addHeatMap(scale, qs, channels, r.Map.At)
	ch.markEstimate(r)
	f := ch.figure(estimateTitle("Durbin–Watson", r), chartWidth, chartHeight)
	f.colorBar = scale
	return f, nil
}

// These functions report whether a result has the evidence that a figure needs.

func hasOnlyCurve(r *dimension.Result) bool {
	return r.Curves == nil && r.Matches == nil && r.Map == nil
}
func hasRepetitions(r *dimension.Result) bool { return len(r.Curves) > 0 }
func hasMatches(r *dimension.Result) bool     { return len(r.Matches) == len(r.Tried) }
func hasBetween(r *dimension.Result) bool     { return len(r.Between) == len(r.Tried) }
func hasMap(r *dimension.Result) bool         { return r.Map != nil && r.Map.RawMatrix().Rows == len(r.Tried) }

// triedCounts returns r.Tried, the numbers of components that were compared, as
// coordinates. It returns an error that names the estimator if r is nil or fails
// hasEvidence.
func triedCounts(r *dimension.Result, estimator string, hasEvidence func(*dimension.Result) bool) ([]float64, error) {
	if r == nil || len(r.Tried) == 0 || !hasEvidence(r) {
		return nil, invalid("the result lacks the evidence of dimension.%s: pass one from that estimator", estimator)
	}
	qs := make([]float64, len(r.Tried))
	for i, q := range r.Tried {
		qs[i] = float64(q)
	}
	return qs, checkIncreasing("Tried", qs)
}

const componentsLabel = "number of components q"

// countAxis returns an axis for the numbers of components qs. It also reaches down to the
// estimate, which may be less than all of them.
func countAxis(label string, qs []float64, estimate int) axis {
	a := cellAxis(label, qs)
	a.integerTicks = true
	a.cover(float64(estimate) - 0.5)
	return a
}

// unitIntervalAxis returns an axis for values from 0 to 1, with room for dots at both ends.
func unitIntervalAxis(label string) axis { return axis{label: label, max: 1}.padded(0.03) }

// estimateTitle returns a title such as "Auto: 4 components".
func estimateTitle(method string, r *dimension.Result) string {
	title := method + ": " + words.Count(r.Components, "component")
	if len(r.Warnings) > 0 {
		title += " (in doubt: see the warnings)"
	}
	return title
}

// markEstimate adds a vertical line at the estimated number of components, and its entry
// in the legend.
func (ch *chart) markEstimate(r *dimension.Result) {
	ch.add(verticalMarker(float64(r.Components), red))
	ch.legend = append(ch.legend, legendEntry{"estimate", red})
}

// addCurve adds a line with a dot at each point, and extends the y axis to cover it.
func (ch *chart) addCurve(x, y []float64, col color.Color, width vg.Length) error {
	if len(x) != len(y) {
		return invalid("a curve has %d values at %d positions: pass the result unchanged", len(y), len(x))
	}
	if err := checkDrawable("a curve", y); err != nil {
		return err
	}
	points := zip(x, y)
	dotRadius := 1.6 * width
	ch.y.cover(y...)
	ch.add(line(points, col, width), dots(points, col, dotRadius))
	return nil
}
