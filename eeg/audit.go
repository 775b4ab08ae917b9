package eeg

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/unmix/unmix/eeg/internal/audit"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// BurstText is the Text of the events with which [Clean] marks bursts.
const BurstText = "BAD_burst"

// An Audit tells what a cleaning cost and what it left. It is measured on the result,
// between 1 and 40 Hz, without the rules that chose the components.
type Audit struct {
	// Probe is the test signal of which least survives, among those under Fz, C3, Cz, C4,
	// P3, Pz, P4 and Oz. SideProbe is the same for F3, F4, T7 and T8, where removing
	// glances or the jaw's muscles always costs some signal.
	Probe, SideProbe Probe

	// EvokedEvent is the Text of the events whose mean response survives least, in
	// trials away from blinks. EvokedKept is the share of its amplitude that does, and
	// EvokedTrials the number of trials. EvokedEvent is "" if no response is clear.
	EvokedEvent  string
	EvokedKept   float64
	EvokedTrials int

	// SlowFrontal is the amplitude below 5 Hz near the eyes, or between their left and
	// right sides, over that at the median other electrode. It is 0 without
	// positions in both places.
	SlowFrontal float64

	// FocalComponent is the component of which most is left at a single electrode.
	// FocalSize is by how much that exceeds its amplitude at any other electrode, in
	// units of the background. It is 0 if there are too few electrodes to tell.
	FocalComponent int
	FocalSize      float64

	// Bursts are the movement, muscle and electrode bursts that remain, outside the
	// spans that were already marked BAD. Cleaning.Cleaned has them among its events,
	// unless NoMarks is set. BurstShare is their share of the recording's Seconds.
	Bursts     []Event
	BurstShare float64
	Seconds    float64
}

// A Probe is a small known signal, from a dipole in the cortex, that was passed through
// the subtraction.
type Probe struct {
	// Site is the electrode above the dipole. It is "" if nothing was measured, as too
	// few channels have a position, or none is near.
	Site string

	// Kept is the share of the signal's amplitude that survives at the nearest electrode.
	Kept float64
}

// auditLoss measures what survives of probes and of evoked responses. Blinks are the
// sample's spans that hold them.
func (d *decision) auditLoss(ctx context.Context, x audit.Comparison, blinks []ica.Span) error {
	a := &d.result.Audit
	main, side, err := x.WorstProbes(ctx, d.plan.Transfer)
	if err != nil {
		return err
	}
	a.Probe, a.SideProbe = Probe(main), Probe(side)

	onsets := d.info.eventColumns()
	for _, text := range slices.Sorted(maps.Keys(onsets)) {
		r, distinct := x.Evoked(d.sample.Columns(onsets[text]), blinks)
		if distinct && (a.EvokedEvent == "" || r.Kept < a.EvokedKept) {
			a.EvokedEvent, a.EvokedKept, a.EvokedTrials = text, r.Kept, r.Trials
		}
	}
	return ctx.Err()
}

// auditRemains measures the artifacts that are left.
func (d *decision) auditRemains(ctx context.Context, x audit.Comparison) error {
	a, rate := &d.result.Audit, d.info.Rate
	a.Seconds = float64(d.All.Len()) / rate
	remains, err := x.Remains(ctx)
	if err != nil || remains == nil {
		return err
	}
	if a.SlowFrontal, err = remains.SlowFrontal(ctx); err != nil {
		return err
	}
	a.FocalComponent, a.FocalSize = remains.MostFocal(d.result.Fit.W, d.result.Fit.A)
	finder := remains.BurstFinder()
	if finder == nil {
		return nil
	}
	bursts, err := d.sample.Bursts(ctx, d.plan, finder)
	for _, u := range bursts {
		a.Bursts = append(a.Bursts, burstEvent(u, 0, rate))
	}
	a.BurstShare, d.bursts = float64(dsp.Total(bursts))/float64(d.All.Len()), bursts
	return err
}

// eventColumns returns the columns of the events that may evoke a response, by their text.
func (r *Recording) eventColumns() map[string][]int {
	columns := map[string][]int{}
	for _, e := range r.Events {
		if at := r.nearestColumn(e.Onset); e.Text != "" && !e.marksBad() && at >= 0 && at < float64(r.Data.RawMatrix().Cols) {
			columns[e.Text] = append(columns[e.Text], int(at))
		}
	}
	return columns
}

// mark adds to r the marks of the bursts that lie in a run of the session. That run is r.
func (d *decision) mark(r *Recording, run ica.Span) {
	if d.opt.NoMarks {
		return
	}
	for _, u := range dsp.Intersect(d.bursts, []ica.Span{run}) {
		r.Events = append(r.Events, burstEvent(u, run.Start, r.Rate))
	}
	slices.SortStableFunc(r.Events, func(a, b Event) int { return cmp.Compare(a.Onset, b.Onset) })
}

// burstEvent returns the mark of a burst, in a recording that begins at the column first.
func burstEvent(burst ica.Span, first int, rate float64) Event {
	return Event{Onset: float64(burst.Start-first) / rate, Duration: float64(burst.Len()) / rate, Text: BurstText}
}
