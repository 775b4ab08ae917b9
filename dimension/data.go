package dimension

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// prepare validates the whole of x, so that an error names the caller's channel and
// sample, and finds its rank. Wide data, with no more samples than channels, are an
// error unless allowWide is set.
//
// If x comes from [ica.WithNaN], the missing samples are removed, and kept lists the
// others. Otherwise kept is nil.
func prepare(
	ctx context.Context, x mat.Matrix, allowWide bool, workers int,
) (data *ica.Prepared, kept []int, err error) {
	opt := ica.Options{Workers: workers}
	if allowWide {
		opt.Components = 1 // package ica accepts wide data if any number is stated
	}
	if data, err = ica.Prepare(ctx, x, opt); err != nil {
		return nil, nil, err
	}
	if _, mayHaveGaps := x.(engine.WithNaN); !mayHaveGaps {
		return data, nil, nil
	}

	runs, err := engine.NewInput(x).Complete(ctx)
	if err != nil {
		return nil, nil, err
	}
	for _, r := range runs {
		for t := r.Start; t < r.End; t++ {
			kept = append(kept, t)
		}
	}
	channels, _ := x.Dims()
	complete := mat.NewDense(channels, len(kept), nil)
	complete.Apply(func(i, j int, _ float64) float64 { return x.At(i, kept[j]) }, complete)
	data, err = ica.Prepare(ctx, complete, opt)
	return data, kept, err
}

// unwrap returns the matrix inside prepared data, which is faster to read. The method T
// transposes that matrix, so transposing again gives the matrix itself.
func unwrap(data *ica.Prepared) mat.Matrix { return data.T().T() }

// whiten returns the first opt.Components principal components of x, or all of them if
// that is 0. It also returns the number of samples that are not missing. allowWide is
// as for prepare.
func whiten(
	ctx context.Context, x mat.Matrix, allowWide bool, opt ica.Options,
) (white *ica.Result, samples int, err error) {
	data, _, err := prepare(ctx, x, allowWide, opt.Workers)
	if err != nil {
		return nil, 0, err
	}
	if opt.Components == 0 {
		opt.Components = data.Rank()
	}
	_, samples = data.Dims()
	white, err = ica.Whiten(ctx, data, opt)
	return white, samples, err
}
