package icaplot

import (
	"image/color"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// Traces draws the part of rec that lies in w, with a row for each channel. Each trace is
// centred on its mean, with positive values up. To draw components, pass the result of
// [eeg.Recording.Components].
//
// The channels that have the same unit as the first share a scale, which the axis states.
// Triggers and channels in other units each have their own scale, stated beside their
// names. A trace may cross its neighbours, but is clipped about three rows beyond the
// first and the last row.
func Traces(rec *eeg.Recording, w Window) (*Figure, error) {
	rows, from, err := rowsIn(rec, w)
	if err != nil {
		return nil, err
	}
	ch := newTraceChart(rec, rows, from)
	for i, row := range rows {
		ch.addTrace(i, row, blue)
	}
	return ch.figure(), nil
}

// BeforeAfter compares two versions of a recording. It draws the channels of after in
// black, laid out as by [Traces], on top of the same channels of before in red. Red
// therefore shows only where they differ. Each trace is centred on its own mean.
//
// Both recordings must have the same times, and each channel of after must have one with
// the same name and unit in before.
func BeforeAfter(before, after *eeg.Recording, w Window) (*Figure, error) {
	beforeRows, _, err := rowsIn(before, w)
	if err != nil {
		return nil, err
	}
	afterRows, from, err := rowsIn(after, w)
	if err != nil {
		return nil, err
	}
	if !sameTimes(before, after) {
		return nil, invalid("%d samples at %g Hz before, %d at %g Hz after: both need the same times and epochs",
			before.Data.RawMatrix().Cols, before.Rate, after.Data.RawMatrix().Cols, after.Rate)
	}
	ch := newTraceChart(after, afterRows, from)
	ch.legend = []legendEntry{{"before", red}, {"after", black}}
	for i, channel := range after.Channels {
		j := slices.IndexFunc(before.Channels, func(c eeg.Channel) bool {
			return c.Name == channel.Name && c.Unit == channel.Unit
		})
		if j < 0 {
			return nil, invalid("before has no channel %q in the unit %q: pick the channels that both have",
				channel.Name, channel.Unit)
		}
		ch.addTrace(i, beforeRows[j], red)
	}
	for i, row := range afterRows {
		ch.addTrace(i, row, black)
	}
	return ch.figure(), nil
}

// A traceChart has a row for each channel, with the first at the top. Its y axis counts
// rows, from 0 for the last channel.
type traceChart struct {
	chart
	timeOf func(i int) float64 // the time of sample i of a trace
	scales []float64           // for each channel, the amplitude that is one row high
}

// newTraceChart returns a chart without traces, scaled to suit the rows. Those are the
// channels of rec, starting at the sample from.
func newTraceChart(rec *eeg.Recording, rows [][]float64, from int) *traceChart {
	const rowHeight = 0.8 // of the median range of a trace, so that peaks may overlap a little
	unit := rec.Channels[0].Unit
	sharesScale := func(i int) bool {
		return rec.Channels[i].Unit == unit && rec.Channels[i].Kind != eeg.Trigger
	}
	scales, sharedScale := ruler.RowScales(rows, sharesScale, rowHeight)

	names := make([]string, len(rows))
	for i, channel := range rec.Channels {
		names[i] = words.Channel(channel.Name)
		if !sharesScale(i) {
			names[i] += " (" + words.Amount(scales[i], channel.Unit) + ")"
		}
	}
	slices.Reverse(names)

	clock := clockOf(rec)
	ch := &traceChart{scales: scales, timeOf: func(i int) float64 { return clock.timeOf(from + i) }}
	ch.x = axis{label: clock.label, min: ch.timeOf(0), max: ch.timeOf(len(rows[0]))}
	ch.y = nameAxis("rows "+words.Amount(sharedScale, unit)+" apart", names)
	ch.y.cover(-1, float64(len(rows))+1)
	return ch
}

// addTrace draws the samples in the row of the given channel.
func (ch *traceChart) addTrace(channel int, samples []float64, col color.Color) {
	const maxOvershoot = 3 // how many rows the axis may extend beyond the first and the last
	topRow := len(ch.scales) - 1
	ceiling := float64(topRow + maxOvershoot)
	baseline := float64(topRow - channel)
	points := thin(samples, fullWidthSegments, ch.timeOf)
	mean := stat.Mean(samples, nil)
	for i := range points {
		points[i].Y = baseline + (points[i].Y-mean)/ch.scales[channel]
		ch.y.cover(max(-maxOvershoot, min(ceiling, points[i].Y)))
	}
	ch.add(line(points, col, 0.5))
}

// figure returns the chart as a figure whose height suits the number of rows.
func (ch *traceChart) figure() *Figure {
	// These are in points. Rows shrink to fit into preferredHeight, but not below
	// minRowHeight.
	const (
		minRowHeight    = 13
		maxRowHeight    = 24
		preferredHeight = 400
		axisRoom        = 80
	)
	rows := vg.Length(ch.y.max - ch.y.min)
	height := max(minRowHeight*rows, min(maxRowHeight*rows, preferredHeight))
	return ch.chart.figure("", 9*vg.Inch, axisRoom+height)
}
