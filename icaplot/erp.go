package icaplot

import (
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// ERP draws the event-related potential of each recording: the average of its epochs,
// with all channels in one panel and positive values up. The recordings must have epochs,
// and their channels must share a unit. Trigger channels are left out. With up to eight
// channels, a legend names them.
//
// Several recordings are drawn side by side on one scale. Set the figure's Labels to tell
// them apart.
func ERP(recs ...*eeg.Recording) (*Figure, error) {
	groups := make([][]channelLine, len(recs))
	for i, rec := range recs {
		average, err := rec.Average()
		if err != nil {
			return nil, invalid("%w", err)
		}
		if average.Rate == 0 {
			return nil, invalid("the sampling rate is unknown: set Rate")
		}
		rows, _, err := rowsIn(average, Window{})
		if err != nil {
			return nil, err
		}
		for j, channel := range average.Channels {
			if channel.Kind != eeg.Trigger {
				points := thin(rows[j], overlaySegments, clockOf(average).timeOf)
				groups[i] = append(groups[i], channelLine{channel, points})
			}
		}
	}
	unit, err := commonUnit(groups)
	if err != nil {
		return nil, err
	}
	x := emptyAxis("time from the event (s)")
	y := axis{label: words.Quantity("amplitude", unit)}
	return overlay(x, y, groups, verticalMarker(0, grey)), nil
}
