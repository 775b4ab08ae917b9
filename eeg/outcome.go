package eeg

import (
	"context"
	"math"

	"github.com/unmix/unmix/eeg/internal/audit"
	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// An Outcome measures what subtracting the components did to the fitted channels
// between 1 and 40 Hz. Tones do not count.
type Outcome struct {
	// Blinks is the number found in the virtual EOG: the foremost electrodes
	// against those from the central row back. BlinkBefore and BlinkAfter are the
	// size of its mean at their peaks, in the channels' unit. All are 0 unless BlinksSought,
	// which needs electrodes with positions in both places.
	BlinksSought            bool
	Blinks                  int
	BlinkBefore, BlinkAfter float64

	// BlinkWaveBefore and BlinkWaveAfter are that mean over one second, at the
	// recording's rate, with the peaks at the middle sample; nil without blinks.
	BlinkWaveBefore, BlinkWaveAfter []float64

	// AlphaChannel has the most power from 8 to 13 Hz among the posterior
	// channels, or among all if none is known to be; it is "" if that band is not
	// resolved. AlphaKept is that power after over before, in a typical second
	// between blinks. AlphaRhythm says that it was a peak of over three times its
	// flanks; without one, a loss is more likely artifact than brain.
	AlphaChannel string
	AlphaKept    float64
	AlphaRhythm  bool

	// Change has, for each of Cleaning.Channels, the amplitude of what was
	// subtracted in a typical second, as a share of the channel's own.
	Change []float64
}

// check measures the outcome of the plan's trial, audits it, and warns of what is doubtful.
func (d *decision) check(ctx context.Context, judged stage.Judgement) error {
	c, x := d.result, d.sample.Comparison(d.plan)
	blinks, err := d.sample.Blinks(ctx)
	if err != nil {
		return err
	}
	if err := c.Outcome.measureBlinks(ctx, x, blinks.At); err != nil {
		return err
	}
	var blinking []ica.Span
	for _, t := range blinks.At {
		reach := dsp.Samples(audit.BlinkReach, x.Before.Rate, x.Before.Len())
		blinking = append(blinking, ica.Span{Start: max(0, t-reach), End: t + reach})
	}
	alpha, resolved, err := x.Alpha(ctx, blinking)
	if err != nil {
		return err
	}
	if o := &c.Outcome; resolved {
		o.AlphaChannel, o.AlphaKept, o.AlphaRhythm = c.Channels[alpha.Row].Name, alpha.Kept, alpha.Prominence > dsp.ClearAlpha
	}
	if c.Outcome.Change, err = x.Change(ctx); err != nil {
		return err
	}
	if err := d.auditLoss(ctx, x, blinking); err != nil {
		return err
	}
	if err := d.auditRemains(ctx, x); err != nil {
		return err
	}

	c.doubtLoss(alpha.PeakKept)
	if !d.opt.listed() { // else artifacts stay or go as the caller said
		d.doubtEyes(blinks.Doubtful, judged.BestEyeScore())
		c.doubtComponents()
	}
	c.doubtBursts(d.opt.NoMarks)
	return nil
}

// measureBlinks sets the fields about blinks, given the samples of their peaks.
func (o *Outcome) measureBlinks(ctx context.Context, x audit.Comparison, peaks []int) (err error) {
	if o.BlinksSought, o.Blinks = x.Montage.Zones() != nil, len(peaks); o.Blinks == 0 {
		return nil
	}
	if o.BlinkWaveBefore, o.BlinkWaveAfter, err = x.MeanBlink(ctx, peaks); err != nil {
		return err
	}
	middle := len(o.BlinkWaveBefore) / 2
	o.BlinkBefore, o.BlinkAfter = math.Abs(o.BlinkWaveBefore[middle]), math.Abs(o.BlinkWaveAfter[middle])
	return nil
}
