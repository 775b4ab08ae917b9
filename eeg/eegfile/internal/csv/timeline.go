package csv

import (
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// A timeline gives the values of the time column of a table that is written. With
// epochs, the time starts again with each. Without them, it jumps over gaps.
type timeline struct {
	*format.Output
	jumps      []int     // the samples before which the time jumps, in rising order
	skipped    []float64 // skipped[k] is the sum of the first k jumps, in seconds
	hiddenGaps []int     // the samples after the gaps that the time does not show
}

func newTimeline(o *format.Output) timeline {
	// The limits on a jump are in samples. A reader takes shorter jumps for jitter, and
	// after a longer one the steps would be lost in rounding.
	const (
		minJump = 1 - 1e-6
		maxJump = 1e10
	)
	l := timeline{Output: o, skipped: []float64{0}}
	for _, g := range o.Info.Gaps {
		length := g.Duration * o.Info.Rate
		tooMany := len(l.jumps) >= maxGaps(o.Samples-1) // a reader takes common jumps for jitter too
		outOfRange := length < minJump || length > maxJump
		if o.Info.Epochs > 0 || outOfRange || tooMany {
			l.hiddenGaps = append(l.hiddenGaps, g.Sample)
			continue
		}
		l.skipped = append(l.skipped, l.skipped[len(l.jumps)]+g.Duration)
		l.jumps = append(l.jumps, g.Sample)
	}
	return l
}

// at returns the time of a sample in seconds.
func (l timeline) at(sample int) float64 {
	info := l.Info
	if info.Epochs > 0 {
		inEpoch := sample % (l.Samples / info.Epochs)
		return (float64(inEpoch) + info.EpochStart*info.Rate) / info.Rate
	}
	jumpsPassed, _ := slices.BinarySearch(l.jumps, sample+1)
	return float64(sample)/info.Rate + l.skipped[jumpsPassed]
}
