package tone

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// The prominence of a peak is its density divided by that of its flanks.
const (
	// minFreq is the frequency in Hz below which no tone is sought. An alpha rhythm or the
	// harmonics of a steady pulse can be as narrow as one.
	minFreq = 14

	// If bins are coarseResolution Hz apart or more, a rhythm looks as narrow as a tone.
	// Then tones are sought only from maxEvokedFreq up.
	coarseResolution = 0.3

	// mainLobe is the distance in bins that lies beyond the main lobe of the window.
	mainLobe = 3

	// A peak must exceed minProminence, or minMainsProminence where line noise is expected.
	minProminence      = 10
	minMainsProminence = 4

	// A peak must also exceed this fraction of the largest density in its row.
	minDensity = 1e-14
)

// A peak is a narrow local maximum in the spectrum of one row.
type peak struct {
	row, bin   int
	prominence float64
}

// findPeaks returns the peaks in all rows of s.Typical, the most prominent first. Chance is
// a prominence that every peak must exceed.
func findPeaks(s dsp.Spectra, mains Mains, chance float64) []peak {
	lowest := float64(maxEvokedFreq)
	if s.Resolution() < coarseResolution {
		lowest = minFreq
	}
	var peaks []peak
	for i := range s.Typical.RawMatrix().Rows {
		row := s.Typical.RawRowView(i)
		for k, hz := range s.Freqs {
			if hz < lowest || onSlope(row, k) {
				continue
			}
			var threshold, flanks float64
			if mains.inBin(hz, s.Resolution()) {
				// Line noise may be lower and wider, so its flanks lie further out.
				threshold = minMainsProminence
				flanks = flankLevel(row, k, binsAway(s, 1), binsAway(s, 3)+mainLobe)
			} else {
				threshold = minProminence
				flanks = flankLevel(row, k, mainLobe, 2*mainLobe)
			}
			if row[k] > max(threshold, chance)*flanks && row[k] > minDensity*floats.Max(row) {
				prominence := row[k] / max(flanks, background(s, row, k))
				peaks = append(peaks, peak{row: i, bin: k, prominence: prominence})
			}
		}
	}
	slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(b.prominence, a.prominence) })
	return peaks
}

// onSlope reports whether row[k], for k > 0, is not a local maximum.
func onSlope(row []float64, k int) bool {
	return row[k] <= row[k-1] || row[k] < row[min(k+1, len(row)-1)]
}

// binsAway converts a distance in Hz to one in bins, of at least mainLobe.
func binsAway(s dsp.Spectra, hz float64) int { return max(mainLobe, int(hz/s.Resolution())) }

// background returns the level of the flanks from 2 to 5 Hz away from bin k.
func background(s dsp.Spectra, row []float64, k int) float64 {
	return flankLevel(row, k, binsAway(s, 2), binsAway(s, 5))
}

// flankLevel returns the median of the row from near to far bins away from k, on the side
// where that is higher. The bin at 0 Hz is left out.
func flankLevel(row []float64, k, near, far int) float64 {
	median := func(from, to int) float64 {
		if from >= to {
			return 0
		}
		return dsp.Median(row[from:to])
	}
	below := median(max(1, k-far), k-near+1)
	above := median(k+near, min(len(row), k+far+1))
	return max(0, below, above)
}

// freq returns the frequency of the peak, interpolated between the bins. Under a Hann
// window it follows from the amplitudes in three of them.
func (p peak) freq(s dsp.Spectra) float64 {
	row := s.Typical.RawRowView(p.row)
	if p.bin == len(row)-1 {
		return s.Freqs[p.bin]
	}
	below := math.Sqrt(row[p.bin-1])
	at := math.Sqrt(row[p.bin])
	above := math.Sqrt(row[p.bin+1])
	return s.Freqs[p.bin] + s.Resolution()*2*(above-below)/(below+2*at+above)
}
