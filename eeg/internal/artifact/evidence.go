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
)

// The bands, in Hz.
const (
	eegStart, eegEnd   = 1, 40    // of the background
	slowStart, slowEnd = 0.5, 7.5 // nearly all of the eyes' power lies below slowEnd
	fastStart, fastEnd = 20, 100  // most of muscle's power lies here
)

const (
	// The backgrounds are measured in up to maxBackgroundWindows windows of an excerpt.
	excerptSeconds       = 300
	maxBackgroundWindows = 200

	// leastSlowShare is the least part of the background that the brain has in the slow band.
	leastSlowShare = 0.15
)

// evidence is what is known of all components together.
type evidence struct {
	Fit
	spectra dsp.Spectra // of the sources
	zones   *head.Zones // nil without positions at the front and further back
	blinks  Blinks
	dipoles *head.DipoleFitter // nil if too few electrodes have a place

	// These are the amplitudes of the median electrode in a typical second: from 1 to 40 Hz,
	// and in the slow band. They are against the average reference, so that a size means the
	// same in any montage. The slow one leaves out the sources that may be the eyes, as
	// restless eyes would otherwise raise the background that they are compared with.
	background, slowBackground float64

	magnitudes  [][]float64 // of each component's map at each electrode
	deviations  []float64   // the standard deviation of each channel
	musclePower []float64   // at each electrode, from sumMusclePower
}

// gatherEvidence returns all evidence but musclePower. The sources' spectra come from the
// given windows.
func gatherEvidence(ctx context.Context, workers int, f Fit, windows []ica.Span) (*evidence, error) {
	spectra, err := f.Sources.Spectra(ctx, workers, windows)
	if err != nil {
		return nil, err
	}
	e := &evidence{Fit: f, spectra: spectra, zones: f.Montage.Zones(), dipoles: head.NewDipoleFitter(f.Montage)}
	for k := range f.Sources.Rows() {
		e.magnitudes = append(e.magnitudes, f.Montage.Magnitudes(mat.Col(nil, k, f.A)))
	}
	for i := range f.Channels.Rows() {
		e.deviations = append(e.deviations, stat.StdDev(f.Channels.Row(i), nil))
	}
	if err := e.measureBackgrounds(ctx, workers); err != nil {
		return nil, err
	}
	e.blinks, err = FindBlinks(ctx, workers, f.Channels, e.zones)
	return e, err
}

// measureBackgrounds sets background and slowBackground.
func (e *evidence) measureBackgrounds(ctx context.Context, workers int) error {
	channels := e.Channels.Excerpt(excerptSeconds)
	background, err := e.medianAmplitude(ctx, workers, channels, eegStart, eegEnd)
	if err != nil {
		return err
	}
	for k := range e.Sources.Rows() {
		weights := mat.Col(nil, k, e.A)
		if !e.mayBeEyes(weights, e.spectra.Mean.RawRowView(k)) {
			continue
		}
		source := e.Sources.One(k).Excerpt(excerptSeconds).Row(0)
		for i, weight := range weights {
			floats.AddScaled(channels.Row(i), -weight, source)
		}
	}
	slow, err := e.medianAmplitude(ctx, workers, channels, slowStart, slowEnd)
	if err != nil {
		return err
	}
	e.background = background
	// If nearly all sources look like the eyes, what remains is no measure of the brain.
	e.slowBackground = max(slow, leastSlowShare*background)
	return nil
}

// mayBeEyes reports whether a source has the map and the spectrum of the eyes.
func (e *evidence) mayBeEyes(weights, power []float64) bool {
	if e.zones == nil {
		return false
	}
	nearEyes := gradeEyeField(e.zones.Field(weights)) > FlagThreshold
	return nearEyes && mostlySlow.grade(e.slowShareOf(power)) > FlagThreshold
}

// medianAmplitude returns the amplitude from low to high Hz of the median electrode in a
// typical second, against the average reference. It is 0 if the stretches are too short.
func (e *evidence) medianAmplitude(
	ctx context.Context, workers int, channels dsp.Signals, low, high float64,
) (float64, error) {
	electrodes := channels.Mix(e.Montage.ToElectrodes)
	if electrodes.Rows() > 1 {
		electrodes.SubtractAverage()
	}
	windows := electrodes.Windows(windowSeconds, maxBackgroundWindows)
	if windows[0].Len() < 2 {
		return 0, nil
	}
	spectra, err := electrodes.Spectra(ctx, workers, windows)
	if err != nil {
		return 0, err
	}
	powers := make([]float64, electrodes.Rows())
	for i := range powers {
		powers[i] = spectra.Power(spectra.Typical.RawRowView(i), low, high)
	}
	return math.Sqrt(dsp.Median(powers)), nil
}

// slowShareOf returns the share of a spectrum's power below 40 Hz that is below 5 Hz.
func (e *evidence) slowShareOf(power []float64) float64 {
	return e.spectra.Power(power, 0, 5) / e.spectra.Power(power, 0, eegEnd)
}

// highAmplitude returns the amplitude of x in its larger seconds: the root mean square that
// one second in a hundred exceeds, and at least one does. For steady noise, that is about
// 1.5 standard deviations.
func (e *evidence) highAmplitude(x []float64) float64 {
	var amplitudes []float64
	for second := range slices.Chunk(x, dsp.Samples(1, e.Sources.Rate, len(x))) {
		amplitudes = append(amplitudes, floats.Norm(second, 2)/math.Sqrt(e.Sources.Rate))
	}
	slices.Sort(amplitudes)
	larger := 1 + len(amplitudes)/100
	return amplitudes[max(0, len(amplitudes)-1-larger)]
}
