package svg

import "github.com/unmix/unmix/icaplot/internal/ruler"

// An Axis describes the range of one coordinate and its ticks.
type Axis struct {
	Label    string
	Min, Max float64

	// Knee, if it is not 0, compresses the values above it into the last fifth of the axis.
	// It has no effect unless it lies within the first four fifths of the range.
	Knee float64

	// Names, if not nil, are the labels of ticks at 0, 1, …, in place of numbers.
	Names []string
}

// kneePosition is the fraction of an axis that lies below its knee.
const kneePosition = 0.8

// hasKnee reports whether the upper part of the axis is compressed.
func (a Axis) hasKnee() bool {
	return a.Knee > a.Min && a.Knee-a.Min < kneePosition*(a.Max-a.Min) && a.Knee != 0
}

// position returns how far along the axis v lies, clamped to the range from 0 to 1.
func (a Axis) position(v float64) float64 {
	var fraction float64
	switch {
	case !a.hasKnee():
		fraction = (v - a.Min) / (a.Max - a.Min)
	case v > a.Knee:
		fraction = kneePosition + (1-kneePosition)*(v-a.Knee)/(a.Max-a.Knee)
	default:
		fraction = kneePosition * (v - a.Min) / (a.Knee - a.Min)
	}
	if !(fraction > 0) { // NaN gives 0 too
		return 0
	}
	return min(1, fraction)
}

type tick struct {
	value float64
	label string
}

// ticks returns the ticks of the axis when it is length units long. Numbers get about
// numberSpacing pixels or more each.
func (a Axis) ticks(length int, numberSpacing float64) []tick {
	const nameSpacing = 10 // pixels
	spacing := numberSpacing
	if a.Names != nil {
		spacing = nameSpacing
	}
	n := max(float64(length)/(spacing*unitsPerPixel), ruler.MinTicks)

	var ticks []tick
	if a.Names != nil {
		step := ruler.NameStep(len(a.Names), n)
		for i := 0; i < len(a.Names); i += step {
			ticks = append(ticks, tick{float64(i), a.Names[i]})
		}
		return ticks
	}
	for _, v := range a.tickValues(n) {
		ticks = append(ticks, tick{v, ruler.TickLabel(v)})
	}
	return ticks
}

// tickValues returns at most about n round values along the axis.
func (a Axis) tickValues(n float64) []float64 {
	if !a.hasKnee() {
		return ruler.Ticks(a.Min, a.Max, n, false)
	}
	const (
		ticksAboveKnee = 3
		minGap         = 0.55 // between ticks above the knee, as a fraction of the usual gap
	)
	values := ruler.Ticks(a.Min, a.Knee, n, false)
	for _, v := range ruler.Ticks(a.Knee, a.Max, ticksAboveKnee, false) {
		if len(values) == 0 || a.position(v)-a.position(values[len(values)-1]) > minGap/n {
			values = append(values, v)
		}
	}
	return values
}

// nameRoom returns the pixels that the longest of the axis's names needs, or 0 if it has
// none.
func (a Axis) nameRoom() int {
	const padding, characterWidth = 24, 6
	room := 0
	for _, name := range a.Names {
		room = max(room, padding+characterWidth*len([]rune(name)))
	}
	return room
}
