package eeg

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// maxResampleRatio is the largest factor by which Resample raises or lowers the rate.
const maxResampleRatio = 1e4

// Resample returns a copy of r at another rate, in Hz. The two rates need not be in a
// simple ratio. Frequencies up to 90% of the lower Nyquist frequency are kept, without
// delay. Those above the lower Nyquist frequency are attenuated by at least 80 dB, so
// they do not alias.
//
// Each epoch and each stretch between gaps is resampled separately. Events keep their
// time within the recording or within their epoch. One that lies at a gap or an epoch
// boundary may move by up to a sample, so that it stays on the same side.
//
// Trigger channels are not interpolated. Each code begins at the nearest new sample,
// however brief it was. If codes are too close to be kept apart at the new rate, the
// result's Notes say so.
func (r *Recording) Resample(rate float64) (*Recording, error) {
	if err := r.requireSignals(); err != nil {
		return nil, err
	}
	ratio := rate / r.Rate
	inRange := ratio >= 1/maxResampleRatio && ratio <= maxResampleRatio
	if !inRange {
		return nil, badOption("cannot resample from %g to %g Hz; choose a positive rate within a factor of %g",
			r.Rate, rate, maxResampleRatio)
	}
	if ratio == 1 {
		return r.clone(), nil
	}
	trials, length := r.trialShape()
	newLength := max(1, math.RoundToEven(float64(length)*ratio))
	values := newLength * float64(trials) * float64(len(r.Channels))
	if ratio > 1 && values > maxResultValues {
		return nil, badOption("resampling to %g Hz would give %.3g values; choose a lower rate or fewer channels",
			rate, values)
	}

	out := r.withSamples(mat.NewDense(len(r.Channels), trials*int(newLength), nil))
	out.Rate = rate
	s := resampler{
		in:  r,
		out: out,
		Resampling: dsp.Resampling{
			Ratio:     ratio,
			Length:    length,
			NewLength: int(newLength),
			Stretches: r.unbrokenStretches(),
		},
	}
	if err := s.Interpolate(context.Background(), 0, out.Data, r.Data); err != nil {
		return nil, err
	}
	s.resampleTriggers()
	s.moveEvents()
	s.moveGaps()
	return out, nil
}

// A resampler fills in the recording out from the recording in, which has another rate.
type resampler struct {
	in, out *Recording
	dsp.Resampling
}

// resampleTriggers overwrites the interpolated trigger channels with their exact codes.
func (s *resampler) resampleTriggers() {
	for _, row := range s.in.rowsOf(Trigger) {
		lost := s.ResampleCodes(s.out.Data.RawRowView(row), s.in.Data.RawRowView(row))
		if lost > 0 {
			s.out.notef("Trigger channel %q lost %d codes that were too close together for %g Hz; "+
				"no event was removed.", s.in.Channels[row].Name, lost, s.out.Rate)
		}
	}
}

// moveEvents adjusts the onsets of the events to the new time axis, and keeps their order.
func (s *resampler) moveEvents() {
	events := s.out.Events
	for i := range events {
		events[i].Onset = s.newOnset(events[i].Onset)
		if i > 0 {
			events[i].Onset = max(events[i].Onset, events[i-1].Onset)
		}
	}
}

// newOnset converts a time on the old axis to one on the new axis that lies in the same
// stretch.
func (s *resampler) newOnset(onset float64) float64 {
	// An epoch has a whole number of samples, so its duration changes by this many seconds.
	epochGrowth := float64(s.NewLength)/s.out.Rate - float64(s.Length)/s.in.Rate

	column := s.in.nearestColumn(onset)
	if column < 0 {
		return onset
	}
	if column >= float64(s.in.numSamples()) {
		return onset + float64(s.in.Epochs)*epochGrowth
	}
	earlierEpochs := int(column) / s.Length
	onset += float64(earlierEpochs) * epochGrowth

	stretch := s.Target(s.Stretches[dsp.SpanAt(s.Stretches, int(column))])
	switch newColumn := s.out.nearestColumn(onset); {
	case newColumn >= float64(stretch.End):
		return float64(stretch.End-1) / s.out.Rate
	case newColumn < float64(stretch.Start):
		return float64(stretch.Start) / s.out.Rate
	}
	return onset
}

// moveGaps puts the gaps on the new time axis. Where the stretch after a gap has become
// empty, it merges the gap with the next one, or drops it at the end of the recording.
func (s *resampler) moveGaps() {
	var gaps []Gap
	for _, g := range s.in.Gaps {
		g.Sample = s.Border(g.Sample)
		if g.Sample == s.out.numSamples() {
			continue
		}
		if len(gaps) == 0 || gaps[len(gaps)-1].Sample != g.Sample {
			gaps = append(gaps, g)
			continue
		}
		merged := &gaps[len(gaps)-1]
		if g.Duration == 0 || merged.Duration == 0 {
			merged.Duration = 0 // If either duration is unknown, so is their sum.
		} else {
			merged.Duration += g.Duration
		}
	}
	s.out.Gaps = gaps
	if lost := len(s.in.Gaps) - len(gaps); lost > 0 {
		s.out.notef("%d stretches after a gap were too short to hold a sample at %g Hz and were left out.",
			lost, s.out.Rate)
	}
}
