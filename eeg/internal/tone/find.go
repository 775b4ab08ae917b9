// Package tone finds narrow tones, such as the mains and its harmonics, and
// takes them out of signals at their own frequencies only.
//
// A tone's strength and phase wander in each channel by themselves, so it is no
// one source, and ICA would spend several components on it.
package tone

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// lowest is the frequency below which no tone is sought. An alpha rhythm or the
	// harmonics of a steady pulse can be as narrow as one.
	lowest = 14

	// leastApart is the distance in Hz within which two peaks are one tone.
	leastApart = 1.5

	mostTones   = 16
	mostWindows = 60
)

// A Tone is a sinusoid whose strength and phase change slowly.
type Tone struct {
	Freq       float64
	Amplitudes []float64 // root mean square, in each row
	Origin     Origin

	size float64 // its amplitude over that of the EEG, in the row where that is most

	// span is the time, in ticks, over which it is taken to be steady.
	span int
}

// SameAs reports whether two tones, found in different copies of a recording, are one.
func (t Tone) SameAs(other Tone) bool { return math.Abs(t.Freq-other.Freq) < leastApart }

// Find returns the tones that last for over half of the time, strongest first.
func Find(ctx context.Context, workers int, x dsp.Signals, mains Mains) ([]Tone, error) {
	windows := x.Windows(8, mostWindows)
	if len(windows) < 3 {
		windows = x.Windows(float64(dsp.Total(x.Stretches))/x.Rate/4, mostWindows)
	}
	if seconds := float64(windows[0].Len()) / x.Rate; seconds < 0.45 || x.Rate < 2*lowest {
		return nil, nil
	}
	s, err := x.Spectra(ctx, workers, windows)
	if err != nil {
		return nil, err
	}
	// The logarithm of a median of n windows scatters by 1.44/√n.
	chance := math.Exp(5.5 * 1.44 / math.Sqrt(float64(len(windows))))
	var tones []Tone
	for _, p := range peaks(s, mains, chance) {
		near := func(t Tone) bool { return math.Abs(t.Freq-s.Freqs[p.bin]) < max(leastApart, 3*s.Freqs[1]) }
		if len(tones) == mostTones || slices.ContainsFunc(tones, near) {
			continue
		}
		t := Tone{Freq: refine(s, p), Amplitudes: make([]float64, x.Rows())}
		heights := make([]float64, x.Rows())
		for i := range heights {
			row := s.Typical.RawRowView(i)
			floor := flanks(row, p.bin, bins(s, 2), bins(s, 5))
			heights[i] = row[p.bin] / max(floor, math.SmallestNonzeroFloat64)
			// For a steady tone the median is the mean, so its scaling is undone.
			excess := floats.Sum(row[p.bin-1:min(p.bin+2, len(row))]) - 3*floor
			t.Amplitudes[i] = math.Sqrt(max(0, excess) * math.Ln2 * s.Freqs[1])
			if eeg := s.Power(row, 2, min(40, t.Freq-1)) + s.Power(row, t.Freq+1, 40); eeg > 0 {
				t.size = max(t.size, t.Amplitudes[i]/math.Sqrt(eeg))
			}
		}
		// A notch takes a little from every channel, which a tone must be worth.
		if t.size < 0.02 || !mains.Has(t.Freq) && stat.Mean(heights, nil) < 4 {
			continue
		}
		if t.span, err = chooseSpan(ctx, workers, x.Pick(highest(heights, 3)...), windows, t, p.bin, chance); err != nil {
			return nil, err
		}
		tones = append(tones, t)
	}
	classify(tones, x, windows, mains)
	return tones, nil
}

type peak struct {
	row, bin int
	height   float64
}

// peaks returns the narrow peaks of all rows, highest first. Where the mains are
// expected, a peak may be lower and wider.
func peaks(s dsp.Spectra, mains Mains, chance float64) (all []peak) {
	resolved := s.Freqs[1] < 0.3 // else a rhythm looks as narrow as a tone
	for i := range s.Typical.RawMatrix().Rows {
		row := s.Typical.RawRowView(i)
		for k, hz := range s.Freqs {
			if hz < lowest || !resolved && hz < highestEvoked || row[k] <= row[k-1] || row[k] < row[min(k+1, len(row)-1)] {
				continue
			}
			bar, from, to := 10.0, 3, 6
			if mains.Has(hz) || mains.Has(hz-s.Freqs[1]/2) || mains.Has(hz+s.Freqs[1]/2) {
				bar, from, to = 4, bins(s, 1), bins(s, 3)+3
			}
			if floor := flanks(row, k, from, to); row[k] > max(bar, chance)*floor && row[k] > 1e-14*floats.Max(row) {
				all = append(all, peak{i, k, row[k] / max(floor, flanks(row, k, bins(s, 2), bins(s, 5)))})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b peak) int { return cmp.Compare(b.height, a.height) })
	return all
}

// bins returns a distance in bins, beyond the window's own main lobe.
func bins(s dsp.Spectra, hz float64) int { return max(3, int(hz/s.Freqs[1])) }

// flanks returns the level of the higher side, from and to bins away from k.
func flanks(row []float64, k, from, to int) (level float64) {
	for _, side := range [][2]int{{max(1, k-to), k - from + 1}, {k + from, min(len(row), k+to+1)}} {
		if side[0] < side[1] {
			level = max(level, dsp.Median(row[side[0]:side[1]]))
		}
	}
	return level
}

// refine returns the frequency of a peak, between the bins. Under a Hann window
// it follows from the amplitudes of three of them.
func refine(s dsp.Spectra, p peak) float64 {
	row := s.Typical.RawRowView(p.row)
	if p.bin == len(row)-1 {
		return s.Freqs[p.bin]
	}
	below, at, above := math.Sqrt(row[p.bin-1]), math.Sqrt(row[p.bin]), math.Sqrt(row[p.bin+1])
	return s.Freqs[p.bin] + s.Freqs[1]*2*(above-below)/(below+2*at+above)
}

// highest returns the indices of the n largest values.
func highest(values []float64, n int) []int {
	order := make([]int, len(values))
	floats.Argsort(slices.Clone(values), order)
	return order[max(0, len(order)-n):]
}

// chooseSpan returns the longest span, and so the narrowest notch, that leaves
// no peak of the tone in x.
func chooseSpan(ctx context.Context, workers int, x dsp.Signals, windows []ica.Span, t Tone, bin int, chance float64) (int, error) {
	for t.span = longestSpan; t.span > shortestSpan; t.span /= 2 {
		rest, err := Remove(ctx, workers, x, []Tone{t})
		if err != nil {
			return 0, err
		}
		s, err := rest.Spectra(ctx, workers, windows)
		if err != nil {
			return 0, err
		}
		gone := true
		for i := range x.Rows() {
			row := s.Typical.RawRowView(i)
			left := floats.Max(s.Between(row, s.Freqs[bin]-1.5, s.Freqs[bin]+1.5))
			gone = gone && left <= max(3, chance)*flanks(row, bin, bins(s, 2), bins(s, 5))
		}
		if gone {
			break
		}
	}
	return t.span, nil
}
