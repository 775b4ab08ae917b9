package artifact

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Times are in seconds.
const (
	// These are the intervals of a pulse from 150 to 40 a minute.
	shortestPulse, longestPulse = 0.4, 1.5

	// peakSegment is a time that holds at least one beat.
	peakSegment = 2

	// refractory is how soon after a beat a peak is a T wave or noise.
	refractory = 0.33

	// A beat counts from beatLevel of the usual peak, and is at most widestBeat long there.
	beatLevel  = 0.6
	widestBeat = 0.06

	// leastBeatHeight, in robust standard deviations, is more than noise reaches in most 2 s.
	leastBeatHeight = 3.5

	// A spindle of a rhythm crosses beatLevel more than this many times. A beat does not.
	mostCrossings = 2.5

	fewestBeats = 9

	// An interval is on pace if it is within these shares of the usual one, and of the one before.
	paceTolerance, stepTolerance = 0.25, 0.15

	// In stretches shorter than longestEpoch, many intervals are cut by a break.
	longestEpoch = 10

	// fewestChancePairs is how many pairs of peaks chance must put off pace before
	// their absence is evidence.
	fewestChancePairs = 8

	// If half of the peaks lie within evokedSpread of one time in their epochs, they are evoked.
	evokedSpread = 0.05

	// borderline is the value, just above FlagThreshold, of beats that are small and not very regular.
	borderline = 0.51
)

var (
	regularPulse = threshold{at: 0.55, margin: 0.4} // for the share of the time that is on pace
	clearPulse   = threshold{at: 0.8, margin: 0.06} // for the value that regularPulse gives
	likeECG      = threshold{at: 0.5, margin: 0.4}  // for the correlation

	// Beats must show above the background. To be removed in full, they must be
	// larger, unless the pulse is clear.
	visibleBeats = ratio{at: 1, factor: 2}
	sureBeats    = sizeRange{strict: 2.7, lenient: 1}
)

// heart judges the component as heartbeats. It must have sharp peaks at a steady pulse, or
// follow an ECG channel. Its beats must also be large enough to show in the EEG.
func (c component) heart() Verdict {
	// Beats can show more clearly without the slow waves that they ride on.
	sharp := floats.SubTo(make([]float64, len(c.signal)), c.signal, c.slow)
	v := verdict(0, "no sharp peaks at the pace of a pulse")
	tallest := 0.0
	for _, x := range [][]float64{c.signal, sharp} {
		upright, height := dsp.OrientPeaks(x, dsp.Samples(peakSegment, c.Sources.Rate, len(x)))
		tallest = max(tallest, height)
		if peaks := sharpPeaks(upright, height, c.Sources.Rate); peaks != nil {
			v = stronger(v, steadyPulse(peaks, c.Sources))
			v = stronger(v, pulseInEpochs(peaks, c.Sources))
		}
	}
	if name, r := c.closestReference(c.ECG); name != "" {
		v = stronger(v, verdict(likeECG.grade(r), "correlation %.2f with %s", r, name))
	}
	if v.Value == 0 {
		return v
	}
	// Much of the heart comes in through the reference, alike in all channels.
	gain := c.gain
	for _, i := range c.Montage.Scalp {
		gain = max(gain, math.Abs(c.weights[i]))
	}
	size := tallest * gain / c.background
	sure := sureBeats.given(clearPulse.grade(v.Value)).grade(size)
	v.Value = min(v.Value, max(borderline, sure))
	return v.sized(size, visibleBeats)
}

// sharpPeaks returns the samples at which the signal's peaks begin, given their usual
// height. It returns nil unless they have the shape of heartbeats.
func sharpPeaks(signal []float64, height, rate float64) []int {
	var peaks []int
	var widths []float64
	crossings := 0
	for t := 0; t < len(signal); t++ {
		start := t
		for t < len(signal) && signal[t] > beatLevel*height {
			t++
		}
		if t == start {
			continue
		}
		crossings++
		if peaks == nil || float64(start-peaks[len(peaks)-1]) >= refractory*rate {
			peaks = append(peaks, start)
			widths = append(widths, float64(t-start)/rate)
		}
	}
	if len(peaks) < fewestBeats {
		return nil
	}
	faint := height < leastBeatHeight*dsp.RobustStdDev(signal)
	blunt := dsp.Median(widths) > widestBeat
	spindles := float64(crossings) > mostCrossings*float64(len(peaks)-1)
	if faint || blunt || spindles {
		return nil
	}
	return peaks
}

