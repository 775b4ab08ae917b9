package icaplot

import (
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/plot/plotter"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/words"
)

const frequencyLabel = "frequency (Hz)"

// Spectra draws the power spectrum of each channel in decibels, from the first frequency
// above 0 up to maxFreq in Hz. A maxFreq of 0 means no limit. Power more than 100 dB below
// a channel's peak is drawn at that level. Triggers and flat channels are left out, and the
// other channels must share a unit. With up to eight channels, a legend names them.
//
// Several spectra are drawn side by side on one scale. Set the figure's Labels to tell
// them apart.
func Spectra(maxFreq float64, spectra ...*eeg.Spectrum) (*Figure, error) {
	groups := make([][]channelLine, len(spectra))
	for i, s := range spectra {
		if s == nil || !hasShape(s.Power, len(s.Channels), len(s.Freqs)) {
			return nil, invalid("spectrum %d is not channels × frequencies: pass the result of Welch", i)
		}
		from, to, err := frequencyRange(s.Freqs, maxFreq)
		if err != nil {
			return nil, err
		}
		for j, channel := range s.Channels {
			power := s.Power.RawRowView(j)[from:to]
			if err := checkDrawable(fmt.Sprintf("the power of %q", channel.Name), power); err != nil {
				return nil, err
			}
			if channel.Kind != eeg.Trigger && slices.Max(power) > 0 {
				groups[i] = append(groups[i], channelLine{channel, spectrumLine(s.Freqs[from:to], power)})
			}
		}
	}
	unit, err := commonUnit(groups)
	if err != nil {
		return nil, err
	}
	return overlay(axis{label: frequencyLabel}, emptyAxis(words.PowerLabel(unit)), groups), nil
}

// frequencyRange returns the indices for which freqs[from:to] lies above 0 and up to
// maxFreq, where 0 means no limit. The power at 0 Hz carries no information, because the
// windows of a spectrum have their mean removed.
func frequencyRange(freqs []float64, maxFreq float64) (from, to int, err error) {
	if err := checkIncreasing("Freqs", freqs); err != nil {
		return 0, 0, err
	}
	from = countUpTo(freqs, 0)
	to = len(freqs)
	if maxFreq != 0 {
		to = countUpTo(freqs, maxFreq)
	}
	if from >= to {
		return 0, 0, invalid("no frequency lies above 0 and up to %g Hz: raise that limit, or use a longer window",
			maxFreq)
	}
	return from, to, nil
}

// countUpTo returns how many of the sorted values are at most limit. That is none if limit
// is NaN.
func countUpTo(sorted []float64, limit float64) int {
	return sort.Search(len(sorted), func(i int) bool { return !(sorted[i] <= limit) })
}

// spectrumLine returns the thinned line of the power in decibels against the frequencies.
func spectrumLine(freqs, power []float64) plotter.XYs {
	points := thin(power, overlaySegments, func(i int) float64 { return freqs[i] })
	peak := slices.Max(power)
	for i := range points {
		points[i].Y = ruler.Decibels(points[i].Y, peak)
	}
	return points
}
