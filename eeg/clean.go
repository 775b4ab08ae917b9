package eeg

import (
	"context"
	"reflect"
	"slices"

	"github.com/unmix/unmix/ica"
)

// Clean removes artifacts from a recording, using the ICA backend b. It does not
// change rec.
//
// Clean fits b to a high-passed copy without tones, bad channels and bad spans, and
// scores each component as an artifact. It then subtracts the line noise and the
// flagged components from the unfiltered recording. Of a flagged component it
// subtracts only the artifact's part: the times and frequencies at which the artifact
// exceeds the brain signal. Bursts that remain are marked with BAD events. The scores
// are heuristics, so read Warnings and Audit, and look at what was removed.
//
// An epoched recording is fitted on all of its epochs. A recording of over half an
// hour is fitted on half an hour of evenly spread pieces. A recording at 300 Hz or
// more is fitted and scored at 150 to 225 Hz, but cleaned at its own rate.
//
// Unless an option says otherwise, every channel keeps its mean, and the channels
// that are not fitted stay the same, bit for bit.
//
// If opt lists the components to remove or keep, Cleaned equals the result of
// [Recording.Remove], with one exception. Glitches, tones and slow drift are left out of
// the fit, so subtracting a component can spread them to channels that did not have them.
// Where that would happen, Clean leaves them as they are, and says so in Notes.
func Clean(ctx context.Context, rec *Recording, b ica.Backend, opt CleanOptions) (*Cleaning, error) {
	if err := rec.requireCleanable(); err != nil {
		return nil, err
	}
	cl, err := newCleaner(ctx, rec.session(opt.ICA.Workers), b, opt)
	if err != nil {
		return nil, err
	}
	cl.noteReplacedICA(rec.ICA)
	if err := cl.decide(ctx, b); err != nil {
		return nil, err
	}
	return cl.applyInMemory(ctx)
}

// A cleaner holds the state of one cleaning. Each stage reads what the earlier ones
// have set, and adds its findings, notes and warnings to result.
type cleaner struct {
	*session
	opt    CleanOptions
	result *Cleaning

	sample *sample    // set by prepareSample
	plan   plan       // set by planSubtraction
	bursts []ica.Span // the session's columns in which bursts remain; set by checkOutcome
}

// newCleaner checks the arguments of a cleaning, and returns a cleaner for the session.
func newCleaner(ctx context.Context, s *session, b ica.Backend, opt CleanOptions) (*cleaner, error) {
	opt = opt.withStoredNames(s.names)
	if err := opt.validate(s.info); err != nil {
		return nil, err
	}
	lacksBackend := b == nil && opt.Model == nil
	if ctx == nil || lacksBackend {
		return nil, badOption("Clean needs a context and a backend, such as context.Background() and infomax.Backend{}")
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &cleaner{session: s, opt: opt, result: &Cleaning{}}, nil
}

// noteReplacedICA tells the user, once, if the cleaning does not use the decomposition that
// is stored with an input. That may be nil.
func (cl *cleaner) noteReplacedICA(stored *ica.Model) {
	const note = "The input's stored ICA was not used, and is not in the result."
	if stored == nil || slices.Contains(cl.result.Notes, note) {
		return
	}
	isUsed := cl.opt.Model != nil && reflect.DeepEqual(stored.W, cl.opt.Model.W)
	if !isUsed {
		cl.result.Notes = append(cl.result.Notes, note)
	}
}

// decide runs the stages that decide how to clean the session. They hold only a sample
// of it in memory. Afterwards, applyInMemory or applyAsStream carries out the plan.
func (cl *cleaner) decide(ctx context.Context, b ica.Backend) error {
	names, err := cl.screenChannels(ctx)
	if err != nil {
		return err
	}
	if err := cl.prepareSample(ctx, names); err != nil {
		return err
	}
	if err := cl.decompose(ctx, b); err != nil {
		return err
	}
	judged, err := cl.scoreComponents(ctx)
	if err != nil {
		return err
	}
	if err := cl.planSubtraction(ctx, judged); err != nil {
		return err
	}
	return cl.checkOutcome(ctx)
}
