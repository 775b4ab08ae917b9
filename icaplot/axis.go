package icaplot

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/icaplot/internal/ruler"
)

// An axis describes the range of one coordinate and its ticks.
type axis struct {
	label        string
	min, max     float64
	integerTicks bool     // put ticks only at whole numbers
	names        []string // if not nil, the labels of ticks at 0, 1, …, in place of numbers
}

// emptyAxis returns an axis that covers nothing until cover is called.
func emptyAxis(label string) axis {
	return axis{label: label, min: math.Inf(1), max: math.Inf(-1)}
}

// nameAxis returns an axis with a cell of width 1 for each name, centred at 0, 1, ….
func nameAxis(label string, names []string) axis {
	return axis{label: label, min: -0.5, max: float64(len(names)) - 0.5, names: names}
}

// cellAxis returns an axis that exactly holds adjacent cells with the given centres, which
// must increase.
func cellAxis(label string, centres []float64) axis {
	last := len(centres) - 1
	a := axis{label: label, min: centres[0], max: centres[last]}
	if last > 0 {
		a.min -= (centres[1] - centres[0]) / 2
		a.max += (centres[last] - centres[last-1]) / 2
	}
	return a.widenedIfNarrow()
}

// cover extends the axis to include the values.
func (a *axis) cover(values ...float64) {
	for _, v := range values {
		a.min = min(a.min, v)
		a.max = max(a.max, v)
	}
}

// padded returns the axis extended at both ends by a fraction of its range.
func (a axis) padded(fraction float64) axis {
	pad := fraction * (a.max - a.min)
	a.min -= pad
	a.max += pad
	return a
}

// widenedIfNarrow returns the axis with a range that is wide enough for ticks.
func (a axis) widenedIfNarrow() axis {
	a.min, a.max = ruler.WidenIfNarrow(a.min, a.max)
	return a
}

// ticks returns at most about n ticks.
func (a axis) ticks(n float64) plot.ConstantTicks {
	n = max(n, ruler.MinTicks)
	var ticks plot.ConstantTicks
	if a.names != nil {
		step := ruler.NameStep(len(a.names), n)
		for i := 0; i < len(a.names); i += step {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: a.names[i]})
		}
		return ticks
	}
	for _, v := range ruler.Ticks(a.min, a.max, n, a.integerTicks) {
		ticks = append(ticks, plot.Tick{Value: v, Label: ruler.TickLabel(v)})
	}
	return ticks
}

// configure sets up dst to show the axis along the given length. Numeric ticks are about
// tickSpacing or more apart. Names are set as densely as their font size allows.
func (a axis) configure(dst *plot.Axis, length, tickSpacing vg.Length) {
	a = a.widenedIfNarrow()
	tickFontSize := vg.Length(axisFontSize)
	if a.names != nil {
		const otherAxis = 60 // the room that the labels of the other axis take
		length -= otherAxis
		tickFontSize = max(minFontSize, min(axisFontSize, length/vg.Length(len(a.names))))
		tickSpacing = tickFontSize - 0.5
	}
	dst.Min, dst.Max = a.min, a.max
	dst.Padding = 2
	dst.Label.Text = a.label
	dst.Label.TextStyle = textStyle(axisFontSize, dst.Label.TextStyle.XAlign, dst.Label.TextStyle.YAlign)
	dst.Label.Padding = 2
	dst.Tick.Label = textStyle(tickFontSize, dst.Tick.Label.XAlign, dst.Tick.Label.YAlign)
	dst.Tick.Length = 3
	dst.Tick.Marker = a.ticks(float64(length / tickSpacing))
}

// sequence returns the n numbers first, first+1, ….
func sequence(first, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(first + i)
	}
	return values
}
