package eeg

import (
	"slices"
	"strconv"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/ica"
)

const defaultHighPass = 1 // Hz

// CleanOptions configure [Clean]. The zero value is a good default.
type CleanOptions struct {
	// ICA goes to the backend. Clean adds to its Omit the bad spans, and an empty span
	// at each gap and between epochs. It sets Decimation if it fits at a lower rate.
	// The columns of Start are the fitted channels.
	ICA ica.Options

	// HighPass is the edge in Hz of the filter for the copy that is fitted.
	// Zero means 1.
	HighPass float64

	// Channels names the channels to fit, none of which is then tested for
	// being bad. Nil means the EEG and EOG channels that are not bad.
	Channels []string

	// Remove, if not nil, lists the components to remove instead of the flagged
	// ones; an empty list removes none. Keep, if not nil, lists the only ones
	// not to remove. Set at most one of them. Components count from 0, and
	// keep their numbers in a Model, or for the same recording, backend and
	// options of the fit.
	Remove, Keep []int

	// Subtract says how much of a removed component is subtracted.
	Subtract SubtractChoice

	// Tones says which tones are subtracted from the result. All are left out of
	// the fit.
	Tones ToneChoice

	// Mains is the frequency of the mains in Hz, if it is known. Tones there and at
	// its harmonics are interference. Zero means 50 or 60, whichever shows more.
	Mains float64

	// Model, if not nil, is used instead of a fit, and the backend may be nil. It
	// is an earlier Cleaning's Fit.Model, or another decomposition of the same
	// session with the same reference. Its Channels are the fitted ones.
	Model *ica.Model

	// Bad names channels that are bad, besides those that Clean finds.
	Bad []string

	// FlatReference names a flat EEG channel that is the recording's reference, and so
	// not bad. If it is "", Clean decides by the other channels. It is not used if
	// Channels is set.
	FlatReference string

	// Interpolate replaces the bad EEG channels in the result, as
	// [Recording.Interpolate] does.
	Interpolate bool

	// Reference names channels whose mean is subtracted from the good EEG channels
	// before the fit. AverageReference takes the mean of all of those instead.
	Reference        []string
	AverageReference bool

	// LowPass, if not 0, is the edge in Hz of a [Recording.LowPass] for the EEG,
	// EOG and fitted channels of the result. The scores still see the full band.
	LowPass float64

	// NoMarks leaves the bursts that remain unmarked. Otherwise the result has an event
	// with [BurstText] for each. The samples are the same either way.
	NoMarks bool

	// Progress, if not nil, is called on the goroutine that called Clean: with 0
	// as each stage begins, and with the share that is done during
	// StageSubtract. ICA.Progress tells of the fit's iterations.
	Progress func(stage Stage, done float64)
}

// A SubtractChoice says how much of a component [Clean] subtracts. The artifact's
// part spares the brain signal that has leaked into the component. It is known
// only of a flagged one, so any other goes whole.
type SubtractChoice int

// The choices.
const (
	SubtractAuto  SubtractChoice = iota // the part, unless Remove or Keep lists components
	SubtractPart                        // the artifact's part
	SubtractWhole                       // all of it
)

// A Stage is a step of [Clean].
type Stage int

// The stages, in order. StageFit is left out if there is a Model.
const (
	StageScreen   Stage = iota // finding bad channels, and re-referencing
	StagePrepare               // finding tones and bad spans, and filtering a copy
	StageFit                   // the backend's work
	StageScore                 // scoring the components
	StageCheck                 // trying the subtraction, and measuring its outcome
	StageSubtract              // cleaning the whole recording
	StageFinish                // interpolating, low-passing, and the sources
)

// String says what goes on in the stage, such as "scoring components".
func (s Stage) String() string {
	names := [...]string{"screening channels", "finding tones and filtering", "fitting", "scoring components", "checking the outcome", "subtracting", "finishing"}
	if s < 0 || int(s) >= len(names) {
		return "Stage(" + strconv.Itoa(int(s)) + ")"
	}
	return names[s]
}

