// Package artifact weighs the evidence that a component of scalp EEG comes from
// outside the brain: its map, its time course, its spectrum, and its size against
// the recording's own background.
package artifact

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/engine"
)

// A Fit is a decomposition with the samples that it was fitted to.
type Fit struct {
	Channels, Sources dsp.Signals // without drift
	A                 *mat.Dense  // channels × components
	Montage           *head.Montage
	EOG, ECG          []Reference
}

// A Reference is a channel that records an artifact, filtered like the sources.
type Reference struct {
	Name   string
	Signal []float64
}

// A Finding is all that the rules say about one component.
type Finding struct {
	Eye, Heart, Muscle, LineNoise, Electrode Verdict

	// BlinksOnly says that Eye rests on the blinks alone: between them, the
	// component may well be the brain's.
	BlinksOnly bool

	// LikeFrontalBrain says that the montage cannot tell the eyes from the front of
	// the brain, so that an eye component holds both.
	LikeFrontalBrain bool

	Dipole *head.Dipole // nil if too few electrodes have a place
}

// The bands, in Hz, that hold nearly all of the eyes' power, and most of muscle's.
const (
	slowEnd            = 7.5
	fastStart, fastEnd = 20, 100
)

// leastSlowShare is the least part of the background that the brain has in the slow band.
const leastSlowShare = 0.15

// evidence is what is known of all components together.
type evidence struct {
	Fit
	spectra dsp.Spectra // of the sources
	zones   *head.Zones // nil without positions at the front and further back
	blinks  Blinks
	dipoles *head.DipoleFitter

	// The amplitude of the median electrode in a typical second: from 1 to 40 Hz,
	// and in the slow band. They are against the average reference, so that a
	// size means the same in any montage. The slow one is without the sources that
	// may be the eyes, or restless eyes would hide behind their own size.
	background, slowBackground float64

	maps [][]float64 // the size of each component at each electrode

	deviations []float64 // of the channels
	load       []float64 // of the electrodes, from muscleLoad
}

// A component is the evidence about one of them.
type component struct {
	*evidence
	signal, slow, fast []float64 // the source, and two of its bands
	power              []float64 // its mean spectrum
	weights, sizes     []float64 // its map, over the channels and the electrodes
	gain               float64   // its size at the strongest electrode
	strongest          int
	dipole             *head.Dipole
}

// Judge returns a finding for each component, and the blinks that it went by.
func Judge(ctx context.Context, workers int, f Fit) ([]Finding, Blinks, error) {
	findings := make([]Finding, f.Sources.Rows())
	windows := f.Sources.Windows(2, 1000)
	unjudged := func(why string) ([]Finding, Blinks, error) {
		v := verdict(0, "not judged: %s", why)
		return slices.Repeat([]Finding{{Eye: v, Heart: v, Muscle: v, LineNoise: v, Electrode: v}}, len(findings)), Blinks{}, nil
	}
	if n := windows[0].Len(); n < 4 || float64(n) < f.Sources.Rate/4 {
		return unjudged("the unbroken stretches are too short")
	}
	e, err := gather(ctx, workers, f, windows)
	if err != nil {
		return nil, Blinks{}, err
	}
	if !(e.background > 0 && e.slowBackground > 0) {
		return unjudged("the electrodes do not differ, so there is no background")
	}
	if e.load, err = e.muscleLoad(ctx, workers); err != nil {
		return nil, Blinks{}, err
	}
	team := engine.NewTeam(workers)
	defer team.Close()
	return findings, e.blinks, team.Do(ctx, len(findings), func(_, k int) error {
		c, err := e.component(ctx, k)
		if err != nil {
			return err
		}
		eye, blinksOnly := c.eye()
		findings[k] = Finding{
			Eye: eye, Heart: c.heart(), Muscle: c.muscle(), LineNoise: c.lineNoise(), Electrode: c.electrode(),
			BlinksOnly: blinksOnly, LikeFrontalBrain: c.likeFrontalBrain(), Dipole: c.dipole,
		}
		return nil
	})
}

// component returns the evidence about source k.
func (e *evidence) component(ctx context.Context, k int) (c component, err error) {
	slow, err := e.Sources.One(k).Band(ctx, 1, 0, slowEnd)
	if err != nil {
		return c, err
	}
	fast, err := e.Sources.One(k).Band(ctx, 1, fastStart, fastEnd)
	if err != nil {
		return c, err
	}
	c = component{
		evidence: e, signal: e.Sources.Row(k), slow: slow.Row(0), fast: fast.Row(0),
		power: e.spectra.Mean.RawRowView(k), weights: mat.Col(nil, k, e.A),
	}
	c.sizes, c.strongest = e.maps[k], floats.MaxIdx(e.maps[k])
	c.gain = c.sizes[c.strongest]
	if e.dipoles != nil {
		d := e.dipoles.Fit(c.weights)
		c.dipole = &d
	}
	return c, nil
}

