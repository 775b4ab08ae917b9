// Package sobi implements the second-order blind identification of
//
//	A. Belouchrani, K. Abed-Meraim, J.-F. Cardoso and E. Moulines, "A blind source
//	separation technique using second-order statistics", IEEE Transactions on
//	Signal Processing 45(2), 1997.
//
// Sources that are uncorrelated at every lag have diagonal lagged covariances
// R(τ) = E[z(t)·z(t+τ)ᵀ]. SOBI finds the rotation of the whitened data z that makes
// them all as diagonal as possible. The sources may be Gaussian, but must differ in
// spectrum, and the samples must be in their order in time.
package sobi

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/jointdiag"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
	"github.com/unmix/unmix/internal/sysmem"
)

// Backend is SOBI. It uses no random numbers, so Options.Seed has no effect.
//
// The lagged covariances never pair two samples from opposite sides of a span in
// Options.Omit, even if that span is empty. So use an empty span to mark where two epochs
// join.
//
// An iteration is a sweep of Jacobi rotations over all pairs of components.
// Options.Tol, by default 1e-6, bounds their angles in radians, and Options.MaxIter
// is 1000 by default. The objective is the sum of the squared autocorrelations.
type Backend struct {
	// Lags are the τ, in samples. Nil means all lags from 1 to 100, but none above a tenth
	// of the number of samples. They should span the slowest rhythm that tells sources
	// apart. Lags that are given are divided by Options.Decimation, and rounded to 1 or
	// more.
	Lags []int
}

const (
	defaultMaxIter = 1000
	defaultTol     = 1e-6
	defaultMaxLag  = 100
)

// Fit implements [ica.Backend].
func (b Backend) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	if len(b.Lags) > 0 && slices.Min(b.Lags) < 1 {
		return nil, fmt.Errorf("%w: Lags has %d; use lags of 1 sample or more", ica.ErrOption, slices.Min(b.Lags))
	}
	if d := opt.Decimation; d > 1 {
		b.Lags = slices.Clone(b.Lags)
		for i, lag := range b.Lags {
			b.Lags[i] = max(1, int(math.Round(float64(lag)/float64(d))))
		}
	}
	return ica.Run(ctx, x, opt, b.solve)
}

func (b Backend) solve(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
	z := engine.Of(p.Z)
	n, _ := z.Dims()
	lags, err := b.lags(z)
	if err != nil {
		return ica.Solution{}, err
	}
	if err := checkMemory(n, len(lags)); err != nil {
		return ica.Solution{}, err
	}
	r, err := z.Lagged(ctx, lags)
	if err != nil {
		return ica.Solution{}, err
	}
	s := ica.Solution{B: linalg.Identity(n), Stop: ica.StopMaxIter, SecondOrder: true}
	if p.Warm {
		work := linalg.NewWork(ctx, nil)
		work.Polar(p.Start)
		s.B = p.Start
		for l := range r {
			r[l] = work.MulT(nil, work.Mul(nil, s.B, r[l]), s.B)
		}
	}
	// The set holds the symmetric part of each R(τ).
	set, err := jointdiag.New(ctx, z.Team(), s.B, len(lags), func(dst []float64, i, j int) {
		for l := range dst {
			dst[l] = (r[l].At(i, j) + r[l].At(j, i)) / 2
		}
	})
	if err != nil {
		return s, err
	}
	converged, err := set.Solve(ctx, cmp.Or(p.MaxIter, defaultMaxIter), cmp.Or(p.Tol, defaultTol), p.Step)
	if err != nil {
		return s, err
	}
	if converged {
		s.Stop = ica.StopConverged
	}
	s.Warnings, err = warnOfEqualSpectra(p, s, set, lags)
	return s, err
}

// lags returns the lags to use, in rising order and without repeats.
func (b Backend) lags(z *engine.Data) ([]int, error) {
	lags := slices.Compact(slices.Sorted(slices.Values(b.Lags)))
	if len(lags) == 0 {
		lags = defaultLags(z)
	}
	if longest := lags[len(lags)-1]; z.Pairs(longest) == 0 {
		return nil, fmt.Errorf("%w: no two samples lie %d apart with none left out between them; "+
			"use shorter Lags, or omit less", ica.ErrShape, longest)
	}
	return lags, nil
}

// defaultLags returns the lags from 1 to defaultMaxLag, or to a tenth of the samples. If
// the unbroken runs of samples are short, it ends before the first lag that has under
// half as many pairs of samples as lag 1.
func defaultLags(z *engine.Data) []int {
	_, samples := z.Dims()
	longest := min(defaultMaxLag, samples/10)
	lags := []int{1}
	for lag := 2; lag <= longest && 2*z.Pairs(lag) >= z.Pairs(1); lag++ {
		lags = append(lags, lag)
	}
	return lags
}

// checkMemory returns ica.ErrMemory if the covariances of n components at the given
// number of lags would not fit in memory.
func checkMemory(n, lags int) error {
	const alwaysAllowed = 256e6 // bytes
	need := 8 * float64(n) * float64(n) * float64(4*lags+kernel.Width)
	if need > alwaysAllowed && need > sysmem.Limit() {
		return fmt.Errorf("%w: %d lags of %d components need %.1f GB; use fewer of either",
			ica.ErrMemory, lags, n, need/1e9)
	}
	return nil
}
