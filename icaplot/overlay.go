package icaplot

import (
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// A channelLine is the line that is drawn for one channel.
type channelLine struct {
	channel eeg.Channel
	points  plotter.XYs
}

// overlay returns a figure with a panel for each group, in which the group's lines lie on
// top of each other and of the background. All panels have the axes x and y, extended to
// cover all lines. A channel has the same colour in every panel.
func overlay(x, y axis, groups [][]channelLine, background ...layer) *Figure {
	var names []string
	for _, l := range slices.Concat(groups...) {
		if !slices.Contains(names, l.channel.Name) {
			names = append(names, l.channel.Name)
		}
		for _, p := range l.points {
			x.cover(p.X)
			y.cover(p.Y)
		}
	}
	withLegend := len(names) <= len(distinctColors)
	width := vg.Length(0.6)
	if withLegend {
		width = 1.3
	}

	f := sideBySide(len(groups))
	for _, group := range groups {
		ch := &chart{x: x, y: y.padded(0.03)}
		ch.add(background...)
		for _, l := range group {
			col := seriesColor(slices.Index(names, l.channel.Name), len(names))
			ch.add(line(l.points, col, width))
			if withLegend {
				ch.legend = append(ch.legend, legendEntry{words.Channel(l.channel.Name), col})
			}
		}
		f.panels = append(f.panels, ch.draw)
	}
	return f
}

// commonUnit returns the unit of all channels in the groups. It returns an error if their
// units differ, if a group is empty, or if there is no group.
func commonUnit(groups [][]channelLine) (string, error) {
	if len(groups) == 0 {
		return "", invalid("nothing to draw: pass at least one input")
	}
	for i, group := range groups {
		if len(group) == 0 {
			return "", invalid("input %d has only triggers and flat channels: pass one with measurements", i)
		}
		for _, l := range group {
			if err := checkSameUnit(groups[0][0].channel, l.channel); err != nil {
				return "", err
			}
		}
	}
	return groups[0][0].channel.Unit, nil
}
