package tone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	maxTones = 16

	// The spectra come from up to maxWindows windows of windowSeconds. If fewer than
	// minWindows of those fit, each is a quarter of the signals' duration instead. In
	// windows shorter than minWindowSeconds, no tone is sought.
	windowSeconds    = 8
	minWindowSeconds = 0.45
	minWindows       = 3
	maxWindows       = 60

	// A tone is compared with the EEG between these frequencies, in Hz, leaving out
	// toneMargin to either side of the tone.
	eegLow, eegHigh = 2, 40
	toneMargin      = 1

	// A notch takes a little from every channel, so a tone must be worth removing. It
	// must reach minRelativeSize. Unless it lies where line noise is expected, the mean of
	// its prominences in all rows must also reach minMeanProminence.
	minRelativeSize   = 0.02
	minMeanProminence = 4

	// A notch is tried on the trialRows rows in which its tone is most prominent. It is
	// wide enough if it leaves no prominence over maxResidual within residualReach Hz.
	trialRows     = 3
	maxResidual   = 3
	residualReach = 1.5
)

// Find returns the tones in x that last for over half of the time, the most prominent
// first. It returns none if the stretches are too short or the rate is too low.
func Find(ctx context.Context, workers int, x dsp.Signals, mains Mains) ([]Tone, error) {
	windows := x.Windows(windowSeconds, maxWindows)
	if len(windows) < minWindows {
		duration := float64(dsp.TotalLen(x.Stretches)) / x.Rate
		windows = x.Windows(duration/4, maxWindows)
	}
	tooShort := float64(windows[0].Len())/x.Rate < minWindowSeconds
	if tooShort || x.Rate < 2*minFreq {
		return nil, nil
	}
	spectra, err := x.Spectra(ctx, workers, windows)
	if err != nil {
		return nil, err
	}

	var tones []Tone
	separation := max(minSeparation, mainLobe*spectra.Resolution())
	for _, p := range findPeaks(spectra, mains, chanceProminence(len(windows))) {
		if len(tones) == maxTones {
			break
		}
		samePeak := func(t Tone) bool { return math.Abs(t.Freq-spectra.Freqs[p.bin]) < separation }
		if slices.ContainsFunc(tones, samePeak) {
			continue
		}
		t, prominences := measure(spectra, p)
		if t.negligible(prominences, mains) {
			continue
		}
		trial := x.Pick(indicesOfLargest(prominences, trialRows)...)
		t.frameTicks, err = chooseFrame(ctx, workers, trial, windows, t, p.bin)
		if err != nil {
			return nil, err
		}
		tones = append(tones, t)
	}
	classify(tones, x, windows, mains)
	return tones, nil
}

// chanceProminence returns a prominence that noise is unlikely to reach in the median
// spectrum of the given number of windows.
func chanceProminence(windows int) float64 {
	// The logarithm of the median of n densities has a standard deviation of 1.44/√n.
	const deviations = 5.5
	return math.Exp(deviations * 1.44 / math.Sqrt(float64(windows)))
}

// measure returns the tone at a peak, with its frequency, amplitudes and relative size.
// It also returns the prominence of the peak's bin in each row.
func measure(s dsp.Spectra, p peak) (t Tone, prominences []float64) {
	rows, _ := s.Typical.Dims()
	t = Tone{Freq: p.freq(s), Amplitudes: make([]float64, rows)}
	prominences = make([]float64, rows)
	for i := range rows {
		row := s.Typical.RawRowView(i)
		floor := background(s, row, p.bin)
		prominences[i] = row[p.bin] / max(floor, math.SmallestNonzeroFloat64)

		// The tone's power lies in three bins. Its median equals its mean, so the factor
		// of 1/ln 2 in Typical, which is meant for noise, is undone.
		excess := floats.Sum(row[p.bin-1:min(p.bin+2, len(row))]) - 3*floor
		t.Amplitudes[i] = math.Sqrt(max(0, excess) * math.Ln2 * s.Resolution())

		below := s.Power(row, eegLow, min(eegHigh, t.Freq-toneMargin))
		above := s.Power(row, t.Freq+toneMargin, eegHigh)
		if eeg := below + above; eeg > 0 {
			t.relativeSize = max(t.relativeSize, t.Amplitudes[i]/math.Sqrt(eeg))
		}
	}
	return t, prominences
}

// negligible reports whether t, with the given prominence in each row, is too weak to be
// worth a notch.
func (t Tone) negligible(prominences []float64, mains Mains) bool {
	if t.relativeSize < minRelativeSize {
		return true
	}
	return !mains.IsHarmonic(t.Freq) && stat.Mean(prominences, nil) < minMeanProminence
}

// indicesOfLargest returns the indices of the n largest values, or of all if there are fewer.
func indicesOfLargest(values []float64, n int) []int {
	order := make([]int, len(values))
	floats.Argsort(slices.Clone(values), order)
	return order[max(0, len(order)-n):]
}

// chooseFrame returns the longest frame, in ticks, with which Remove leaves no peak of the
// tone in x. That gives the narrowest notch. The tone lies in the given bin of the spectra
// from the windows.
func chooseFrame(ctx context.Context, workers int, x dsp.Signals, windows []ica.Span, t Tone, bin int) (int, error) {
	limit := max(maxResidual, chanceProminence(len(windows)))
	for ticks := maxFrameTicks; ticks > minFrameTicks; ticks /= 2 {
		t.frameTicks = ticks
		residual, err := Remove(ctx, workers, x, []Tone{t})
		if err != nil {
			return 0, err
		}
		spectra, err := residual.Spectra(ctx, workers, windows)
		if err != nil {
			return 0, err
		}
		if isGone(spectra, bin, limit) {
			return ticks, nil
		}
	}
	return minFrameTicks, nil
}

// isGone reports whether the prominence near the bin is at most limit in all rows.
func isGone(s dsp.Spectra, bin int, limit float64) bool {
	rows, _ := s.Typical.Dims()
	hz := s.Freqs[bin]
	for i := range rows {
		row := s.Typical.RawRowView(i)
		highest := floats.Max(s.Between(row, hz-residualReach, hz+residualReach))
		if !(highest <= limit*background(s, row, bin)) {
			return false
		}
	}
	return true
}
