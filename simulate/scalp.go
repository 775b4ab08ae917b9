package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

// ScalpOptions configure [Scalp]. The zero value is a good default.
type ScalpOptions struct {
	Rate    float64 // in Hz, at least 128; zero means 256
	Seconds float64 // at least 5; zero means 120
	Mains   float64 // frequency of the line noise in Hz; zero means 50

	// References adds the channels VEOG, HEOG and ECG.
	References bool
}

// ScalpEEG is a simulated recording together with its true sources and scalp maps.
// X is A·S plus background activity and sensor noise.
type ScalpEEG struct {
	// Mixture has X and A in µV. The rows of S have unit variance.
	Mixture

	// Brain is X without the artifacts: what a perfect cleaning would leave.
	Brain *mat.Dense

	Rate     float64  // in Hz
	Channels []string // the names of the rows of X, from the 10-10 system

	// Sources names the rows of S. The artifacts come first: "blinks",
	// "saccades", "heart", "muscle", "line noise" and "electrode". The brain's
	// are "evoked", "alpha", "left mu", "right mu", "theta" and "beta".
	Sources []string

	// Stimuli are the times of the stimuli, in seconds. Each evokes a trough after
	// 0.1 s and a larger peak after 0.3 s, strongest near Pz.
	Stimuli []float64
}

// The positions of some artifacts in the result of namedGenerators.
const (
	blinkSource     = 0
	saccadeSource   = 1
	heartSource     = 2
	electrodeSource = 5
)

const (
	artifactSources   = 6   // the sources that are not from the brain, which come first
	backgroundSources = 60  // the dipoles that make up the background
	backgroundSize    = 3.5 // the size of each of those, in µV
	sensorNoise       = 0.5 // the standard deviation of each channel's own noise, in µV
)

// Scalp simulates 32 channels of scalp EEG: rhythms, an evoked response and 1/f
// background from dipoles in the head, and the usual artifacts. The seed also
// varies the sources' positions and strengths, as from one person to the next.
//
// The scalp maps are those of dipoles in a uniform conductor. They are smooth and
// plausible, but do not model a real head.
func Scalp(seed uint64, opt ScalpOptions) (*ScalpEEG, error) {
	rate := cmp.Or(opt.Rate, 256)
	seconds := cmp.Or(opt.Seconds, 120)
	mains := cmp.Or(opt.Mains, 50)
	err := errors.Join(
		checkRange("Rate", rate, 128, 1e5),
		checkRange("Seconds", seconds, 5, 1e4),
		checkRange("Mains", mains, 1, 0.49*rate),
	)
	if err != nil {
		return nil, fmt.Errorf("simulate: %w", err)
	}

	head := newHeadModel(stream(seed, scalpStream, 0))
	sim := &ScalpEEG{
		Rate:     rate,
		Channels: head.names,
		Stimuli:  stimulusTimes(stream(seed, scalpStream, 1), rate, seconds),
	}
	if opt.References {
		sim.Channels = append(sim.Channels, "VEOG", "HEOG", "ECG")
	}

	generators := namedGenerators(head, rate, mains, sim.Stimuli)
	for _, g := range generators {
		sim.Sources = append(sim.Sources, g.name)
	}
	for range backgroundSources {
		patch := generator{signal: Background(rate), scalpMap: head.randomPatch(), size: backgroundSize}
		generators = append(generators, patch)
	}

	a := scalpMixing(head.rng, len(sim.Channels), generators)
	if opt.References {
		fillReferences(a)
	}
	signals := make([]Source, len(generators))
	for j, g := range generators {
		signals[j] = g.signal
	}
	s, err := Sources(seed, int(math.Round(seconds*rate)), signals...)
	if err != nil {
		return nil, err
	}
	sim.mix(stream(seed, scalpStream, 2), a, s)
	return sim, nil
}

// stimulusTimes returns times in seconds that are 1 to 1.6 s apart and fall on samples.
// They keep a second away from both ends of the recording.
func stimulusTimes(rng *rand.Rand, rate, seconds float64) []float64 {
	var times []float64
	for t := 1.0; t < seconds-1; t += between(rng, 1, 1.6) {
		times = append(times, math.Round(t*rate)/rate)
	}
	return times
}

// A generator is one source of the simulated EEG.
type generator struct {
	name     string
	signal   Source
	scalpMap []float64 // at any scale
	size     float64   // typical standard deviation at the strongest electrode, in µV
}

