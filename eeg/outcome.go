package eeg

import (
	"context"
	"math"

	"github.com/unmix/unmix/eeg/internal/artifact"
	"github.com/unmix/unmix/eeg/internal/audit"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// An Outcome measures what subtracting the components did to the fitted channels, between
// 1 and 40 Hz. It does not include the removal of tones.
type Outcome struct {
	// BlinksSought reports whether blinks could be searched for. They are found in a
	// virtual EOG: the foremost electrodes minus those from the central row backwards.
	// That needs electrodes with positions in both regions. If BlinksSought is false, the
	// other fields about blinks are zero.
	BlinksSought bool

	// Blinks is the number of blinks that were found.
	Blinks int

	// BlinkBefore and BlinkAfter are the height of the mean blink in the virtual EOG,
	// before and after the cleaning, in the channels' unit.
	BlinkBefore, BlinkAfter float64

	// BlinkWaveBefore and BlinkWaveAfter are one second of the mean blink, with its peak
	// at the middle sample. They have the rate at which the recording was fitted, and are
	// nil if there are no blinks.
	BlinkWaveBefore, BlinkWaveAfter []float64

	// AlphaChannel is the posterior channel with the most power from 8 to 13 Hz. If no
	// channel is known to be posterior, all are considered. It is "" if the data do not
	// resolve that band.
	AlphaChannel string

	// AlphaKept is the fraction of that power that the cleaning kept, in a typical second
	// between blinks.
	AlphaKept float64

	// AlphaRhythm reports whether the spectrum had an alpha peak of over three times the
	// level on either side. Without one, lost power is more likely artifact than brain.
	AlphaRhythm bool

	// Change has a value for each of Cleaning.Channels: the amplitude of what was
	// subtracted in a typical second, as a fraction of the channel's own amplitude.
	Change []float64
}

// checkOutcome measures the result of the plan's trial, sets result.Outcome and
// result.Audit, and warns of what is doubtful.
func (cl *cleaner) checkOutcome(ctx context.Context) error {
	c, s := cl.result, cl.sample
	x := audit.Comparison{
		Before:  s.toneFree,
		After:   cl.plan.trial.Cleaned,
		Omit:    s.omit,
		Montage: s.montage,
		Workers: cl.workers,
	}
	blinks, err := s.findBlinks(ctx)
	if err != nil {
		return err
	}
	if err := c.Outcome.measureBlinks(ctx, x, blinks.At); err != nil {
		return err
	}
	blinkSpans := spansOfBlinks(x.Before, blinks.At)
	alpha, resolved, err := x.Alpha(ctx, blinkSpans)
	if err != nil {
		return err
	}
	if resolved {
		c.Outcome.AlphaChannel = c.Channels[alpha.Row].Name
		c.Outcome.AlphaKept = alpha.Kept
		c.Outcome.AlphaRhythm = alpha.Prominence > dsp.ClearAlpha
	}
	c.Outcome.Change, err = x.Change(ctx)
	if err != nil {
		return err
	}
	if err := cl.auditLoss(ctx, x, blinkSpans); err != nil {
		return err
	}
	if err := cl.auditRemains(ctx, x); err != nil {
		return err
	}

	cl.warnOfBadChannels()
	c.warnOfBrainLoss(alpha.PeakKept)
	// If the caller chose the components, the artifacts that remain are their choice.
	if !cl.opt.listsComponents() {
		c.warnOfEyeArtifacts(s.montage.Zones(), blinks.Doubtful)
		c.warnOfFocalComponent()
	}
	c.warnOfBursts(cl.opt.NoMarks)
	return nil
}

// findBlinks returns the blinks in the sample, with their peaks as its columns. It includes
// those that the fit left out as outliers, but not those in spans marked BAD.
func (s *sample) findBlinks(ctx context.Context) (artifact.Blinks, error) {
	marked := s.spansInSample(s.markedBad)
	blinks, err := artifact.FindBlinks(ctx, s.workers, s.highPassed.Without(marked), s.montage.Zones())
	if err != nil {
		return artifact.Blinks{}, err
	}
	unmarked := dsp.Complement(marked, s.highPassed.Len())
	blinks.At = moveColumns(blinks.At, dsp.Gathered(unmarked, 1), unmarked, 1)
	return blinks, nil
}

// spansOfBlinks returns the columns of x that each blink affects, given those of the peaks.
func spansOfBlinks(x dsp.Signals, peaks []int) []ica.Span {
	reach := dsp.Samples(audit.BlinkReach, x.Rate, x.Len())
	var spans []ica.Span
	for _, peak := range peaks {
		spans = append(spans, ica.Span{Start: max(0, peak-reach), End: peak + reach})
	}
	return spans
}

// measureBlinks sets the fields about blinks, given the columns of x at which they peak.
func (o *Outcome) measureBlinks(ctx context.Context, x audit.Comparison, peaks []int) error {
	o.BlinksSought = x.Montage.Zones() != nil
	o.Blinks = len(peaks)
	if o.Blinks == 0 {
		return nil
	}
	before, after, err := x.MeanBlink(ctx, peaks)
	if err != nil {
		return err
	}
	middle := len(before) / 2
	o.BlinkWaveBefore, o.BlinkWaveAfter = before, after
	o.BlinkBefore = math.Abs(before[middle])
	o.BlinkAfter = math.Abs(after[middle])
	return nil
}
