package eeg

import (
	"context"
	"slices"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// finish returns a source that reads the cleaned session x, and interpolates and
// low-passes it as far as the options ask for that.
func (cl *cleaner) finish(ctx context.Context, x dsp.Source) (dsp.Source, error) {
	if cl.opt.Interpolate {
		x = cl.interpolateBadChannels(x)
	}
	if cl.opt.LowPass != 0 {
		var err error
		x, err = cl.lowPass(ctx, x)
		if err != nil {
			return dsp.Source{}, err
		}
	}
	return x, ctx.Err()
}

// interpolateBadChannels returns x with its bad channels interpolated, and lists them in
// result.Interpolated. A channel that cannot be interpolated gets a warning.
func (cl *cleaner) interpolateBadChannels(x dsp.Source) dsp.Source {
	c := cl.result
	// Channels that were not cleaned would bring the artifacts back.
	isFitted := func(name string) bool { return slices.Contains(c.Fit.Channels, name) }
	notCleaned := slices.DeleteFunc(cl.info.Names(), isFitted)
	for _, bad := range c.BadChannels {
		sp, err := cl.info.splineFor(slices.Index(cl.names, bad.Name), notCleaned)
		if err != nil {
			c.warnf(WarnBadChannel, "The bad channel %q was left as it is (%v).", DisplayName(bad.Name), err)
			continue
		}
		if sp.warning != "" {
			c.Warn(WarnBadChannel, sp.warning)
		}
		x = x.Then(sp.apply)
		c.Interpolated = append(c.Interpolated, bad.Name)
	}
	return x
}

// lowPass returns x with its fitted channels low-passed, and also the other EEG and EOG
// channels that are finite.
func (cl *cleaner) lowPass(ctx context.Context, x dsp.Source) (dsp.Source, error) {
	c := cl.result
	var rows []int
	for _, row := range cl.info.FitChannels() {
		isFinite := cl.requireFinite(row) == nil || slices.Contains(c.Interpolated, cl.names[row])
		if isFinite && !slices.Contains(cl.sample.rows, row) {
			rows = append(rows, row)
		}
	}
	rows = append(rows, cl.sample.rows...)
	filter, err := newFIRFilter(x.Rate, rows, blocksNyquist, dsp.LowPassEdge(cl.opt.LowPass, x.Rate))
	if err != nil {
		return dsp.Source{}, err
	}
	c.Notes = append(c.Notes, filter.notes(x.Stretches)...)
	c.notef("After the cleaning, the EEG and EOG channels were low-passed at %g Hz, which the outcome leaves aside. "+
		"A file's header, such as FIF's lowpass, does not record this filter.", cl.opt.LowPass)
	return filter.stream(ctx, cl.workers, x), nil
}
