package eeg

import (
	"context"
	"maps"
	"slices"

	"github.com/unmix/unmix/eeg/internal/audit"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// An Audit measures how much brain signal a cleaning removed, and which artifacts it left.
// It is measured on the result, between 1 and 40 Hz, and is independent of the rules that
// chose the components.
type Audit struct {
	// Probe is the test signal that the cleaning weakens most, among those placed under
	// Fz, C3, Cz, C4, P3, Pz, P4 and Oz. SideProbe is the same for F3, F4, T7 and T8,
	// where removing sideways eye movements or the jaw's muscles always costs some signal.
	Probe, SideProbe Probe

	// EvokedEvent is the Text of the events whose mean response the cleaning weakens most,
	// in trials away from blinks. It is "" if no event has a clear response.
	EvokedEvent string

	// EvokedKept is the fraction of that response's amplitude that is kept.
	EvokedKept float64

	// EvokedTrials is the number of trials in that response.
	EvokedTrials int

	// SlowFrontal indicates remaining eye movements. It is a ratio of amplitudes below
	// 5 Hz. The numerator is the amplitude at the electrodes near the eyes, or that of the
	// difference between their left and right sides, whichever is larger. The denominator
	// is the median amplitude of the other electrodes. SlowFrontal is 0 unless electrodes
	// with positions lie both near the eyes and far from them.
	SlowFrontal float64

	// FocalComponent is the component whose remainder after the cleaning stands out most
	// at a single electrode. Such a component is usually a muscle or a bad contact.
	FocalComponent int

	// FocalSize is that component's amplitude at its strongest electrode minus that at its
	// second strongest, divided by the typical amplitude of the median electrode. It is 0
	// if there are too few electrodes to tell.
	FocalSize float64

	// Bursts are the movement, muscle and electrode bursts that remain, outside the spans
	// that were already marked BAD. They are also among the events of Cleaning.Cleaned,
	// unless CleanOptions.NoMarks is set.
	Bursts []Event

	// BurstShare is the fraction of the recording that Bursts cover.
	BurstShare float64

	// Seconds is the length of the recording.
	Seconds float64
}

// A Probe is a small, known test signal from a dipole in the cortex. It is passed through
// the subtraction, to measure how much a brain signal from that place would shrink.
type Probe struct {
	// Site is the electrode above the dipole. It is "" if nothing was measured, because
	// too few channels have a position or none is near a site.
	Site string

	// Kept is the fraction of the signal's amplitude that is kept at the nearest electrode.
	Kept float64
}

// auditLoss measures how much the cleaning keeps of the probes and of evoked responses.
// Blinks are the sample's spans that blinks affect.
func (cl *cleaner) auditLoss(ctx context.Context, x audit.Comparison, blinks []ica.Span) error {
	a := &cl.result.Audit
	probe, sideProbe, err := x.WorstProbes(ctx, cl.plan.atSampleRate.Transfer)
	if err != nil {
		return err
	}
	a.Probe, a.SideProbe = Probe(probe), Probe(sideProbe)

	onsets := cl.info.stimulusColumns()
	for _, text := range slices.Sorted(maps.Keys(onsets)) {
		response, isClear := x.Evoked(cl.sample.columnsInSample(onsets[text]), blinks)
		worstSoFar := a.EvokedEvent == "" || response.Kept < a.EvokedKept
		if isClear && worstSoFar {
			a.EvokedEvent = text
			a.EvokedKept = response.Kept
			a.EvokedTrials = response.Trials
		}
	}
	return ctx.Err()
}

// auditRemains measures the artifacts that the cleaning leaves, and sets cl.bursts.
func (cl *cleaner) auditRemains(ctx context.Context, x audit.Comparison) error {
	a, fit := &cl.result.Audit, cl.result.Fit
	a.Seconds = float64(cl.all.Len()) / cl.info.Rate
	remains, err := x.Remains(ctx)
	if err != nil || remains == nil {
		return err
	}
	a.SlowFrontal, err = remains.SlowFrontal(ctx)
	if err != nil {
		return err
	}
	a.FocalComponent, a.FocalSize = remains.MostFocal(fit.W, fit.A)

	finder := remains.BurstFinder()
	if finder == nil {
		return nil
	}
	cl.bursts, err = cl.findBursts(ctx, finder)
	if err != nil {
		return err
	}
	for _, burst := range cl.bursts {
		a.Bursts = append(a.Bursts, burstEvent(burst, 0, cl.info.Rate))
	}
	a.BurstShare = float64(dsp.TotalLen(cl.bursts)) / float64(cl.all.Len())
	return nil
}