func (opt CleanOptions) tell(s Stage, done float64) {
	if opt.Progress != nil {
		opt.Progress(s, done)
	}
}

// listed reports whether the caller chose the components.
func (opt CleanOptions) listed() bool { return opt.Remove != nil || opt.Keep != nil }

func (opt CleanOptions) rereferences() bool { return len(opt.Reference) > 0 || opt.AverageReference }

// choice returns what to subtract, given the sample with its tones.
func (opt CleanOptions) choice(s *stage.Sample) stage.Choice {
	whole := opt.Subtract == SubtractWhole || opt.Subtract == SubtractAuto && opt.listed()
	c := stage.Choice{Remove: opt.Remove, Keep: opt.Keep, Whole: whole, Plain: whole && opt.toneChoice() == TonesKeep}
	for _, t := range s.Tones {
		if opt.toneChoice().removes(t, s.Montage) {
			c.Tones = append(c.Tones, t)
		} else {
			c.SparedTones = append(c.SparedTones, t)
		}
	}
	return c
}

// toneChoice returns Tones, or what TonesAuto stands for.
func (opt CleanOptions) toneChoice() ToneChoice {
	switch {
	case opt.Tones != TonesAuto:
		return opt.Tones
	case opt.listed():
		return TonesKeep
	}
	return TonesInterference
}

func (opt CleanOptions) validate(rec *Recording) error {
	_, samples := rec.Data.Dims()
	switch {
	case !(opt.HighPass >= 0 && opt.HighPass < rec.Rate/2):
		return badOption("HighPass is %g; give it in Hz, below half the rate of %g Hz", opt.HighPass, rec.Rate)
	case !(opt.LowPass >= 0 && opt.LowPass < rec.Rate/2):
		return badOption("LowPass is %g; give it in Hz, below half the rate of %g Hz", opt.LowPass, rec.Rate)
	case opt.Mains != 0 && !(opt.Mains >= 16 && finite(opt.Mains)):
		return badOption("Mains is %g; give it in Hz, such as 50 or 60, or 0 if it is unknown", opt.Mains)
	case opt.Subtract < SubtractAuto || opt.Subtract > SubtractWhole:
		return badOption("Subtract is %d; use SubtractAuto, SubtractPart or SubtractWhole", int(opt.Subtract))
	case len(opt.Reference) > 0 && opt.AverageReference:
		return badOption("both Reference and AverageReference are set; choose one")
	case opt.Model != nil && (opt.Channels != nil || opt.ICA.Components != 0 || opt.ICA.Variance != 0 || opt.ICA.Start != nil):
		return badOption("with a Model nothing is fitted; leave out Channels, Components and Start, or the Model")
	case opt.ICA.Workers < 0:
		return badOption("Workers is %d; use a positive number, or 0 for the default", opt.ICA.Workers)
	case opt.Tones < TonesAuto || opt.Tones > TonesInterference:
		return badOption("Tones is %d; use TonesAuto, TonesInterference, TonesRemove or TonesKeep", int(opt.Tones))
	case opt.Remove != nil && opt.Keep != nil:
		return badOption("components are listed both to remove and to keep; give one list")
	case opt.Keep != nil && len(opt.Keep) == 0:
		return badOption("Keep is empty, which would remove everything; list components, or leave it nil")
	}
	for _, s := range opt.ICA.Omit {
		if s.Start < 0 || s.End < s.Start || s.End > samples {
			return badOption("Omit has the span from %d to %d; spans must run forward within the %d samples", s.Start, s.End, samples)
		}
	}
	fitted := opt.Channels
	if opt.Model != nil {
		if _, err := opt.Model.Align(rec.Names()); err != nil {
			return err
		}
		fitted = opt.Model.Channels
	}
	if i := slices.IndexFunc(opt.Bad, func(name string) bool { return slices.Contains(fitted, name) }); i >= 0 {
		return badOption("channel %q is named as bad, but is one of the fitted ones; fit without it", opt.Bad[i])
	}
	_, err := rec.rowsNamed(opt.Bad)
	return err
}
