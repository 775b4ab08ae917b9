package eeg

import (
	"slices"

	"github.com/unmix/unmix/ica"
)

const (
	defaultHighPass = 1  // Hz
	minMains        = 16 // Hz; the lowest CleanOptions.Mains that is accepted
)

// CleanOptions configure [Clean]. The zero value is a good default.
type CleanOptions struct {
	// ICA is passed to the backend. Clean adds the bad spans to its Omit, and also an
	// empty span at each gap and between epochs. Clean sets Decimation if it fits at a
	// lower rate. The columns of Start correspond to the fitted channels.
	ICA ica.Options

	// HighPass is the edge in Hz of the high-pass filter for the copy that is fitted.
	// The result is not high-passed. Zero means 1 Hz.
	HighPass float64

	// Channels names the channels to fit. If it is set, Clean does not search for bad
	// channels, and fits these even if they are marked as bad. Nil means the EEG and EOG
	// channels that are not bad.
	Channels []string

	// Remove, if not nil, lists the components to remove instead of the flagged ones;
	// an empty list removes none. Keep, if not nil, lists the components to keep, and
	// all others are removed. Set at most one of the two.
	//
	// Components count from 0. They have the same numbers as in an earlier cleaning if
	// Model is that cleaning's model, or if the recording, the backend and the options
	// of the fit are the same.
	Remove, Keep []int

	// Subtract says how much of a removed component is subtracted.
	Subtract SubtractChoice

	// Tones says which tones are subtracted from the result. Whatever the choice, all
	// tones are removed from the copy that is fitted.
	Tones ToneChoice

	// Mains is the frequency of the mains in Hz, if it is known. Tones at that frequency
	// and at its harmonics count as interference. Zero means 50 or 60 Hz, whichever has
	// the stronger tone.
	Mains float64

	// Model, if not nil, is used instead of a fit, and the backend may then be nil. It
	// should be the Fit.Model of an earlier Cleaning, or another decomposition of the
	// same session with the same reference. Its Channels become the fitted channels.
	Model *ica.Model

	// Bad names channels that are bad, in addition to those that Clean finds and those
	// that the recording marks.
	Bad []string

	// FlatReference names a flat EEG channel that is the recording's reference, and is
	// therefore not bad. If it is "", Clean goes by the recording's Reference, or else
	// infers from the other channels whether a flat channel is the reference. It is
	// ignored if Channels is set.
	FlatReference string

	// Interpolate replaces the bad EEG channels in the result, as
	// [Recording.Interpolate] does.
	Interpolate bool

	// Reference names channels whose mean is subtracted from the good EEG channels
	// before the fit.
	Reference []string

	// AverageReference subtracts the mean of all good EEG channels instead. It cannot
	// be combined with Reference.
	AverageReference bool

	// LowPass, if not 0, is the edge in Hz of a [Recording.LowPass] that is applied to
	// the EEG, EOG and fitted channels of the result. The components are scored before
	// this filter.
	LowPass float64

	// NoMarks turns off the marking of the bursts that remain. By default, the result
	// has an event with the text [BurstText] for each. The samples are the same either
	// way.
	NoMarks bool

	// Progress, if not nil, is called with done = 0 when each stage begins. During
	// StageSubtract it is also called with the fraction of the recording that is done.
	// It runs on the goroutine that called Clean. To follow the iterations of the fit,
	// set ICA.Progress.
	Progress func(stage Stage, done float64)
}

// A SubtractChoice says how much of a component [Clean] subtracts.
//
// Subtracting only the artifact's part preserves the brain signal that has leaked into
// the component. That part can be estimated only for a flagged component, so any other
// component is always subtracted entirely.
type SubtractChoice int

// The values of CleanOptions.Subtract.
const (
	SubtractAuto  SubtractChoice = iota // SubtractPart, or SubtractWhole if Remove or Keep is set
	SubtractPart                        // only the artifact's part
	SubtractWhole                       // the entire component
)

// listsComponents reports whether the caller chose the components to remove.
func (opt CleanOptions) listsComponents() bool { return opt.Remove != nil || opt.Keep != nil }

// rereferences reports whether the caller asked for a new reference.
func (opt CleanOptions) rereferences() bool { return len(opt.Reference) > 0 || opt.AverageReference }