func gather(ctx context.Context, workers int, f Fit, windows []ica.Span) (e *evidence, err error) {
	e = &evidence{Fit: f, zones: f.Montage.Zones(), dipoles: head.NewDipoleFitter(f.Montage)}
	if e.spectra, err = f.Sources.Spectra(ctx, workers, windows); err != nil {
		return nil, err
	}
	for k := range f.Sources.Rows() {
		e.maps = append(e.maps, f.Montage.Departures(mat.Col(nil, k, f.A)))
	}
	for i := range f.Channels.Rows() {
		e.deviations = append(e.deviations, stat.StdDev(f.Channels.Row(i), nil))
	}

	const seconds = 300
	channels := f.Channels.Excerpt(seconds)
	if e.background, err = e.level(ctx, workers, channels, 1, 40); err != nil {
		return nil, err
	}
	for k := range f.Sources.Rows() {
		if weights := mat.Col(nil, k, f.A); e.mayBeEyes(weights, e.spectra.Mean.RawRowView(k)) {
			source := f.Sources.One(k).Excerpt(seconds).Row(0)
			for i, weight := range weights {
				floats.AddScaled(channels.Row(i), -weight, source)
			}
		}
	}
	if e.slowBackground, err = e.level(ctx, workers, channels, 0.5, slowEnd); err != nil {
		return nil, err
	}
	// If nearly all sources look like the eyes, what remains is no measure of the brain.
	e.slowBackground = max(e.slowBackground, leastSlowShare*e.background)

	e.blinks, err = FindBlinks(ctx, workers, f.Channels, e.zones)
	return e, err
}

// mayBeEyes reports whether a source has the map and the spectrum of the eyes.
func (e *evidence) mayBeEyes(weights, power []float64) bool {
	if e.zones == nil {
		return false
	}
	return gradeEyeField(e.zones.Field(weights)) > Flag && mostlySlow.grade(e.slowShareOf(power)) > Flag
}

// level returns the amplitude between two frequencies of the median electrode in a
// typical second, against the average reference. It is 0 if the stretches are too short.
func (e *evidence) level(ctx context.Context, workers int, channels dsp.Signals, low, high float64) (float64, error) {
	scalp := channels.Mix(e.Montage.Unmix)
	mean := make([]float64, scalp.Len())
	for i := range scalp.Rows() {
		floats.AddScaled(mean, 1/float64(scalp.Rows()), scalp.Row(i))
	}
	for i := 0; i < scalp.Rows() && scalp.Rows() > 1; i++ {
		floats.Sub(scalp.Row(i), mean)
	}
	windows := scalp.Windows(2, 200)
	if windows[0].Len() < 2 {
		return 0, nil
	}
	spectra, err := scalp.Spectra(ctx, workers, windows)
	if err != nil {
		return 0, err
	}
	powers := make([]float64, scalp.Rows())
	for i := range powers {
		powers[i] = spectra.Power(spectra.Typical.RawRowView(i), low, high)
	}
	return math.Sqrt(dsp.Median(powers)), nil
}

// slowShareOf returns the share of a spectrum's power below 40 Hz that is below 5 Hz.
func (e *evidence) slowShareOf(power []float64) float64 {
	return e.spectra.Power(power, 0, 5) / e.spectra.Power(power, 0, 40)
}

func (c component) slowShare() float64 { return c.slowShareOf(c.power) }

// size returns how large a band of the source gets at its strongest electrode.
func (c component) size(band []float64) float64 { return c.gain * c.reach(band) }

// reach returns the root mean square of a second that one in a hundred exceeds,
// and at least one does. For steady noise, that is about 1.5 deviations.
func (e *evidence) reach(band []float64) float64 {
	var sizes []float64
	for second := range slices.Chunk(band, dsp.Samples(1, e.Sources.Rate, len(band))) {
		sizes = append(sizes, floats.Norm(second, 2)/math.Sqrt(e.Sources.Rate))
	}
	slices.Sort(sizes)
	return sizes[max(0, len(sizes)-2-len(sizes)/100)]
}

// closest returns the reference that the source follows most closely, and their
// absolute correlation; 0 if there is none.
func (c component) closest(references []Reference) (name string, correlation float64) {
	for _, ref := range references {
		if r := math.Abs(stat.Correlation(c.signal, ref.Signal, nil)); r > correlation {
			name, correlation = ref.Name, r
		}
	}
	return name, correlation
}

// focus returns the electrode that stands out most in the map, and the size of
// the runner-up as a share of it.
func (c component) focus() (name string, runnerUp float64) {
	others := slices.Clone(c.sizes)
	others[c.strongest] = 0
	return c.Montage.Electrodes[c.strongest].Name, floats.Max(others) / max(c.gain, math.SmallestNonzeroFloat64)
}
