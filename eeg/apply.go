package eeg

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// inMemory applies the decision to all of the recording. The sample goes before the
// copies come.
func (d *decision) inMemory(ctx context.Context) (*Cleaning, error) {
	c := d.result
	d.opt.tell(StageSubtract, 0)
	d.plan.Trial.Cleaned = dsp.Signals{}
	sources, err := d.sample.Sources(ctx, &c.Fit.Model)
	if err != nil {
		return nil, err
	}
	if d.sample.Reduced() && c.Fit.S != nil {
		c.Fit.S = mat.DenseCopyOf(sources)
	}
	original, err := d.All.All(ctx)
	if err != nil {
		return nil, err
	}
	d.All = original.Source()
	cleaned, onRemoval, err := d.sample.Apply(ctx, d.plan, original.Data, d.subtracting)
	if err != nil {
		return nil, err
	}
	model := d.sample.Remaining(d.plan, cleaned.Data)

	d.opt.tell(StageFinish, 0)
	finished, err := d.finish(ctx, cleaned.Source(), onRemoval)
	if err == nil && (c.Interpolated != nil || d.opt.LowPass != 0) {
		cleaned, err = finished.All(ctx)
	}
	if err != nil {
		return nil, err
	}
	c.Original, c.Cleaned, c.Sources = d.info.withSamples(original.Data), d.info.withSamples(cleaned.Data), d.info.withSources(sources)
	c.Cleaned.ICA = model
	d.mark(c.Cleaned, ica.Span{End: cleaned.Len()})
	return c, nil
}

// streamed returns the cleaning of the sample, and the recording, cleaned as it is read.
func (d *decision) streamed(ctx context.Context) (*Cleaning, dsp.Source, error) {
	cleaned, onRemoval, err := d.sample.Stream(ctx, d.plan, d.subtracting)
	if err == nil {
		cleaned, err = d.finish(ctx, cleaned, onRemoval)
	}
	if err != nil {
		return nil, cleaned, err
	}
	v, err := d.sample.Preview(ctx, d.plan)
	if err != nil {
		return nil, cleaned, err
	}
	d.plan.Trial.Cleaned = dsp.Signals{}
	c, sample := d.result, &Recording{Rate: v.Before.Rate, Channels: d.result.Channels, Notes: d.info.Notes}
	for _, u := range v.Before.Stretches[1:] {
		sample.Gaps = append(sample.Gaps, Gap{Sample: u.Start})
	}
	c.Original, c.Cleaned, c.Sources = sample.withSamples(v.Before.Data), sample.withSamples(v.After.Data), sample.withSources(v.Sources.Data)
	c.Cleaned.ICA, c.Sampled, c.Omitted = d.sample.Remaining(d.plan, nil), true, stage.PublicSpans(v.Omitted)
	return c, cleaned, nil
}

func (d *decision) subtracting(done float64) { d.opt.tell(StageSubtract, done) }

// finish has the bad channels of x interpolated and x low-passed, as far as the
// options say so, and completes the remarks.
func (d *decision) finish(ctx context.Context, x dsp.Source, said stage.Remarks) (dsp.Source, error) {
	c, r := d.result, d.info
	// Channels that were not cleaned would bring the artifacts back.
	unusable := slices.DeleteFunc(r.Names(), func(name string) bool { return slices.Contains(c.Fit.Channels, name) })
	for i := 0; d.opt.Interpolate && i < len(c.BadChannels); i++ {
		name := c.BadChannels[i].Name
		spline, doubt, err := r.spline(slices.Index(d.Names, name), unusable)
		if said = stage.Join(said, doubt); err != nil {
			said.Warnf("The bad channel %q was left as it is (%v).", name, err)
		} else {
			x, c.Interpolated = x.Then(spline.Apply), append(c.Interpolated, name)
		}
	}
	if d.opt.LowPass != 0 {
		others := slices.DeleteFunc(r.FitChannels(), func(row int) bool {
			return slices.Contains(d.sample.Rows, row) || d.RequireFinite(row) != nil && !slices.Contains(c.Interpolated, d.Names[row])
		})
		filter, onFilter, err := stage.NewFilter(x, append(others, d.sample.Rows...), 0, dsp.Falling(d.opt.LowPass, r.Rate))
		if err != nil {
			return x, err
		}
		x, said = filter.Stream(ctx, d.Workers, x), stage.Join(said, onFilter)
		said.Notef("After the cleaning, the EEG and EOG channels were low-passed at %g Hz, which the outcome leaves aside.", d.opt.LowPass)
	}
	c.record(WarnBadChannel, said)
	return x, ctx.Err()
}
