package excise

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// maxLeak bounds the brain's power in a component, in units of the median component's.
	maxLeak = 2

	// With fewer components than this, each holds its full part of the brain's signal, and
	// only bursts are subtracted.
	minToSeparate = 7

	// With this many components, the brain's rhythms get components of their own.
	minToIsolate = 12
)

// NewExtractors returns an [Extractor] for each component that is a key of profiles, in
// ascending order of the components. An entry is nil if the component's profile is the
// zero value. The argument sources holds the sources of all components, without drift, and
// a holds their maps, as scalp channels × components.
//
// The brain's signal in a component is taken to have the spectrum of the components that
// stay. Its level is the highest at which that spectrum still fits under the component's.
func NewExtractors(
	ctx context.Context, workers int, sources dsp.Signals, a mat.Matrix, profiles map[int]Profile,
) ([]*Extractor, error) {
	const windowSeconds, maxWindows = 2, 200
	spectra, err := sources.Spectra(ctx, workers, sources.Windows(windowSeconds, maxWindows))
	if err != nil {
		return nil, err
	}
	background := medianBandPowers(spectra, a, profiles)

	var extractors []*Extractor
	for _, k := range slices.Sorted(maps.Keys(profiles)) {
		if profiles[k] == (Profile{}) {
			extractors = append(extractors, nil)
			continue
		}
		e, err := newExtractor(ctx, workers, sources.Pick(k), profiles[k])
		if err != nil {
			return nil, err
		}
		if hasAlphaPeak(spectra, spectra.Typical.RawRowView(k)) {
			e.steady = e.steady.without(alpha)
		}
		e.estimateBrain(background, maxLeak/mapPower(a, k), sources.Rows())
		extractors = append(extractors, e)
	}
	return extractors, nil
}

// mapPower returns the squared length of column k of a. It converts the power of source k
// to its total power in the channels.
func mapPower(a mat.Matrix, k int) float64 { return math.Pow(floats.Norm(mat.Col(nil, k, a), 2), 2) }

// medianBandPowers returns, for each band but the drift, the median power in the channels
// of the components that are not removed. It is zero if all are removed.
func medianBandPowers(spectra dsp.Spectra, a mat.Matrix, removed map[int]Profile) [numBands]float64 {
	var medians [numBands]float64
	components, _ := spectra.Typical.Dims()
	if len(removed) >= components {
		return medians
	}
	for b := lowDelta; b < numBands; b++ {
		low, high := bandLimits(b)
		var powers []float64
		for k := range components {
			if _, isRemoved := removed[k]; !isRemoved {
				powers = append(powers, mapPower(a, k)*spectra.Power(spectra.Typical.RawRowView(k), low, high))
			}
		}
		medians[b] = dsp.Median(powers)
	}
	return medians
}

// newExtractor returns an Extractor with all that can be learned from its source alone:
// the blinks, the heartbeat and the usual variances.
func newExtractor(ctx context.Context, workers int, source dsp.Signals, profile Profile) (*Extractor, error) {
	e := &Extractor{Profile: profile}
	var err error
	if e.sharedMap {
		e.blinks, err = newBlinkDetector(ctx, source)
		if err != nil {
			return nil, err
		}
	}
	if e.heartbeats {
		e.beat = newBeatTemplate(source)
	}
	for b := lowDelta; b < numBands; b++ {
		low, high := bandLimits(b)
		e.usual[b], err = usualVariance(ctx, workers, source, low, high)
		if err != nil {
			return nil, err
		}
	}
	return e, nil
}

// usualVariance returns the robust variance of a source of one row, from low to high Hz.
func usualVariance(ctx context.Context, workers int, source dsp.Signals, low, high float64) (float64, error) {
	band, err := source.Band(ctx, workers, low, high)
	if err != nil {
		return 0, err
	}
	return math.Pow(dsp.RobustStdDev(band.Row(0)), 2), nil
}

// estimateBrain sets e.brain to a multiple of the background, in the bands where the
// artifact's profile and the number of components allow that. In the others, all of the
// usual variance counts as the brain's. The multiple is at most maxScale.
func (e *Extractor) estimateBrain(background [numBands]float64, maxScale float64, components int) {
	// This is the largest multiple that fits under the usual variances below gamma.
	scale := maxScale
	for b := lowDelta; b < gamma; b++ {
		if e.usual[b] > 0 && background[b] > 0 {
			scale = min(scale, e.usual[b]/background[b])
		}
	}
	for b := range numBands {
		switch {
		case e.steady.has(b) && components >= minToSeparate:
			e.brain[b] = min(e.usual[b], scale*background[b])
		case e.distinctMap && components >= minToIsolate:
			e.brain[b] = min(e.usual[b], maxScale*background[b])
		default:
			e.brain[b] = e.usual[b]
		}
	}
}

// hasAlphaPeak reports whether a row of the spectra has a peak in the alpha band. A spectrum
// that merely falls steeply after that band does not count.
func hasAlphaPeak(s dsp.Spectra, row []float64) bool {
	const (
		minProminence = 2
		minRise       = 1.2 // from the lowest point of the flank below
	)
	band, below, _ := s.AlphaBands(row)
	return s.Alpha(row) > minProminence && floats.Max(band) > floats.Min(below)*minRise
}

// widen returns a copy of e for a higher rate than the one it was made at, which is
// narrowRate. Source is its component at the higher rate.
func (e *Extractor) widen(
	ctx context.Context, workers int, source dsp.Signals, narrowRate float64,
) (*Extractor, error) {
	narrowGamma, err := usualVariance(ctx, workers, source, bandStarts[gamma], narrowRate/2)
	if err != nil {
		return nil, err
	}
	wideGamma, err := usualVariance(ctx, workers, source, bandStarts[gamma], math.Inf(1))
	if err != nil {
		return nil, err
	}
	wide := *e
	if narrowGamma > 0 {
		growth := max(1, wideGamma/narrowGamma)
		wide.usual[gamma] *= growth
		wide.brain[gamma] *= growth
	}
	if e.beat != nil {
		const highPass = 1 // Hz
		filtered, err := source.WithoutDrift(ctx, workers, highPass)
		if err != nil {
			return nil, err
		}
		wide.beat = newBeatTemplate(filtered)
	}
	return &wide, nil
}
