package ica

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// dims returns the shape of m. If m is nil or empty, it returns an error that refers to
// m as name.
func dims(name string, m mat.Matrix) (rows, cols int, err error) {
	if engine.IsNil(unwrapPrepared(m)) {
		return 0, 0, fmt.Errorf("%w: %s is nil", ErrShape, name)
	}
	rows, cols = m.Dims()
	if rows <= 0 || cols <= 0 {
		return 0, 0, fmt.Errorf("%w: %s is empty", ErrShape, name)
	}
	return rows, cols, nil
}

// WithNaN wraps x so that a NaN marks its sample as missing, where it would otherwise
// be an error. Nothing is copied.
//
// The methods of a [Model] return NaN in every row of a missing sample. Fits, and the
// estimators of package dimension, leave such samples out. An infinity is still an error.
func WithNaN(x mat.Matrix) mat.Matrix {
	x = unwrapPrepared(x)
	if _, already := x.(engine.WithNaN); already || engine.IsNil(x) {
		return x
	}
	return engine.WithNaN{Matrix: x}
}

// applySkipNaN returns the matrix to read x's values from: x without any Prepared
// wrapper, and wrapped by WithNaN if SkipNaN is set.
func (o *Options) applySkipNaN(x mat.Matrix) mat.Matrix {
	if o.SkipNaN {
		return WithNaN(x)
	}
	return unwrapPrepared(x)
}

// fittedSamples returns the samples of x that are neither omitted nor missing, or an
// error if they are too few.
func fittedSamples(ctx context.Context, x mat.Matrix, opt Options) (*engine.Input, error) {
	channels, samples, err := dims("x", x)
	if err != nil {
		return nil, err
	}
	minSamples := channels + 1
	remedy := "; if it is meant to be wide, state the number of components"
	componentsGiven := opt.Components > 0 || opt.Variance > 0 || opt.Start != nil
	if componentsGiven {
		minSamples = 2
		remedy = ""
	}
	if samples < minSamples {
		return nil, fmt.Errorf("%w: %d channels × %d samples: transposed? Channels are rows and samples columns%s",
			ErrShape, channels, samples, remedy)
	}

	runs, err := runsOutside(opt.Omit, samples)
	if err != nil {
		return nil, err
	}
	if kept := engine.TotalLength(runs); kept < minSamples {
		return nil, fmt.Errorf("%w: Omit leaves %d samples for %d channels; omit fewer", ErrShape, kept, channels)
	}

	runs, err = engine.NewInput(x, runs...).Complete(ctx)
	if err != nil {
		return nil, err
	}
	if kept := engine.TotalLength(runs); kept < minSamples {
		return nil, fmt.Errorf("%w: only %d samples of %d channels are free of NaN; drop the channels that have most",
			ErrShape, kept, channels)
	}
	return engine.NewInput(x, runs...), nil
}

// runsOutside returns, in order, the runs of samples that lie in none of the omitted
// spans. Even an empty span ends a run.
func runsOutside(omit []Span, samples int) ([]engine.Run, error) {
	omitted := make([]engine.Run, len(omit))
	for i, s := range omit {
		if s.Start < 0 || s.End < s.Start || s.End > samples {
			return nil, fmt.Errorf("%w: Omit has the span from %d to %d, but x has samples from 0 to %d",
				ErrOption, s.Start, s.End, samples)
		}
		omitted[i] = engine.Run(s)
	}
	return engine.Outside(omitted, samples), nil
}

// checkOmitted returns an error for a NaN or an infinity among the omitted samples.
// Otherwise it would only be found when the sources are computed, after the whole fit.
func checkOmitted(ctx context.Context, x mat.Matrix, omit []Span) error {
	if len(omit) == 0 {
		return nil
	}
	r := engine.NewInput(x).NewReader()
	for _, s := range omit {
		for from := s.Start; from < s.End; from += kernel.Width {
			if err := ctx.Err(); err != nil {
				return err
			}
			if _, err := r.ReadFinite(from, min(kernel.Width, s.End-from)); err != nil {
				return fmt.Errorf("%w, or set NoSources: omitted samples still appear in Result.S",
					publicError(err))
			}
		}
	}
	return nil
}
