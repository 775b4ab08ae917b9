package dimension

// This file turns the caller's matrix into the samples that are counted.

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/sysmem"
)

// A dataset is the samples in use, end to end, with the analysis of their rank.
type dataset struct {
	*ica.Prepared
	kept    []engine.Run // the columns of the caller's matrix that they came from
	empty   int          // the number of empty samples that were left out
	options Options
}

// A dataRequest says how to make a dataset.
type dataRequest struct {
	options *Options // may be nil
	workers int

	allowWide bool // accept data with no more samples than channels
	keepEmpty bool // do not leave out empty samples
	canStream bool // the caller needs neither sources nor single values, so a stream can stay one
}

// prepare returns the samples of x that are not omitted, missing or empty. It validates x
// first, so that an error names the caller's channel and sample.
func (q dataRequest) prepare(ctx context.Context, x mat.Matrix) (_ *dataset, err error) {
	defer engine.Recover(&err)
	d := &dataset{options: q.options.orZero()}
	if err := q.checkMemory(x, d.options.omitted()); err != nil {
		return nil, err
	}
	opt := ica.Options{Workers: q.workers, Omit: d.options.Omit, SkipNaN: d.options.SkipNaN, MaxIter: d.options.MaxIter}
	if q.allowWide {
		opt.Components = 1 // package ica accepts wide data if any number is stated
	}
	if d.Prepared, err = ica.Prepare(ctx, x, opt); err != nil {
		return nil, err
	}
	in, err := d.selectSamples(ctx, q.keepEmpty)
	if err != nil {
		return nil, err
	}

	_, all := x.Dims()
	mayStay := q.canStream || !isStream(x)
	isWhole := d.samples() == all && len(opt.Omit) == 0 && !in.PassNaN
	if isWhole && mayStay {
		return d, nil
	}
	var selected mat.Matrix
	if q.canStream && isStream(x) {
		selected = in.AsStream(ctx)
	} else if selected, err = in.Copy(ctx); err != nil {
		return nil, err
	}
	if d.Prepared, err = ica.Prepare(ctx, selected, ica.Options{Components: 1, Workers: q.workers}); err != nil {
		return nil, err
	}
	return d, nil
}

// selectSamples sets d.kept and d.empty from the whole matrix in d.Prepared, and returns
// the samples to keep.
func (d *dataset) selectSamples(ctx context.Context, keepEmpty bool) (*engine.Input, error) {
	x := unwrap(d.Prepared)
	if d.options.SkipNaN {
		x = ica.WithNaN(x)
	}
	complete, err := engine.NewInput(x).Without(d.options.omitted()).Complete(ctx)
	if err != nil {
		return nil, err
	}
	in := engine.NewInput(x, complete...)
	if !keepEmpty {
		empty, err := in.Empty(ctx)
		if err != nil {
			return nil, err
		}
		d.empty = engine.TotalLength(empty)
		in = in.Without(empty)
	}
	d.kept = in.Runs()
	return in, nil
}

// checkMemory returns an ErrMemory if x is a stream that has to be read into memory, and
// is too large for that.
func (q dataRequest) checkMemory(x mat.Matrix, omit []engine.Run) error {
	const copies = 3 // the samples, the whitened data and the sources
	if q.canStream || !isStream(x) {
		return nil
	}
	channels, all := x.Dims()
	samples := min(all, engine.TotalLength(engine.Outside(omit, all)))
	need, limit := copies*8*float64(channels)*float64(samples), sysmem.Limit()
	if need <= limit {
		return nil
	}
	return fmt.Errorf("%w: this count reads the stream into memory, where %d channels × %d samples need about "+
		"%.1f GB, and there are %.1f GB; count in a part of it, or use a rule such as MDL",
		ica.ErrMemory, channels, samples, need/1e9, limit/1e9)
}

// isStream reports whether x is an ica.Stream, also inside other wrappers.
func isStream(x mat.Matrix) bool {
	switch m := x.(type) {
	case *ica.Prepared:
		return m.Rank() > 0 && isStream(unwrap(m))
	case engine.WithNaN:
		return isStream(m.Matrix)
	case mat.Transpose:
		return isStream(m.Matrix)
	case *engine.Stream:
		return true
	}
	return false
}

// unwrap returns the matrix inside prepared data, which is faster to read. The method T
// transposes that matrix, so transposing again gives the matrix itself.
func unwrap(data *ica.Prepared) mat.Matrix { return data.T().T() }

// samples returns the number of samples in use.
func (d *dataset) samples() int { return engine.TotalLength(d.kept) }

// warnOfEmpty adds a warning to r if empty samples were left out.
func (d *dataset) warnOfEmpty(r *Result) {
	if d.empty > 0 {
		r.warn(WarnEmpty, "%d of the %d samples are one and the same, as padding or background is, "+
			"and were left out of the count", d.empty, d.empty+d.samples())
	}
}

// whiten returns the first opt.Components principal components of x, or all of them if
// that is 0. x may be wide.
func whiten(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	data, err := ica.Prepare(ctx, x, ica.Options{Components: 1, Workers: opt.Workers})
	if err != nil {
		return nil, err
	}
	if opt.Components == 0 {
		opt.Components = data.Rank()
	}
	return ica.Whiten(ctx, data, opt)
}
