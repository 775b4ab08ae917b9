package eeg

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

const maxResampleRatio = 1e4

// Resample returns the recording at another rate in Hz, which need not be in a
// simple ratio to the present one. Frequencies up to 90% of the lower Nyquist
// frequency are kept without delay; those above all of it are attenuated by at
// least 80 dB, so they do not alias.
//
// Each epoch and each stretch between gaps is resampled alone. Events keep
// their time within the recording or their epoch, except that one at a border
// moves by up to a sample to stay on its side. Trigger channels are not
// interpolated: a code begins at the nearest new sample, however brief it was,
// and the result's Notes tell of codes that came too close to be kept apart.
func (r *Recording) Resample(rate float64) (*Recording, error) {
	if err := r.requireSignals(); err != nil {
		return nil, err
	}
	ratio := rate / r.Rate
	if !(ratio >= 1/maxResampleRatio && ratio <= maxResampleRatio) {
		return nil, badOption("cannot resample from %g to %g Hz; choose a positive rate within a factor of %g", r.Rate, rate, maxResampleRatio)
	}
	if ratio == 1 {
		return r.clone(), nil
	}
	trials, length := r.trialShape()
	newLength := max(1, math.RoundToEven(float64(length)*ratio))
	if values := newLength * float64(trials) * float64(len(r.Channels)); ratio > 1 && values > maxResultValues {
		return nil, badOption("resampling to %g Hz would give %.3g values; choose a lower rate or fewer channels", rate, values)
	}
	out := r.withSamples(mat.NewDense(len(r.Channels), trials*int(newLength), nil))
	out.Rate = rate
	s := resampling{in: r, out: out, Resampling: dsp.Resampling{Ratio: ratio, Length: length, NewLength: int(newLength), Stretches: r.unbrokenStretches()}}
	if err := s.Interpolate(context.Background(), 0, out.Data, r.Data); err != nil {
		return nil, err
	}
	s.holdTriggers()
	s.moveEvents()
	s.moveGaps()
	return out, nil
}

// A resampling is one recording on its way to another rate.
type resampling struct {
	in, out *Recording
	dsp.Resampling
}

// holdTriggers overwrites the trigger channels.
func (s *resampling) holdTriggers() {
	for row, c := range s.in.Channels {
		if c.Kind != Trigger {
			continue
		}
		if lost := s.Hold(s.out.Data.RawRowView(row), s.in.Data.RawRowView(row)); lost > 0 {
			s.out.Notes = append(s.out.Notes, fmt.Sprintf("Trigger channel %q lost %d codes that were too close together for %g Hz; no event was removed.", c.Name, lost, s.out.Rate))
		}
	}
}

func (s *resampling) moveEvents() {
	_, samples := s.in.Data.Dims()
	drift := float64(s.NewLength)/s.out.Rate - float64(s.Length)/s.in.Rate // per epoch
	for i := range s.out.Events {
		e := &s.out.Events[i]
		switch column := s.in.nearestColumn(e.Onset); {
		case column >= float64(samples):
			e.Onset += float64(s.in.Epochs) * drift
		case column >= 0:
			t := s.Target(s.Stretches[dsp.SpanAt(s.Stretches, int(column))])
			e.Onset += float64(int(column)/s.Length) * drift
			if j := s.out.nearestColumn(e.Onset); j >= float64(t.End) {
				e.Onset = float64(t.End-1) / s.out.Rate
			} else if j < float64(t.Start) {
				e.Onset = float64(t.Start) / s.out.Rate
			}
		}
		if i > 0 {
			e.Onset = max(e.Onset, s.out.Events[i-1].Onset)
		}
	}
}

func (s *resampling) moveGaps() {
	_, samples := s.out.Data.Dims()
	var gaps []Gap
	for _, g := range s.in.Gaps {
		g.Sample = s.Border(g.Sample)
		switch last := len(gaps) - 1; {
		case g.Sample == samples:
		case last < 0 || gaps[last].Sample != g.Sample:
			gaps = append(gaps, g)
		case g.Duration == 0 || gaps[last].Duration == 0:
			gaps[last].Duration = 0
		default:
			gaps[last].Duration += g.Duration
		}
	}
	s.out.Gaps = gaps
	if n := len(s.in.Gaps) - len(gaps); n > 0 {
		s.out.Notes = append(s.out.Notes, fmt.Sprintf("%d stretches after a gap were too short to hold a sample at %g Hz and were left out.", n, s.out.Rate))
	}
}
