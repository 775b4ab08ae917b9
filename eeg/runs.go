package eeg

import (
	"context"
	"fmt"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// CleanRuns is [Clean] for several runs of one session. It fits them together, so that
// the fit has enough samples. A channel that is bad in any run counts as bad in all.
//
// The cap must have stayed on between the runs. They must have the same rate and the same
// EEG and EOG channels, in any order. Either all are continuous, or all have epochs of the
// same length.
//
// The result session describes the runs joined end to end, with a gap between each two and
// only the channels that all of them have. Its times, and the spans in opt.ICA.Omit, count
// from the start of the first run. The result cleaned has one recording for each run, with
// that run's own channels, events and means, and with the session's decomposition.
func CleanRuns(
	ctx context.Context, runs []*Recording, b ica.Backend, opt CleanOptions,
) (session *Cleaning, cleaned []*Recording, err error) {
	if len(runs) == 1 {
		session, err = Clean(ctx, runs[0], b, opt)
		if err != nil {
			return nil, nil, err
		}
		return session, []*Recording{session.Cleaned}, nil
	}

	streams := make([]Stream, len(runs))
	for i, run := range runs {
		if err := run.Validate(); err != nil {
			return nil, nil, fmt.Errorf("run %d: %w", i+1, err)
		}
		streams[i] = Stream{Info: run, Data: sourceReader{run.signals().Source()}}
	}
	cl, runSessions, err := decideForRuns(ctx, streams, b, opt)
	if err != nil {
		return nil, nil, err
	}
	session, err = cl.applyInMemory(ctx)
	if err != nil {
		return nil, nil, err
	}
	all := session.Cleaned.signals().Source()
	for i, run := range runSessions {
		rec, source := cl.cleanedRun(i, run, all)
		x, err := source.All(ctx)
		if err != nil {
			return nil, nil, err
		}
		rec.Data = x.Data
		cleaned = append(cleaned, rec)
	}
	return session, cleaned, nil
}

// decideForRuns joins the runs, and decides how to clean them. It returns the cleaner of
// the joined session, and a session of each run by itself.
func decideForRuns(ctx context.Context, runs []Stream, b ica.Backend, opt CleanOptions) (*cleaner, []*session, error) {
	runSessions, err := sessionsOf(runs, opt.ICA.Workers)
	if err != nil {
		return nil, nil, err
	}
	joined, err := joinSessions(runSessions)
	if err != nil {
		return nil, nil, err
	}
	cl, err := newCleaner(ctx, joined, b, opt)
	if err != nil {
		return nil, nil, err
	}
	for _, run := range runs {
		cl.noteReplacedICA(run.Info.ICA)
	}
	if err := cl.decide(ctx, b); err != nil {
		return nil, nil, err
	}
	return cl, runSessions, nil
}

// cleanedRun returns the metadata and the samples of run i after the cleaning. Run is that
// run before the cleaning, and cleaned is the whole session after it. Channels that the
// session lacks come from run.
func (cl *cleaner) cleanedRun(i int, run *session, cleaned dsp.Source) (*Recording, dsp.Source) {
	info := run.info.withSamples(nil)
	info.ICA = cloneModel(cl.result.Cleaned.ICA)
	if info.ICA != nil {
		info.ICA.Mean = cl.runMeans(i)
	}
	if cl.opt.rereferences() {
		info.Reference = cl.info.Reference
	}
	cl.result.markBadChannels(info)
	cl.markBursts(info, cl.runs[i])
	rows, _ := run.info.rowsNamed(cl.names) // Every run has the session's channels.
	return info, run.all.Overlay(rows, cleaned.Part(cl.runs[i]))
}
