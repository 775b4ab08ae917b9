package eeg

import (
	"context"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// HighPass removes what lies below hz. The transition band ends at hz and is
// hz/4 wide, but at least 2 Hz and at most hz.
//
// Like all filters here it is a zero-phase FIR filter of MNE-Python's default
// design, a Hamming-windowed sinc. Each epoch and each stretch between gaps is
// filtered alone, extended at its ends by point reflection; if one is shorter
// than the filter, the result's Notes say so. Trigger channels are not filtered.
func (r *Recording) HighPass(hz float64) (*Recording, error) {
	if err := r.requireCutoffs(hz); err != nil {
		return nil, err
	}
	return r.filtered(1, dsp.Rising(hz))
}

// LowPass removes what lies above hz. The transition band begins at hz and is
// hz/4 wide, but at least 2 Hz, and ends at half the rate at the latest.
// See [Recording.HighPass] for what all filters share.
func (r *Recording) LowPass(hz float64) (*Recording, error) {
	if err := r.requireCutoffs(hz); err != nil {
		return nil, err
	}
	return r.filtered(0, dsp.Falling(hz, r.Rate))
}

// BandPass keeps what lies between low and high, in Hz, with the transition
// bands of [Recording.HighPass] and [Recording.LowPass].
func (r *Recording) BandPass(low, high float64) (*Recording, error) {
	if err := r.requireCutoffs(low, high); err != nil {
		return nil, err
	}
	if low >= high {
		return nil, badOption("the band from %g to %g Hz is empty; give the lower edge first", low, high)
	}
	return r.filtered(0, dsp.Rising(low), dsp.Falling(high, r.Rate))
}

// Notch removes a band hz/200 wide around hz, such as the mains frequency, with
// transition bands of 0.5 Hz. Each harmonic needs a call of its own.
// See [Recording.HighPass] for what all filters share.
func (r *Recording) Notch(hz float64) (*Recording, error) {
	if err := r.requireCutoffs(hz); err != nil {
		return nil, err
	}
	const width = 0.5
	reach := hz/400 + width
	if hz-reach <= 0 || hz+reach >= r.Rate/2 {
		return nil, badOption("a notch at %g Hz spans %g to %g Hz, beyond 0 Hz or the Nyquist frequency of %g Hz; use HighPass or LowPass", hz, hz-reach, hz+reach, r.Rate/2)
	}
	return r.filtered(1,
		dsp.Edge{Centre: hz - reach + width/2, Width: width, Drop: 1},
		dsp.Edge{Centre: hz + reach - width/2, Width: width, Drop: -1})
}

func (r *Recording) requireCutoffs(cutoffs ...float64) error {
	if err := r.requireSignals(); err != nil {
		return err
	}
	for _, hz := range cutoffs {
		if !(hz > 0 && hz < r.Rate/2) {
			return badOption("cannot filter at %g Hz; choose a frequency above 0 and below the Nyquist frequency of %g Hz", hz, r.Rate/2)
		}
	}
	return nil
}

func (r *Recording) filtered(top float64, edges ...dsp.Edge) (*Recording, error) {
	var rows []int
	for row, c := range r.Channels {
		if c.Kind != Trigger {
			rows = append(rows, row)
		}
	}
	f, said, err := stage.NewFilter(r.signals().Source(), rows, top, edges...)
	if err != nil {
		return nil, err
	}
	data, err := f.Apply(context.Background(), 0, r.signals())
	if err != nil {
		return nil, err
	}
	out := r.withSamples(data)
	out.Notes = append(out.Notes, said.Notes...)
	return out, nil
}
