package amica

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/inspect"
	"github.com/unmix/unmix/internal/linalg"
)

// Unlikely samples are rejected after iterations 2, 5 and 8.
const (
	firstRejection    = 2
	rejectionInterval = 3
	lastRejection     = 8
)

// rejectionsRemain reports whether the fit has yet to reject samples for the last time.
func (f *fit) rejectionsRemain() bool { return f.Reject > 0 && len(f.Trace) <= lastRejection }

// rejectionDue reports whether samples are to be rejected before the next iteration.
func (f *fit) rejectionDue() bool {
	return f.rejectionsRemain() && len(f.Trace)%rejectionInterval == firstRejection
}

// rejectUnlikely adds to f.Rejected the samples whose log-likelihood is more than
// f.Reject standard deviations below the mean. Both statistics are of the samples kept
// so far.
func (f *fit) rejectUnlikely(ctx context.Context) error {
	logLikelihoods, err := f.double.logLikelihoods(ctx, f.Current)
	if err != nil {
		return err
	}
	rejected := make([]bool, len(logLikelihoods)) // A snapshot may share the old slice.
	copy(rejected, f.Rejected)
	weights := make([]float64, len(logLikelihoods))
	for t := range weights {
		if !rejected[t] {
			weights[t] = 1
		}
	}
	mean, std := stat.PopMeanStdDev(logLikelihoods, weights)
	threshold := mean - f.Reject*std
	for t, l := range logLikelihoods {
		if l < threshold {
			rejected[t] = true
		}
	}
	f.Rejected = rejected
	return nil
}

// rejectStrays rejects the stray samples: the few that hold most of a component's
// variance. It returns an Infomax fit to the other samples of f.z, from which to start,
// or nil if it rejected nothing.
//
// Strays cannot wait for the first rejection. The whitening has shrunk their direction
// so far that a fit which begins with them does not find that direction again.
func (f *fit) rejectStrays(ctx context.Context) (*ica.Model, error) {
	const maxRounds = 4 // Large strays hide smaller ones, so one round may not do.
	if f.Reject == 0 || f.warm {
		return nil, nil
	}
	strays, err := f.findStrays(ctx)
	if err != nil {
		return nil, err
	}
	_, samples := f.z.Dims()
	opt := ica.Options{Components: f.k, Workers: 1, NoSources: true}
	var withoutStrays *ica.Model
	for round := 0; round < maxRounds && strays != nil; round++ {
		opt.Omit = append(opt.Omit, strays...)
		r, err := ica.Run(ctx, f.z, opt, func(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
			b, err := infomax(ctx, engine.Of(p.Z), p.Start, startInfomaxIterations)
			return ica.Solution{B: b, Stop: ica.StopMaxIter}, err
		})
		if errors.Is(err, ica.ErrRank) || errors.Is(err, ica.ErrShape) {
			break // A dimension holds nothing but these strays, so they stay.
		}
		if err != nil {
			return nil, err
		}
		withoutStrays = &r.Model
		f.Rejected = markSpans(opt.Omit, samples)
		strays = r.Stray
	}
	return withoutStrays, nil
}

// findStrays returns the stray samples of f.z that a very short Infomax fit reveals,
// each as a span of its own, or nil if there are none.
func (f *fit) findStrays(ctx context.Context) ([]ica.Span, error) {
	const iterations = 5
	b, err := infomax(ctx, f.z, mat.DenseCopyOf(f.problem.Start), iterations)
	if err != nil {
		return nil, err
	}
	linalg.NormalizeRows(b)
	findings, err := inspect.Sources(ctx, f.z, b)
	if err != nil {
		return nil, err
	}
	var strays []ica.Span
	for _, source := range findings.Dominated {
		for _, t := range source.Samples {
			strays = append(strays, ica.Span{Start: t, End: t + 1})
		}
	}
	return strays, nil
}

// markSpans returns a flag for each sample, which is set within the spans.
func markSpans(spans []ica.Span, samples int) []bool {
	marked := make([]bool, samples)
	for _, s := range spans {
		for t := s.Start; t < s.End; t++ {
			marked[t] = true
		}
	}
	return marked
}

// rejectedSpans returns the rejected samples as spans of the columns of the caller's
// matrix.
func (f *fit) rejectedSpans() []ica.Span {
	var spans []ica.Span
	for t, rejected := range f.Rejected {
		if !rejected {
			continue
		}
		column := f.z.Column(t)
		last := len(spans) - 1
		if last >= 0 && spans[last].End == column {
			spans[last].End++
		} else {
			spans = append(spans, ica.Span{Start: column, End: column + 1})
		}
	}
	return spans
}
