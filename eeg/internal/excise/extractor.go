package excise

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// Within a fraction of a second the power of noise swings widely, so a burst counts
	// only from this multiple of the usual power.
	burstFactor = 2.5

	// Where the brain has the artifact's map, a burst counts only from this multiple. The
	// brain's own evoked waves would exceed burstFactor.
	sharedBurstFactor = 20

	// The momentary power of a band is averaged over at least minEnvelopeSeconds. For the
	// drift, the artifact's activity is averaged over driftEnvelopeSeconds.
	minEnvelopeSeconds   = 0.1
	driftEnvelopeSeconds = 2

	// extractorReach is how far the filters and envelopes of an Extractor reach to either
	// side of a sample, in seconds.
	extractorReach = 7
)

// An Extractor estimates the artifact in one component, without the brain signal that has
// leaked into that component.
//
// It is a Wiener filter. In each band it applies the larger of two gains. The steady gain
// is 1 − brain/usual. The burst gain rises towards 1 while the momentary power is well
// above the brain's.
type Extractor struct {
	Profile

	// These are variances in each band: the component's usual one, and the brain's part of it.
	usual, brain [numBands]float64

	beat   *beatTemplate  // nil unless heartbeats are subtracted
	blinks *blinkDetector // nil unless blinks are subtracted one by one
}

// extract replaces a source, of one row and one stretch, by the artifact in it.
func (e *Extractor) extract(ctx context.Context, source dsp.Signals) error {
	// Heartbeats and blinks are taken out first, and the bands' gains apply to the rest.
	events, err := e.subtractEvents(ctx, source)
	if err != nil {
		return err
	}
	bands, err := splitBands(ctx, source)
	if err != nil {
		return err
	}
	activity := e.activity(bands)

	artifact := source.Row(0)
	clear(artifact)
	for b := lowDelta; b < numBands; b++ {
		e.addBand(artifact, b, bands[b], activity)
	}
	if e.isSlow() {
		e.addDrift(artifact, bands[drift], activity, source.Rate)
	}
	floats.Add(artifact, events)
	floats.Scale(e.confidence, artifact)
	return nil
}

// subtractEvents subtracts the heartbeats and the blinks from a source, as far as e looks
// for them, and returns their sum.
func (e *Extractor) subtractEvents(ctx context.Context, source dsp.Signals) ([]float64, error) {
	x := source.Row(0)
	events := make([]float64, len(x))
	if e.beat != nil {
		e.beat.addBeats(events, x)
		floats.Sub(x, events)
	}
	if e.blinks != nil {
		blinks, err := e.blinks.extract(ctx, source)
		if err != nil {
			return nil, err
		}
		floats.Sub(x, blinks)
		floats.Add(events, blinks)
	}
	return events, nil
}

// A bandSignal is one band of a source, with its momentary power at each sample.
type bandSignal struct{ samples, power []float64 }

// splitBands splits a source of one row into its bands, which add up to it.
func splitBands(ctx context.Context, source dsp.Signals) ([numBands]bandSignal, error) {
	var bands [numBands]bandSignal
	n := source.Len()
	for b := range bands {
		low, high := bandLimits(b)
		filtered, err := source.Band(ctx, 1, low, high)
		if err != nil {
			return bands, err
		}
		bands[b] = bandSignal{samples: filtered.Row(0), power: make([]float64, n)}
		// The narrower a band, the longer it takes to estimate its power.
		seconds := max(minEnvelopeSeconds, 1/(high-low))
		dsp.Envelope(bands[b].power, bands[b].samples, dsp.Samples(seconds, source.Rate, n))
	}
	return bands, nil
}

// activity returns how active the artifact is at each sample, from 0 to 1. That is the
// largest burst gain among the indicator bands, against their usual power.
func (e *Extractor) activity(bands [numBands]bandSignal) []float64 {
	activity := make([]float64, len(bands[drift].samples))
	for b, band := range bands {
		if !e.indicators.has(b) {
			continue
		}
		threshold := e.burstThreshold(e.usual[b])
		for t, power := range band.power {
			activity[t] = max(activity[t], burstGain(power, threshold))
		}
	}
	return activity
}

// addBand adds to dst the artifact's part of band b. Outside the indicator bands, a burst
// counts only as far as the artifact is active.
func (e *Extractor) addBand(dst []float64, b int, band bandSignal, activity []float64) {
	steady := e.steadyGain(b)
	threshold := e.burstThreshold(e.brain[b])
	isIndicator := e.indicators.has(b)
	for t, v := range band.samples {
		gain := burstGain(band.power[t], threshold)
		if !isIndicator {
			gain *= activity[t]
		}
		dst[t] += max(steady, gain) * v
	}
}

// addDrift adds to dst a slow artifact's part of the drift band. It overwrites band.power.
//
// Drift has no usual level, so it counts as artifact while the artifact is active. That
// gain must change slowly, or it would turn the drift into waves.
func (e *Extractor) addDrift(dst []float64, band bandSignal, activity []float64, rate float64) {
	steady := e.steadyGain(lowDelta)
	smoothed := band.power
	dsp.Envelope(smoothed, activity, dsp.Samples(driftEnvelopeSeconds, rate, len(dst)))
	for t, v := range band.samples {
		gain := 1 - math.Pow(1-smoothed[t], 4)
		dst[t] += max(steady, gain) * v
	}
}

// steadyGain returns the fraction of a band's usual power that is not the brain's.
func (e *Extractor) steadyGain(band int) float64 {
	if e.brain[band] >= e.usual[band] {
		return 0
	}
	return 1 - e.brain[band]/e.usual[band]
}

// burstThreshold returns the power from which there is a burst above the given variance.
func (e *Extractor) burstThreshold(variance float64) float64 {
	if e.blinks != nil {
		return sharedBurstFactor * variance
	}
	return burstFactor * variance
}

// burstGain is 0 up to the threshold, and rises towards 1 as the power exceeds it.
func burstGain(power, threshold float64) float64 {
	if power <= threshold {
		return 0
	}
	ratio := threshold / power
	return 1 - ratio*ratio
}
