// Package jade implements the joint approximate diagonalisation of
// eigenmatrices of
//
//	J.-F. Cardoso and A. Souloumiac, "Blind beamforming for non-Gaussian
//	signals", IEE Proceedings F 140(6), 1993.
//
// Independent components have no cross-cumulants. JADE forms the fourth-order
// cumulant matrices Q⁽ᵏˡ⁾ᵢⱼ = Cum(zᵢ, zⱼ, zₖ, zₗ) of the whitened data in one
// pass, and then finds the rotation that makes them all as diagonal as possible.
package jade

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/cumulant"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/jointdiag"
	"github.com/unmix/unmix/internal/linalg"
)

// ErrMemory means that the cumulants would exceed Backend.MaxBytes.
var ErrMemory = errors.New("jade: too many components")

// Backend is JADE. It uses no random numbers, so Options.Seed has no effect.
//
// An iteration is a sweep of Jacobi rotations over all pairs of components.
// Options.Tol, by default 1e-6, bounds their angles in radians, and
// Options.MaxIter is 1000 by default. The objective is Σ Cum(yᵢ, yᵢ, yₖ, yₗ)², summed
// over all i, k and l, where y are the components.
type Backend struct {
	// MaxBytes limits the memory for the cumulants, which grows as the fourth
	// power of the number of components: at most 100 MB for 64, 900 MB for 128.
	// The data and their whitened copy are not counted. Zero means 1 GiB. A fit
	// that needs more ends with ErrMemory as soon as the data are whitened.
	MaxBytes int64
}

const (
	defaultMaxIter  = 1000
	defaultTol      = 1e-6
	defaultMaxBytes = 1 << 30
)

// Fit implements [ica.Backend].
func (b Backend) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	if b.MaxBytes < 0 {
		return nil, fmt.Errorf("%w: MaxBytes is %d; use a positive number, or 0 for the default",
			ica.ErrOption, b.MaxBytes)
	}
	return ica.Run(ctx, x, opt, b.solve)
}

func (b Backend) solve(ctx context.Context, p *ica.Problem) (ica.Solution, error) {
	z := engine.Of(p.Z)
	n, samples := z.Dims()
	if err := b.checkMemory(n, samples); err != nil {
		return ica.Solution{}, err
	}
	s := ica.Solution{B: linalg.Identity(n), Stop: ica.StopMaxIter}
	var rotation *mat.Dense // applied to z before its cumulants are taken, unless nil
	if p.Warm {
		linalg.NewWork(ctx, nil).Polar(p.Start)
		rotation = p.Start
		s.B = p.Start
	}
	q, err := cumulant.Compute(ctx, z, rotation)
	if err != nil {
		return ica.Solution{}, err
	}
	// The set has only the matrices with k ≤ l. Q⁽ˡᵏ⁾ equals Q⁽ᵏˡ⁾, so those with k < l
	// are multiplied by √2, which counts their squares twice.
	set, err := jointdiag.New(ctx, z.Team(), s.B, linalg.Pairs(n), func(dst []float64, i, j int) {
		q.Row(dst, i, j)
		for l := range n {
			floats.Scale(math.Sqrt2, dst[linalg.Pairs(l):][:l])
		}
	})
	if err != nil {
		return ica.Solution{}, err
	}
	converged, err := set.Solve(ctx, cmp.Or(p.MaxIter, defaultMaxIter), cmp.Or(p.Tol, defaultTol), p.Step)
	if converged {
		s.Stop = ica.StopConverged
	}
	return s, err
}

// checkMemory returns ErrMemory if a fit of this size would exceed b.MaxBytes. The
// message names the largest number of components that would not.
func (b Backend) checkMemory(components, samples int) error {
	limit := float64(cmp.Or(b.MaxBytes, defaultMaxBytes))
	affordable := components
	for affordable > 0 && cumulant.PeakBytes(affordable, samples) > limit {
		affordable--
	}
	if affordable == components {
		return nil
	}
	remedy := "raise MaxBytes, or use fastica or infomax"
	if affordable > 0 {
		remedy = fmt.Sprintf("set Options.Components to at most %d, %s", affordable, remedy)
	}
	need := cumulant.PeakBytes(components, samples)
	return fmt.Errorf("%w: %d need %.1f MB, above MaxBytes of %.1f MB; %s",
		ErrMemory, components, need/1e6, limit/1e6, remedy)
}
