package eeg

import (
	"context"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// HighPass returns a copy of r without the frequencies below hz. The transition band ends
// at hz. It is hz/4 wide, but at least 2 Hz and at most hz.
//
// Like all filters in this package, it is a zero-phase FIR filter of MNE-Python's default
// design, a Hamming-windowed sinc. Each epoch and each stretch between gaps is filtered
// separately, and is extended at its ends by point reflection. If one is shorter than the
// filter, the result's Notes say so. Trigger channels are not filtered.
func (r *Recording) HighPass(hz float64) (*Recording, error) {
	if err := r.requireCutoffs(hz); err != nil {
		return nil, err
	}
	return r.filtered(passesNyquist, dsp.HighPassEdge(hz))
}

// LowPass returns a copy of r without the frequencies above hz. The transition band begins
// at hz. It is hz/4 wide, but at least 2 Hz, and ends at half the rate at the latest.
// [Recording.HighPass] describes what all filters have in common.
func (r *Recording) LowPass(hz float64) (*Recording, error) {
	if err := r.requireCutoffs(hz); err != nil {
		return nil, err
	}
	return r.filtered(blocksNyquist, dsp.LowPassEdge(hz, r.Rate))
}

// BandPass returns a copy of r with only the frequencies between low and high, in Hz. It
// has the transition bands of [Recording.HighPass] and [Recording.LowPass].
func (r *Recording) BandPass(low, high float64) (*Recording, error) {
	if err := r.requireCutoffs(low, high); err != nil {
		return nil, err
	}
	if low >= high {
		return nil, badOption("the band from %g to %g Hz is empty; give the lower edge first", low, high)
	}
	return r.filtered(blocksNyquist, dsp.HighPassEdge(low), dsp.LowPassEdge(high, r.Rate))
}

// Notch returns a copy of r without a narrow band around hz, such as the mains frequency.
// The band is hz/200 wide, with a transition band of 0.5 Hz on each side. Each harmonic
// needs a call of its own. [Recording.HighPass] describes what all filters have in common.
func (r *Recording) Notch(hz float64) (*Recording, error) {
	const (
		transition = 0.5 // Hz
		quality    = 200 // the notch's frequency over the width of its stop band
	)
	if err := r.requireCutoffs(hz); err != nil {
		return nil, err
	}
	halfWidth := hz/(2*quality) + transition
	low, high := hz-halfWidth, hz+halfWidth
	if low <= 0 || high >= r.Rate/2 {
		return nil, badOption("a notch at %g Hz spans %g to %g Hz, beyond 0 Hz or the Nyquist frequency of %g Hz; "+
			"use HighPass or LowPass", hz, low, high, r.Rate/2)
	}
	falling := dsp.Edge{Centre: low + transition/2, Width: transition, Drop: 1}
	rising := dsp.Edge{Centre: high - transition/2, Width: transition, Drop: -1}
	return r.filtered(passesNyquist, falling, rising)
}

// requireCutoffs returns an error unless r can be filtered at the given frequencies.
func (r *Recording) requireCutoffs(cutoffs ...float64) error {
	if err := r.requireSignals(); err != nil {
		return err
	}
	nyquist := r.Rate / 2
	for _, hz := range cutoffs {
		inBand := hz > 0 && hz < nyquist
		if !inBand {
			return badOption("cannot filter at %g Hz; "+
				"choose a frequency above 0 and below the Nyquist frequency of %g Hz", hz, nyquist)
		}
	}
	return nil
}

// filtered returns a copy of r in which all channels but the triggers are filtered. The
// arguments are those of newFIRFilter.
func (r *Recording) filtered(nyquistGain float64, edges ...dsp.Edge) (*Recording, error) {
	filter, err := newFIRFilter(r.Rate, r.signalRows(), nyquistGain, edges...)
	if err != nil {
		return nil, err
	}
	x := r.signals()
	data, err := filter.apply(context.Background(), 0, x)
	if err != nil {
		return nil, err
	}
	out := r.withSamples(data)
	out.Notes = append(out.Notes, filter.notes(x.Stretches)...)
	return out, nil
}
