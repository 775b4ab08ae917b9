package artifact

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

const (
	// A blink lasts this many seconds at half of its height. Epileptic spikes are
	// briefer, and the slow waves of sleep longer.
	briefestBlink, usualBlink, longestBlink = 0.06, 0.3, 0.5

	// The peaks of two blinks are at least this many seconds apart.
	closestBlinks = 0.15

	// The virtual EOG is split at smoothEnd Hz into a smooth band, which holds the blinks,
	// and a sharp one up to sharpEnd Hz, which holds spikes.
	smoothEnd, sharpEnd = 12, 30

	// These are heights in the virtual EOG, in robust standard deviations: of a candidate,
	// of a plain blink, and of one that no wave of the brain reaches.
	lowestBlink, plainBlink, hugeBlink = 4, 5, 10

	// A blink's head.Field must reach these. The field at a single peak is noisy, so they
	// are lenient.
	leastSteepness, leastBalance = 1.35, 0.4

	// centralSteepness is how much stronger on the forehead than on the central row a
	// field must be, to be the eyes' with no electrodes in between.
	centralSteepness = 3.5

	// A peak with a sharp wave of over spikeShare of its height may be an epileptic
	// spike and wave.
	spikeShare = 0.4

	// Peaks from peerShare of the blinks' height count as comparable to them.
	peerShare = 0.4

	// Blinks outweigh the peaks of the other sign by these factors: where the field
	// is steep, and where it says little.
	someAsymmetry, clearAsymmetry = 1.5, 4
)

// Blinks are the blinks that were found in one recording.
type Blinks struct {
	At     []int   // the samples of their peaks
	Height float64 // the mean of the virtual EOG there

	// Doubtful counts peaks that the montage cannot tell from waves of the brain.
	Doubtful int
}

// FindBlinks looks in the virtual EOG of channels without drift for smooth peaks
// that stand out, are as wide as a blink, and have the field of both eyes. It
// finds none if zones is nil.
func FindBlinks(ctx context.Context, workers int, channels dsp.Signals, zones *head.Zones) (Blinks, error) {
	if zones == nil {
		return Blinks{}, nil
	}
	vertical := channels.Mix(mat.NewDense(1, channels.Rows(), zones.VerticalEOG()))
	smooth, err := vertical.Band(ctx, workers, 0, smoothEnd)
	if err != nil {
		return Blinks{}, err
	}
	sharp, err := vertical.Band(ctx, workers, smoothEnd, sharpEnd)
	if err != nil {
		return Blinks{}, err
	}
	// Blinks are positive at the forehead, but some amplifiers invert their input.
	eog := smooth.Row(0)
	best := candidatesIn(eog, sharp.Row(0), channels, zones)
	floats.Scale(-1, eog)
	other := candidatesIn(eog, sharp.Row(0), channels, zones)
	inverted := other.weight > best.weight
	if inverted {
		best, other = other, best
	}
	if len(best.At) == 0 {
		return Blinks{}, nil
	}

	if !best.areBlinks(other, inverted, zones) {
		return Blinks{Doubtful: len(best.At)}, nil
	}
	if inverted {
		best.Height *= -1
	}
	return best.Blinks, nil
}

// candidates are the peaks of one sign that may be blinks.
type candidates struct {
	Blinks
	widths    []float64 // of each, in seconds
	steepness []float64 // of the field of each

	// The weight of peaks is the sum of the cubes of their heights. These are the weights
	// of the candidates, and of all peaks of their sign.
	weight, allWeight float64
}

// areBlinks reports whether the candidates cannot be waves of the brain, given those
// of the other sign. Inverted says that they are negative at the forehead.
func (c candidates) areBlinks(other candidates, inverted bool, zones *head.Zones) bool {
	if zones.SeparatesEyes() {
		return true
	}
	// The field may be the brain's, so the time course must not be. Slow waves point
	// both ways. K-complexes are negative, and last longer than blinks.
	width := dsp.Median(c.widths)
	steep := zones.Central && dsp.Median(c.steepness) > centralSteepness
	flutter := width < 2*briefestBlink // a quick rhythm, which also points both ways
	mostlyThisWay := c.allWeight > someAsymmetry*other.allWeight
	if steep && (flutter || mostlyThisWay) {
		return true
	}
	oneSided := c.allWeight >= clearAsymmetry*other.allWeight
	likeKComplexes := inverted && (!zones.Forehead || width > usualBlink/2)
	return oneSided && width <= usualBlink && !likeKComplexes
}

// candidatesIn returns the positive peaks of the smooth virtual EOG that look like
// blinks. Sharp is the faster band of that EOG.
func candidatesIn(eog, sharp []float64, channels dsp.Signals, zones *head.Zones) candidates {
	rate := channels.Rate
	deviation := dsp.RobustStdDev(eog)
	peaks := dsp.FindPeaks(eog, lowestBlink*deviation, dsp.Samples(closestBlinks, rate, len(eog)))
	var c candidates
	var plain, huge, spiked int
	for _, t := range peaks {
		cube := eog[t] * eog[t] * eog[t]
		c.allWeight += cube
		field := zones.Field(mapAt(channels, t))
		width := float64(dsp.PeakWidth(eog, t)) / rate
		wideAsABlink := width >= briefestBlink && width <= longestBlink
		bothEyes := field.Steepness >= leastSteepness && field.Balance >= leastBalance && !field.Sideways
		if !wideAsABlink || !bothEyes {
			continue
		}
		c.At = append(c.At, t)
		c.widths = append(c.widths, width)
		c.steepness = append(c.steepness, field.Steepness)
		c.weight += cube
		if floats.Norm(samplesNear(sharp, t, spikeReach*rate), math.Inf(1)) > spikeShare*eog[t] {
			spiked++
		}
		if eog[t] > plainBlink*deviation {
			plain++
		}
		if eog[t] > hugeBlink*deviation {
			huge++
		}
	}
	c.Height = c.meanOf(eog)
	peers := slices.DeleteFunc(peaks, func(t int) bool { return eog[t] < peerShare*c.Height })

	// Now and then a wave of the brain passes those tests too.
	minutes := float64(len(eog)) / rate / 60
	tooRare := huge == 0 && float64(plain) < fewestBlinks(minutes)
	outnumbered := 3*len(c.At) < len(peers)
	mostlySpikes := 2*spiked > len(c.At) // a few blinks come with a burst of muscle
	if tooRare || outnumbered || mostlySpikes {
		return candidates{allWeight: c.allWeight}
	}
	return c
}

// fewestBlinks returns how many blinks a recording must show: one a minute, and at
// least four, unless it is too short for them at the usual rate.
func fewestBlinks(minutes float64) float64 {
	const atLeast, usualPerMinute = 4, 12
	return max(minutes, min(atLeast, usualPerMinute*minutes))
}

// mapAt returns the mean of each channel over the 40 ms around a sample.
func mapAt(channels dsp.Signals, t int) []float64 {
	const reachSeconds = 0.02
	weights := make([]float64, channels.Rows())
	for i := range weights {
		weights[i] = stat.Mean(samplesNear(channels.Row(i), t, reachSeconds*channels.Rate), nil)
	}
	return weights
}

// samplesNear returns the part of x within reach samples of t.
func samplesNear(x []float64, t int, reach float64) []float64 {
	return x[max(0, t-int(reach)):min(len(x), t+int(reach)+1)]
}

// meanOf returns the mean of x at the blinks' peaks, or 0 if there are none.
func (b Blinks) meanOf(x []float64) float64 {
	var mean float64
	for _, t := range b.At {
		mean += x[t] / float64(len(b.At))
	}
	return mean
}
