package artifact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// The rules in this file judge a source by its largest slow waves.

const (
	// A wave is one of the largest from waveHeight robust standard deviations, and from
	// waveShare of the size that one sample in a thousand reaches.
	waveHeight, waveShare = 3, 0.4

	// spikeReach is how many seconds from its slow wave an epileptic spike may lie.
	spikeReach = 0.35

	// From this many channels, a map tells whether it covers the whole head.
	fewestForAMap = 6
)

var (
	// A part of the blinks must be worth removing, and stand out in its source.
	partOfTheBlinks = ratio{at: 0.03, factor: 2}
	blinksStandOut  = threshold{at: 3.5, margin: 2} // in robust standard deviations

	// Large waves of the brain fall on a blink now and then. So a source must carry a
	// major part of the blinks, or have most of its large waves there.
	majorPart      = threshold{at: 0.35, margin: 0.15}
	mostlyAtBlinks = threshold{at: 0.6, margin: 0.3}

	// Blinks point one way, whereas slow waves of the brain point both.
	oneWay = threshold{at: 0.72, margin: 0.25}

	// The few largest waves of noise may point one way by chance. They reach 3.3
	// robust standard deviations.
	beyondNoise = threshold{at: 4, margin: 1}

	// These are for the median width in seconds, and for the height.
	wideEnough   = threshold{at: briefestBlink, margin: 0.04}
	narrowEnough = threshold{at: usualBlink, margin: -0.15}
	tallBlinks   = threshold{at: 5, margin: 4} // times the background

	// Blinks miss the back of the head, and reach more than one electrode. These are
	// for the lower quartile of the map and for its second electrode, over its first.
	missesTheBack = threshold{at: 0.3, margin: -0.2}
	notOneChannel = threshold{at: 0.2, margin: 0.2}
)

// carriesBlinks judges whether the source holds part of the blinks, as when ICA has split
// them or left them together with the brain. It also returns its share of their height.
func (c component) carriesBlinks() (v Verdict, share float64) {
	if len(c.blinks.At) == 0 {
		return verdict(0, "no blinks were found"), 0
	}
	share = c.blinks.meanOf(c.slow) * floats.Dot(c.zones.VerticalEOG(), c.weights) / c.blinks.Height
	// A few unusual blinks can have a component to themselves, so each counts by its size.
	var sizes, squares float64
	for _, t := range c.blinks.At {
		sizes += math.Abs(c.slow[t])
		squares += c.slow[t] * c.slow[t]
	}
	height := squares / sizes / dsp.RobustStdDev(c.slow)
	noCoincidence := max(majorPart.grade(share), mostlyAtBlinks.grade(c.wavesAtBlinks()))
	value := min(partOfTheBlinks.grade(share), blinksStandOut.grade(height), noCoincidence)
	return verdict(value, "carries %.0f%% of the %d blinks, which reach %.1f times its usual amplitude",
		100*share, len(c.blinks.At), height), share
}

// wavesAtBlinks returns the share of the largest waves that lie within a second of a blink.
func (c component) wavesAtBlinks() float64 {
	var share float64
	waves, _ := c.waves()
	second := int(c.Sources.Rate)
	for _, t := range waves {
		next, _ := slices.BinarySearch(c.blinks.At, t-second)
		if next < len(c.blinks.At) && c.blinks.At[next] <= t+second {
			share += 1 / float64(len(waves))
		}
	}
	return share
}

// blinkShaped requires the largest waves to point one way and to be as wide as blinks. The
// map must miss much of the head, but reach more than one electrode.
func (c component) blinkShaped() Verdict {
	waves, top := c.waves()
	if len(waves) == 0 {
		return verdict(0, "no blink-shaped peaks")
	}
	var positive, all float64
	var widths []float64
	for _, t := range waves {
		power := c.slow[t] * c.slow[t]
		all += power
		if c.slow[t] > 0 {
			positive += power
		}
		widths = append(widths, float64(dsp.PeakWidth(c.signal, t))/c.Sources.Rate)
	}
	share := max(positive, all-positive) / all
	width := dsp.Median(widths)
	value := min(
		oneWay.grade(share),
		beyondNoise.grade(top/dsp.RobustStdDev(c.slow)),
		wideEnough.grade(width),
		narrowEnough.grade(width),
		tallBlinks.grade(top*c.gain/c.slowBackground),
	)
	if len(c.Montage.Scalp) >= fewestForAMap {
		var weights []float64
		for _, i := range c.Montage.Scalp {
			weights = append(weights, math.Abs(c.weights[i]))
		}
		lowerQuartile := dsp.Quantile(weights, 0.25) / floats.Max(weights)
		value = min(value, missesTheBack.grade(lowerQuartile), notOneChannel.grade(c.runnerUp()))
	}
	return verdict(value, "%d peaks of %.0f ms, %.0f%% of their power one way", len(waves), 1000*width, 100*share)
}

// waves returns the samples of the largest slow waves, of either sign, and the size
// that one sample in a thousand reaches.
func (c component) waves() (at []int, top float64) {
	sizes := make([]float64, len(c.slow))
	for t, x := range c.slow {
		sizes[t] = math.Abs(x)
	}
	top = dsp.Quantile(sizes, 0.999)
	least := max(waveHeight*dsp.RobustStdDev(c.slow), waveShare*top)
	return dsp.FindPeaks(sizes, least, dsp.Samples(longestBlink, c.Sources.Rate, len(sizes))), top
}

// sharpness returns the median height of the fast activity beside the largest slow waves, as
// a share of the wave's height. Only what exceeds the usual fast activity counts. The eyes
// move smoothly, whereas an epileptic spike is as large as the wave that follows it.
func (c component) sharpness() float64 {
	waves, _ := c.waves()
	if len(waves) == 0 {
		return 0
	}
	fast := floats.SubTo(make([]float64, len(c.signal)), c.signal, c.slow)
	usual := 2 * dsp.RobustStdDev(fast)
	ratios := make([]float64, len(waves))
	for i, t := range waves {
		peak := floats.Norm(samplesNear(fast, t, spikeReach*c.Sources.Rate), math.Inf(1))
		ratios[i] = (peak - usual) / math.Abs(c.slow[t])
	}
	return dsp.Median(ratios)
}