// configuresFit reports whether an option is set that makes sense only for a new fit.
func (opt CleanOptions) configuresFit() bool {
	return opt.Channels != nil || opt.ICA.Components != 0 || opt.ICA.Variance != 0 || opt.ICA.Start != nil
}

// subtractsWhole reports whether components are subtracted entirely.
func (opt CleanOptions) subtractsWhole() bool {
	if opt.Subtract == SubtractAuto {
		return opt.listsComponents()
	}
	return opt.Subtract == SubtractWhole
}

// toneChoice returns opt.Tones, with TonesAuto replaced by the choice that it means.
func (opt CleanOptions) toneChoice() ToneChoice {
	switch {
	case opt.Tones != TonesAuto:
		return opt.Tones
	case opt.listsComponents():
		return TonesKeep
	}
	return TonesInterference
}

// validate returns an error for the first option that is out of range, contradicts
// another, or does not suit rec. It does not read rec's samples.
func (opt CleanOptions) validate(rec *Recording) error {
	if err := opt.validateFrequencies(rec.Rate); err != nil {
		return err
	}
	if err := opt.validateChoices(); err != nil {
		return err
	}
	if err := opt.validateComponentLists(); err != nil {
		return err
	}
	if err := opt.validateOmit(rec.numSamples()); err != nil {
		return err
	}
	return opt.validateChannelNames(rec)
}

func (opt CleanOptions) validateFrequencies(rate float64) error {
	inBand := func(hz float64) bool { return hz >= 0 && hz < rate/2 }
	plausibleMains := opt.Mains >= minMains && finite(opt.Mains)
	switch {
	case !inBand(opt.HighPass):
		return badOption("HighPass is %g; give it in Hz, below half the rate of %g Hz", opt.HighPass, rate)
	case !inBand(opt.LowPass):
		return badOption("LowPass is %g; give it in Hz, below half the rate of %g Hz", opt.LowPass, rate)
	case opt.Mains != 0 && !plausibleMains:
		return badOption("Mains is %g; give it in Hz, such as 50 or 60, or 0 if it is unknown", opt.Mains)
	}
	return nil
}

func (opt CleanOptions) validateChoices() error {
	switch {
	case opt.Subtract < SubtractAuto || opt.Subtract > SubtractWhole:
		return badOption("Subtract is %d; use SubtractAuto, SubtractPart or SubtractWhole", int(opt.Subtract))
	case len(opt.Reference) > 0 && opt.AverageReference:
		return badOption("both Reference and AverageReference are set; choose one")
	case opt.Model != nil && opt.configuresFit():
		return badOption("with a Model nothing is fitted; leave out Channels, Components and Start, or the Model")
	case opt.ICA.Workers < 0:
		return badOption("Workers is %d; use a positive number, or 0 for the default", opt.ICA.Workers)
	case opt.Tones < TonesAuto || opt.Tones > TonesInterference:
		return badOption("Tones is %d; use TonesAuto, TonesInterference, TonesRemove or TonesKeep", int(opt.Tones))
	}
	return nil
}

func (opt CleanOptions) validateComponentLists() error {
	switch {
	case opt.Remove != nil && opt.Keep != nil:
		return badOption("components are listed both to remove and to keep; give one list")
	case opt.Keep != nil && len(opt.Keep) == 0:
		return badOption("Keep is empty, which would remove everything; list components, or leave it nil")
	}
	return nil
}

func (opt CleanOptions) validateOmit(samples int) error {
	for _, span := range opt.ICA.Omit {
		if span.Start < 0 || span.End < span.Start || span.End > samples {
			return badOption("Omit has the span from %d to %d; spans must run forward within the %d samples",
				span.Start, span.End, samples)
		}
	}
	return nil
}

func (opt CleanOptions) validateChannelNames(rec *Recording) error {
	fitted := opt.Channels
	if opt.Model != nil {
		if _, err := opt.Model.Align(rec.Names()); err != nil {
			return err
		}
		fitted = opt.Model.Channels
	}
	for _, name := range opt.Bad {
		if slices.Contains(fitted, name) {
			return badOption("channel %q is named as bad, but is one of the fitted ones; fit without it", name)
		}
	}
	_, err := rec.rowsNamed(opt.Bad)
	return err
}
