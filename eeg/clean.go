package eeg

import (
	"context"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/ica"
)

// A Cleaning is the outcome of [Clean] and the evidence for it.
type Cleaning struct {
	// Original is a copy of the input, re-referenced if that was asked for, and
	// Cleaned is the same without the artifacts. Both have all channels and, but
	// for a LowPass, the full band. Cleaned.ICA is the model of Fit, less the
	// components of which nothing is left, so the later ones move up.
	Original, Cleaned *Recording

	// Sampled says that Original, Cleaned and Sources hold not the recording but the
	// sample on which all was decided, as from [CleanStreams]: the fitted channels, for
	// up to half an hour and at a lower rate. Omitted then counts in their columns.
	Sampled bool

	// Sources are the components of the recording as it was prepared for the
	// fit: high-passed, and without tones.
	Sources *Recording

	// Fit is the decomposition. Fit.Channels names the fitted channels. A given
	// model counts as converged after 0 iterations.
	Fit *ica.Result

	// Channels are the fitted channels, one for each row of Fit.A, with their
	// own positions or else standard ones, where there are any.
	Channels []Channel

	// Scores is components × artifacts, as from [Recording.Scores].
	Scores [][]Score

	// Dipoles has one for each component, as from [Recording.Dipoles], or is nil
	// if too few electrodes have a position.
	Dipoles []Dipole

	// Removed lists the components that were subtracted, in part or whole, in
	// rising order. If the flags are implausible, it leaves out some of them.
	Removed []int

	// Tones are those that were found, by rising frequency.
	Tones []Tone

	// Outcome measures what subtracting the components did.
	Outcome Outcome

	// Audit tells how much brain signal that cost, and what artifacts it left.
	Audit Audit

	// BadChannels were left out of the fit. They are unchanged in Cleaned, except
	// for those that Interpolated names.
	BadChannels  []BadChannel
	Interpolated []string

	// Omitted are the samples that were left out of the fit, in order: gross
	// outliers, flat padding, events whose Text begins with "BAD" in any case,
	// and the caller's own spans.
	Omitted []ica.Span

	// Notes say where Clean departed from its usual course. Warnings are reasons
	// to distrust Cleaned. Both are sentences to be shown, not parsed.
	Notes, Warnings []string

	// TypedWarnings are the Warnings, each with a kind that a program can test.
	TypedWarnings []Warning
}

// Clean removes artifacts from a recording. It fits b to a high-passed copy
// without tones, bad channels and bad spans, and scores the components. From the
// full band it then subtracts the mains, and the artifact's part of each flagged
// component: the times and frequencies at which that exceeds the brain. An
// epoched recording is fitted on all of its epochs, and a recording of over half
// an hour on that much of it, evenly spread. From 300 Hz on it is fitted and scored
// at 150 to 225 Hz, and cleaned at its own rate. Bursts that remain are marked with
// BAD events. The scores are heuristics: read Warnings and Audit, and look at what
// was removed.
//
// Unless an option says otherwise, every channel keeps its mean, and those not
// fitted are unchanged to the bit. For listed components, Cleaned is what
// [Recording.Remove] gives, unless that would spread a glitch, a tone or slow
// drift, which the fit never saw, to other channels. Then Clean leaves those where
// they are, and says so in Notes.
func Clean(ctx context.Context, rec *Recording, b ica.Backend, opt CleanOptions) (*Cleaning, error) {
	if err := rec.cleanable(); err != nil {
		return nil, err
	}
	d, err := rec.session(opt.ICA.Workers).decide(ctx, b, opt)
	if err != nil {
		return nil, err
	}
	return d.inMemory(ctx)
}

// A decision is a cleaning that has yet to be applied.
type decision struct {
	*session
	opt    CleanOptions
	sample *stage.Sample
	plan   stage.Plan
	result *Cleaning
	bursts []ica.Span // the columns in which they remain
}

// decide runs the stages that look only at a sample.
func (s *session) decide(ctx context.Context, b ica.Backend, opt CleanOptions) (*decision, error) {
	if err := opt.validate(s.info); err != nil {
		return nil, err
	}
	if ctx == nil || b == nil && opt.Model == nil {
		return nil, badOption("Clean needs a context and a backend, such as context.Background() and infomax.Backend{}")
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	opt.tell(StageScreen, 0)
	names, bad, onChannels, err := s.chooseChannels(ctx, opt)
	if err != nil {
		return nil, err
	}
	onReference, err := s.rereference(ctx, bad, opt)
	if err != nil {
		return nil, err
	}

	opt.tell(StagePrepare, 0)
	in, channels, err := s.input(names, opt)
	if err != nil {
		return nil, err
	}
	sample, onSample, err := stage.Take(ctx, in)
	if err != nil {
		return nil, err
	}
	choice := opt.choice(sample)
	tones, onTones := describeTones(sample, opt.toneChoice())
	fit, onFit, err := decompose(ctx, sample, b, opt)
	if err != nil {
		return nil, err
	}

	opt.tell(StageScore, 0)
	judged, err := sample.Judge(ctx, &fit.Model)
	if err != nil {
		return nil, err
	}
	removed, onChoice, err := choice.Components(judged)
	if err != nil {
		return nil, err
	}

	opt.tell(StageCheck, 0)
	plan, onPlan, err := sample.Plan(ctx, &fit.Model, &judged, removed, choice)
	if err != nil {
		return nil, err
	}
	c := &Cleaning{
		Fit: fit, Channels: channels, Scores: publicScores(judged), Dipoles: publicDipoles(judged.Dipoles, in.Montage.Sphere),
		Removed: removed, Tones: tones, BadChannels: bad, Omitted: stage.PublicSpans(sample.Omitted),
	}
	c.record(WarnBadChannel, stage.Join(onChannels, onReference))
	c.record(WarnBrainLost, stage.Join(onSample, onTones))
	c.record(WarnFit, onFit)
	c.record(WarnTooManyFlags, onChoice)
	c.record(WarnChannelGrew, onPlan)
	d := &decision{session: s, opt: opt, sample: sample, plan: plan, result: c}
	d.doubtBadChannels()
	return d, d.check(ctx, judged)
}

func decompose(ctx context.Context, s *stage.Sample, b ica.Backend, opt CleanOptions) (*ica.Result, stage.Remarks, error) {
	if opt.Model != nil {
		return s.Adopt(ctx, opt.Model, !opt.ICA.NoSources)
	}
	opt.tell(StageFit, 0)
	return s.Decompose(ctx, b, opt.ICA)
}