// namedGenerators returns the generators that ScalpEEG.Sources lists, in that order.
func namedGenerators(head *headModel, rate, mains float64, stimuli []float64) []generator {
	muscleSide := randomSign(head.rng)
	return []generator{
		{name: "blinks", signal: Blinks(rate), scalpMap: head.eyes(r3.Vec{Y: 0.6, Z: 0.8}), size: 35},
		{name: "saccades", signal: Saccades(rate), scalpMap: head.eyes(r3.Vec{X: 1}), size: 18},
		{name: "heart", signal: Heartbeat(rate), scalpMap: head.heart(), size: 5},
		{name: "muscle", signal: Muscle(rate), scalpMap: head.radial(muscleSide*100, 0, 0.72), size: 12},
		{name: "line noise", signal: LineNoise(rate, mains), scalpMap: head.lineNoise(), size: 7},
		{name: "electrode", signal: electrodePops(rate), scalpMap: head.oneElectrode(), size: 14},
		{name: "evoked", signal: evokedResponses(rate, stimuli), scalpMap: head.radial(180, 55, 0.45), size: 5},
		{name: "alpha", signal: Rhythm(rate, 10), scalpMap: head.radial(180, 15, 0.55), size: 16},
		{name: "left mu", signal: Rhythm(rate, 11), scalpMap: head.radial(-90, 45, 0.55), size: 8},
		{name: "right mu", signal: Rhythm(rate, 11.5), scalpMap: head.radial(90, 45, 0.55), size: 8},
		{name: "theta", signal: Rhythm(rate, 6), scalpMap: head.radial(0, 50, 0.5), size: 8},
		{name: "beta", signal: Rhythm(rate, 20), scalpMap: head.radial(0, 80, 0.55), size: 5},
	}
}

// scalpMixing returns the channels × generators mixing matrix, in µV. Each generator's
// size varies at random. The rows after those of the electrodes are zero.
func scalpMixing(rng *rand.Rand, channels int, generators []generator) *mat.Dense {
	const sizeSpread = 1.3
	a := mat.NewDense(channels, len(generators), nil)
	for j, g := range generators {
		peak := floats.Norm(g.scalpMap, math.Inf(1))
		gain := g.size * logUniform(rng, sizeSpread) / peak
		for i, v := range g.scalpMap {
			a.Set(i, j, gain*v)
		}
	}
	return a
}

// fillReferences fills the last three rows of the mixing matrix a, which are VEOG, HEOG
// and ECG. The EOG channels are bipolar, and record some of the frontal brain as well.
func fillReferences(a *mat.Dense) {
	const ecgSize = 150 // in µV
	channels, sources := a.Dims()
	veog, heog, ecg := channels-3, channels-2, channels-1
	for j := range sources {
		if j == electrodeSource {
			continue // the loose electrode is not one of the EOG's
		}
		verticalGain, horizontalGain := 0.4, 0.4
		if j == blinkSource || j == saccadeSource {
			verticalGain, horizontalGain = 1.8, 1.2
		}
		a.Set(veog, j, verticalGain*a.At(channelFpz, j))
		a.Set(heog, j, horizontalGain*(a.At(channelF8, j)-a.At(channelF7, j)))
	}
	a.Set(ecg, heartSource, ecgSize)
}

// mix sets A, S, Brain and X, given the mixing matrix a and the signals s of all
// generators, including the background. It draws the sensor noise from rng.
func (sim *ScalpEEG) mix(rng *rand.Rand, a, s *mat.Dense) {
	channels, all := a.Dims()
	_, samples := s.Dims()
	named := len(sim.Sources)
	sim.A = mat.DenseCopyOf(a.Slice(0, channels, 0, named))
	sim.S = mat.DenseCopyOf(s.Slice(0, named, 0, samples))

	// project returns what the generators in [from, to) contribute to the channels.
	project := func(from, to int) *mat.Dense {
		var x mat.Dense
		x.Mul(a.Slice(0, channels, from, to), s.Slice(from, to, 0, samples))
		return &x
	}
	sim.Brain = project(artifactSources, all)
	for i := range channels {
		addWhiteNoise(rng, sim.Brain.RawRowView(i), sensorNoise)
	}
	sim.X = project(0, artifactSources)
	sim.X.Add(sim.X, sim.Brain)
}

// electrodePops returns the noise of a loose electrode: jumps that decay.
func electrodePops(rate float64) Source {
	pops := eventTrain{
		length: span{0.2, 0.6},
		pause:  span{0.5, 5},
		spread: 2,
		shape:  func(u float64) float64 { return math.Exp(-5 * u) },
	}
	return func(rng *rand.Rand, dst []float64) error {
		pops.draw(rng, dst, rate)
		addWhiteNoise(rng, dst, 0.3*stat.StdDev(dst, nil))
		return nil
	}
}

// evokedResponses returns the responses to stimuli at the given times in seconds.
func evokedResponses(rate float64, stimuli []float64) Source {
	const duration = 0.7 // of a response, in seconds
	bump := func(t, latency, width float64) float64 {
		return math.Exp(-(t - latency) * (t - latency) / (2 * width * width))
	}
	return func(rng *rand.Rand, dst []float64) error {
		clear(dst)
		for _, onset := range stimuli {
			amplitude := between(rng, 0.7, 1.3)
			trial := dst[int(math.Round(onset*rate)):]
			for k := range min(len(trial), int(duration*rate)) {
				t := float64(k) / rate
				peak := bump(t, 0.3, 0.06)
				trough := bump(t, 0.1, 0.02)
				trial[k] = amplitude * (peak - 0.6*trough)
			}
		}
		addWhiteNoise(rng, dst, 0.02)
		return nil
	}
}
