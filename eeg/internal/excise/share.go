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

	// shareReach is how many seconds to either side the filters and envelopes of a Share look.
	shareReach = 7
)

// A Share extracts the artifact's share of one component, and leaves the brain signal
// that has leaked into it.
//
// It is a Wiener filter. In each band it applies the larger of two gains. The steady gain
// is 1 − brain/usual. The burst gain rises towards 1 while the momentary power is well
// above the brain's.
type Share struct {
	Nature

	// These are variances in each band: the component's usual one, and the brain's part of it.
	usual, brain [numBands]float64

	beat   *beatTemplate  // nil unless heartbeats are subtracted
	blinks *blinkDetector // nil unless blinks are subtracted one by one
}

// extract replaces a source, of one row and one stretch, by the artifact in it.
func (s *Share) extract(ctx context.Context, source dsp.Signals) error {
	// Heartbeats and blinks are taken out first, and the bands' gains apply to the rest.
	events, err := s.subtractEvents(ctx, source)
	if err != nil {
		return err
	}
	bands, err := splitBands(ctx, source)
	if err != nil {
		return err
	}
	activity := s.activity(bands)

	artifact := source.Row(0)
	clear(artifact)
	for b := lowDelta; b < numBands; b++ {
		s.addBand(artifact, b, bands[b], activity)
	}
	if s.isSlow() {
		s.addDrift(artifact, bands[drift], activity, source.Rate)
	}
	floats.Add(artifact, events)
	floats.Scale(s.confidence, artifact)
	return nil
}

// subtractEvents subtracts the heartbeats and the blinks from a source, as far as s looks
// for them, and returns their sum.
func (s *Share) subtractEvents(ctx context.Context, source dsp.Signals) ([]float64, error) {
	x := source.Row(0)
	events := make([]float64, len(x))
	if s.beat != nil {
		s.beat.addBeats(events, x)
		floats.Sub(x, events)
	}
	if s.blinks != nil {
		blinks, err := s.blinks.extract(ctx, source)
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
func (s *Share) activity(bands [numBands]bandSignal) []float64 {
	activity := make([]float64, len(bands[drift].samples))
	for b, band := range bands {
		if !s.indicators.has(b) {
			continue
		}
		threshold := s.burstThreshold(s.usual[b])
		for t, power := range band.power {
			activity[t] = max(activity[t], burstGain(power, threshold))
		}
	}
	return activity
}

// addBand adds to dst the artifact's part of band b. Outside the indicator bands, a burst
// counts only as far as the artifact is active.
func (s *Share) addBand(dst []float64, b int, band bandSignal, activity []float64) {
	steady := s.steadyGain(b)
	threshold := s.burstThreshold(s.brain[b])
	isIndicator := s.indicators.has(b)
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
func (s *Share) addDrift(dst []float64, band bandSignal, activity []float64, rate float64) {
	steady := s.steadyGain(lowDelta)
	smoothed := band.power
	dsp.Envelope(smoothed, activity, dsp.Samples(driftEnvelopeSeconds, rate, len(dst)))
	for t, v := range band.samples {
		gain := 1 - math.Pow(1-smoothed[t], 4)
		dst[t] += max(steady, gain) * v
	}
}

// steadyGain returns the fraction of a band's usual power that is not the brain's.
func (s *Share) steadyGain(band int) float64 {
	if s.brain[band] >= s.usual[band] {
		return 0
	}
	return 1 - s.brain[band]/s.usual[band]
}

// burstThreshold returns the power from which there is a burst above the given variance.
func (s *Share) burstThreshold(variance float64) float64 {
	if s.blinks != nil {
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
