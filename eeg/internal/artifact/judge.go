// Package artifact weighs the evidence that a component of scalp EEG comes from
// outside the brain: its map, its time course, its spectrum, and its size against
// the recording's own background.
//
// Each kind of artifact has a rule, which gives a [Verdict]. A rule grades several
// conditions from 0 to 1, and its verdict is the lowest of those grades.
package artifact

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/engine"
)

// The sources' spectra come from up to maxSourceWindows windows of windowSeconds. If the
// stretches allow only windows below minWindowSeconds or minWindowSamples, nothing is judged.
const (
	windowSeconds    = 2
	maxSourceWindows = 1000
	minWindowSeconds = 0.25
	minWindowSamples = 4
)

// A Fit is a decomposition with the samples that it was fitted to.
type Fit struct {
	Channels, Sources dsp.Signals // without drift
	A                 *mat.Dense  // channels × components
	Montage           *head.Montage
	EOG, ECG          []Reference
}

// A Reference is a channel that records an artifact, filtered like the sources.
type Reference struct {
	Name   string
	Signal []float64
}

// A Finding holds the verdicts of all rules on one component.
type Finding struct {
	Eye, Heart, Muscle, LineNoise, Electrode Verdict

	// BlinksOnly says that Eye rests on the blinks alone: between them, the
	// component may well be the brain's.
	BlinksOnly bool

	// LikeFrontalBrain says that the montage cannot tell the eyes from the front of
	// the brain, so that an eye component holds both.
	LikeFrontalBrain bool

	Dipole *head.Dipole // nil if too few electrodes have a place
}

// Judge returns a finding for each component, and the blinks that it found in the channels.
func Judge(ctx context.Context, workers int, f Fit) ([]Finding, Blinks, error) {
	components := f.Sources.Rows()
	windows := f.Sources.Windows(windowSeconds, maxSourceWindows)
	length := windows[0].Len()
	if length < minWindowSamples || float64(length) < minWindowSeconds*f.Sources.Rate {
		return notJudged(components, "the unbroken stretches are too short"), Blinks{}, nil
	}
	e, err := gatherEvidence(ctx, workers, f, windows)
	if err != nil {
		return nil, Blinks{}, err
	}
	hasBackground := e.background > 0 && e.slowBackground > 0
	if !hasBackground {
		return notJudged(components, "the electrodes do not differ, so there is no background"), Blinks{}, nil
	}
	e.musclePower, err = e.sumMusclePower(ctx, workers)
	if err != nil {
		return nil, Blinks{}, err
	}

	findings := make([]Finding, components)
	team := engine.NewTeam(workers)
	defer team.Close()
	err = team.Do(ctx, components, func(_, k int) error {
		c, err := e.component(ctx, k)
		if err != nil {
			return err
		}
		findings[k] = c.finding()
		return nil
	})
	return findings, e.blinks, err
}

// notJudged returns n findings whose verdicts are all 0, for the given reason.
func notJudged(n int, reason string) []Finding {
	v := verdict(0, "not judged: %s", reason)
	return slices.Repeat([]Finding{{Eye: v, Heart: v, Muscle: v, LineNoise: v, Electrode: v}}, n)
}

// finding applies all rules to the component.
func (c component) finding() Finding {
	eye, blinksOnly := c.eye()
	return Finding{
		Eye:              eye,
		Heart:            c.heart(),
		Muscle:           c.muscle(),
		LineNoise:        c.lineNoise(),
		Electrode:        c.electrode(),
		BlinksOnly:       blinksOnly,
		LikeFrontalBrain: c.likeFrontalBrain(),
		Dipole:           c.dipole,
	}
}