// isPulse reports whether beats can come at the given interval, in seconds.
func isPulse(interval float64) bool { return interval >= shortestPulse && interval <= longestPulse }

// steadyPulse requires intervals that are on pace to fill most of the time of x. Peaks are
// the result of sharpPeaks.
func steadyPulse(peaks []int, x dsp.Signals) Verdict {
	intervals := make([]float64, len(peaks)-1)
	for i := range intervals {
		intervals[i] = float64(peaks[i+1]-peaks[i]) / x.Rate
	}
	usual := dsp.Median(intervals)
	if !isPulse(usual) || timeLocked(peaks, x) {
		return Verdict{}
	}
	share := 0.0
	for i, d := range intervals[1:] {
		onPace := math.Abs(d-usual) < paceTolerance*usual
		likeTheLast := math.Abs(d-intervals[i]) < stepTolerance*usual
		if onPace && likeTheLast {
			share += d * x.Rate / float64(x.Len())
		}
	}
	return verdict(regularPulse.grade(share),
		"sharp peaks at %.0f a minute, regular for %.0f%% of the time", 60/usual, 100*share)
}

// pulseInEpochs finds a pulse in epochs that may be shorter than its interval. Peaks
// at random times, such as epileptic spikes, often follow each other off pace within
// one epoch. A heart's do not.
func pulseInEpochs(peaks []int, x dsp.Signals) Verdict {
	usual := float64(x.Len()) / x.Rate / float64(len(peaks))
	if !inEpochs(x) || !isPulse(usual) || timeLocked(peaks, x) {
		return Verdict{}
	}
	// The lags that are off pace lie before the next beat is due, and after that.
	offPace := []struct{ low, high float64 }{
		{low: refractory, high: (1 - paceTolerance) * usual},
		{low: (1 + paceTolerance) * usual, high: (2 - 2*paceTolerance) * usual},
	}
	var found, byChance float64
	for _, lags := range offPace {
		found += float64(pairsAtLags(peaks, x, lags.low, lags.high))
		for _, stretch := range x.Stretches {
			// A stretch of length L has (L − τ)·dτ/usual² random pairs at the lag τ.
			length := float64(stretch.Len()) / x.Rate
			from, to := max(0, length-lags.low), max(0, length-lags.high)
			byChance += max(0, from*from-to*to) / (2 * usual * usual)
		}
	}
	if byChance < fewestChancePairs {
		return Verdict{}
	}
	// One standard deviation of the count is added, so that few epochs prove little.
	regularity := 1 - (found+math.Sqrt(found+1))/byChance
	return verdict(regularPulse.grade(regularity),
		"sharp peaks at %.0f a minute, off pace %.0f times where chance gives %.0f", 60/usual, found, byChance)
}

// inEpochs reports whether all stretches of x are as short as epochs.
func inEpochs(x dsp.Signals) bool { return float64(x.Longest()) < longestEpoch*x.Rate }

// pairsAtLags counts the pairs of peaks within one stretch that are from low to high seconds apart.
func pairsAtLags(peaks []int, x dsp.Signals, low, high float64) int {
	pairs := 0
	for i, first := range peaks {
		end := x.Stretches[dsp.SpanAt(x.Stretches, first)].End
		for _, second := range peaks[i+1:] {
			lag := float64(second-first) / x.Rate
			if second >= end || lag >= high {
				break
			}
			if lag >= low {
				pairs++
			}
		}
	}
	return pairs
}

// timeLocked reports whether the peaks come at one time in their epochs, as an evoked
// response does. End to end, such epochs look like a perfect pulse.
func timeLocked(peaks []int, x dsp.Signals) bool {
	if !inEpochs(x) {
		return false
	}
	latencies := make([]float64, len(peaks))
	for i, t := range peaks {
		latencies[i] = float64(t-x.Stretches[dsp.SpanAt(x.Stretches, t)].Start) / x.Rate
	}
	medianDeviation := dsp.RobustStdDev(latencies) / dsp.StdDevsPerMAD
	return medianDeviation < evokedSpread
}
