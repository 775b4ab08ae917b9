package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/eeg"
)

// A peak is the largest deflection of an average response.
type peak struct {
	channel     eeg.Channel
	latency     float64 // in seconds after the event
	amplitude   float64 // in the channel's unit
	baselineRMS float64 // of that channel's average, up to the event
}

func (p peak) String() string {
	return fmt.Sprintf("%s peaks at %.3f s with %.1f %s; baseline RMS %.2f %s",
		p.channel.Name, p.latency, p.amplitude, p.channel.Unit, p.baselineRMS, p.channel.Unit)
}

// findPeak averages the epochs and returns the largest deflection from the event on.
// It searches the named channel, or all channels if channel is empty.
func findPeak(epochs *eeg.Recording, channel string) (peak, error) {
	average, err := epochs.Average()
	if err != nil {
		return peak{}, err
	}
	_, samples := average.Data.Dims()
	onset := int(math.Round(-average.EpochStart * average.Rate))

	row := max(0, slices.Index(average.Names(), channel))
	col := onset
	for i, ch := range average.Channels {
		if channel != "" && channel != ch.Name {
			continue
		}
		for j := onset; j < samples; j++ {
			if math.Abs(average.Data.At(i, j)) > math.Abs(average.Data.At(row, col)) {
				row, col = i, j
			}
		}
	}

	baseline := average.Data.RawRowView(row)[:onset+1]
	return peak{
		channel:     average.Channels[row],
		latency:     float64(col-onset) / average.Rate,
		amplitude:   average.Data.At(row, col),
		baselineRMS: floats.Norm(baseline, 2) / math.Sqrt(float64(len(baseline))),
	}, nil
}
