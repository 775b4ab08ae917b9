package amica

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/lbfgs"
	"github.com/unmix/unmix/internal/linalg"
	"github.com/unmix/unmix/internal/picard"
)

// memorySize is the number of steps that L-BFGS remembers.
const memorySize = 20

// state.Ridge starts at 1, and each step multiplies it by ridgeDecay, down to minRidge.
const (
	ridgeDecay = 0.9
	minRidge   = 0.05
)

// quasiNewtonStep takes one L-BFGS step from at. Its results are those of lbfgs.Step.
func (f *fit) quasiNewtonStep(ctx context.Context, memory *lbfgs.Memory, at *point) (*point, bool, error) {
	if err := at.checkFinite(); err != nil {
		return nil, false, err
	}
	if err := at.factorDensityBlocks(ctx); err != nil {
		return nil, false, err
	}
	f.Ridge = max(minRidge, ridgeDecay*f.Ridge)
	noise := f.Stage.Noise() * float64(f.k)
	return lbfgs.Step(ctx, memory, at, noise)
}

// Precondition implements lbfgs.Point with the Hessian that holds if the model is true.
// That is block-diagonal: it has Palmer's 2 × 2 blocks for W, and a block for each
// component's density, which is the density's Fisher information. Call
// factorDensityBlocks first.
//
// EM would use the information of complete data, as if each sample's term were known.
// Where terms overlap, that is far too large, which is why EM is slow. But EM's short
// steps keep a term from losing its weight before it has found its place. So a ridge of
// about that size is added to the diagonal at first, and then decays.
func (p *point) Precondition(v []float64) {
	const minShare = 1e-3
	f := p.fit
	blockSize := f.terms * termSize
	for h, m := range p.moments {
		e, densities, prior := f.splitStep(v, h)
		kappa := make([]float64, f.k)
		for i := range f.k {
			kappa[i] = m.meanSquaredScore(i)
			linalg.SolveCholesky(p.cholesky[h*f.k+i], densities[i*blockSize:][:blockSize])
		}
		m.solveNewton(linalg.Data(e), kappa)

		// A model's Hessian is proportional to its share of the samples.
		share := max(m.share[0], p.models[h].Prior, minShare)
		floats.Scale(1/share, linalg.Data(e))
		floats.Scale(1/share, densities)
		*prior /= share
	}
}

// solveNewton multiplies the k × k matrix e, in place, by the inverse of Palmer's Hessian
// for W. The block for Eᵢⱼ and Eⱼᵢ has κᵢ·σⱼ² and κⱼ·σᵢ² on its diagonal, where κ is an
// estimate of each component's E[ψ²], and σ² is its variance.
func (m moments) solveNewton(e, kappa []float64) {
	sigma2 := make([]float64, m.k)
	for i := range sigma2 {
		sigma2[i] = m.variance(i)
	}
	picard.SolvePairs(e, m.k, func(i, j int) float64 { return kappa[i] * sigma2[j] })
}

// factorDensityBlocks sets p.cholesky, which Precondition needs.
func (p *point) factorDensityBlocks(ctx context.Context) error {
	f := p.fit
	p.cholesky = make([][]float64, len(p.models)*f.k)
	return f.z.Team().Do(ctx, len(p.cholesky), func(_, index int) error {
		p.cholesky[index] = p.factorDensityBlock(index/f.k, index%f.k)
		return nil
	})
}

// factorDensityBlock returns the Cholesky factor of the Hessian's block for the density
// of component i in model h.
func (p *point) factorDensityBlock(h, i int) []float64 {
	const ridgeFloor = 1e-4 // the ridge for a term of no weight
	f := p.fit
	d := p.models[h].Densities[i]
	size := len(d) * termSize
	shapeByAngle := make([]float64, len(d))
	for j, t := range d {
		shapeByAngle[j] = f.shapeRadius() * math.Cos(f.shapeAngle(t.Shape))
	}
	block := fisherInformation(d, shapeByAngle)
	for j, t := range d {
		ridge := f.Ridge*t.Weight + ridgeFloor
		// At an end of the range of shapes dρ/dθ vanishes, and all curvature of the loss
		// in θ comes from that of the sine.
		sine := math.Sin(f.shapeAngle(t.Shape))
		sineCurvature := p.shapeGradient(h, i, j) / p.moments[h].weight() * f.shapeRadius() * sine
		diagonal := [termSize]float64{
			byWeight:   ridge,
			byLocation: ridge,
			byScale:    ridge,
			byShape:    ridge/10 + math.Abs(sineCurvature),
		}
		for c, extra := range diagonal {
			row := j*termSize + c
			block[row*size+row] += extra
		}
	}
	linalg.Cholesky(block, size)
	return block
}
