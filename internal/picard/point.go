package picard

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// A Point is an unmixing matrix B together with the averages over the data at B. It
// implements lbfgs.Point.
type Point struct {
	B      *mat.Dense
	Values []float64 // E[G(yᵢ)]

	solver   *Solver
	logDet   float64    // log|det B|
	slope    []float64  // E[g′(yᵢ)]
	gy       *mat.Dense // E[g(y)·yᵀ]
	yy       *mat.Dense // E[y·yᵀ]
	coupling *mat.Dense // E[g′(yᵢ)·yⱼ²]/E[yⱼ²], perhaps from an earlier point

	loss     float64
	gradient []float64 // by E, k × k, row by row
}

// couplingInterval is the number of passes after which the coupling is computed anew.
// It costs a third matrix product and changes slowly.
const couplingInterval = 5

// Evaluate returns the point at b, in one pass over the data. The point keeps b. If b
// is singular, the loss is +Inf and the point has no averages.
func (s *Solver) Evaluate(ctx context.Context, b *mat.Dense) (*Point, error) {
	return s.evaluate(ctx, b, nil)
}

// evaluate is Evaluate, but may reuse the coupling of an earlier point if it is not nil.
func (s *Solver) evaluate(ctx context.Context, b, coupling *mat.Dense) (*Point, error) {
	k := len(s.weight)
	p := &Point{B: b, solver: s, coupling: coupling, gradient: make([]float64, k*k)}
	order := engine.Gradient
	if s.model != Orthogonal {
		p.logDet = s.work.LogAbsDet(b)
		if math.IsInf(p.logDet, 0) {
			// Either b is singular, or cancellation has cut the determinant short.
			p.loss = math.Inf(1)
			return p, ctx.Err()
		}
		s.passes++
		if coupling == nil || s.passes%couplingInterval == 0 {
			order = engine.Curvature
		}
	}
	m, err := s.scorer.Moments(ctx, s.stage, b, order)
	if err != nil {
		return nil, err
	}
	p.gy = s.work.MulT(nil, m.GZ, b)
	p.yy = s.work.MulT(nil, m.YZ, b)
	for i := range k {
		p.Values = append(p.Values, m.Value(i))
		p.slope = append(p.slope, m.Slope(i))
	}
	if order == engine.Curvature {
		// Here g = tanh, so g′ = 1 − g².
		p.coupling = mat.NewDense(k, k, nil)
		p.coupling.Apply(func(_, j int, g2y2 float64) float64 { return 1 - g2y2/p.yy.At(j, j) }, m.G2Y2)
	}
	p.setLossAndGradient()
	return p, nil
}

// setLossAndGradient derives the loss and its gradient E[ψ(y)·yᵀ] − I from the averages
// and the solver's current weights. The Orthogonal model takes only the antisymmetric
// part of the gradient.
func (p *Point) setLossAndGradient() {
	a, b := p.solver.Weights()
	k := len(b)
	p.loss = -p.logDet + a*mat.Trace(p.yy)/2 + floats.Dot(b, p.Values)
	for i := range k {
		row := p.gradient[i*k:][:k]
		if p.solver.model == Orthogonal {
			for j := range row {
				row[j] = (b[i]*p.gy.At(i, j) - b[j]*p.gy.At(j, i)) / 2
			}
			continue
		}
		floats.ScaleTo(row, b[i], p.gy.RawRowView(i))
		floats.AddScaled(row, a, p.yy.RawRowView(i))
		row[i]--
	}
}

// stability returns E[g′(yᵢ)]·E[yᵢ²] − E[g(yᵢ)·yᵢ]. That is zero for a Gaussian
// component and, with G = log cosh, positive for a super-Gaussian one.
func (p *Point) stability(i int) float64 {
	return p.slope[i]*p.yy.At(i, i) - p.gy.At(i, i)
}

// hessian returns E[ψ′ᵢ·yⱼ²].
func (p *Point) hessian(i, j int) float64 {
	a, b := p.solver.Weights()
	return (a + b[i]*p.coupling.At(i, j)) * p.yy.At(j, j)
}

// Loss implements lbfgs.Point.
func (p *Point) Loss() float64 { return p.loss }

// Gradient implements lbfgs.Point.
func (p *Point) Gradient() []float64 { return p.gradient }

// Change returns the largest magnitude among the entries of the gradient.
func (p *Point) Change() float64 { return floats.Norm(p.gradient, math.Inf(1)) }

// Lower bounds on the eigenvalues of the approximate Hessian, which keep it positive
// definite.
const (
	minEigenvalue           = 0.01
	minOrthogonalEigenvalue = 0.001
)

// Precondition implements lbfgs.Point with the Hessian that holds for
// independent components, which couples each Eᵢⱼ only with Eⱼᵢ.
func (p *Point) Precondition(v []float64) {
	k := len(p.slope)
	if p.solver.model != Orthogonal {
		SolvePairs(v, k, p.hessian)
		return
	}
	for i := range k {
		for j := range k {
			curvature := (math.Abs(p.stability(i)) + math.Abs(p.stability(j))) / 2
			v[i*k+j] /= max(minOrthogonalEigenvalue, curvature)
		}
	}
}

// SolvePairs multiplies v, a k × k matrix stored row by row, by the inverse of a
// block-diagonal Hessian, in place. The block for the pair of vᵢⱼ and vⱼᵢ is
//
//	[h(i,j)  1     ]
//	[1       h(j,i)]
//
// and that for vᵢᵢ is h(i,i) + 1. Where a block has an eigenvalue below minEigenvalue,
// its diagonal is first raised by the difference.
func SolvePairs(v []float64, k int, h func(i, j int) float64) {
	for i := range k {
		v[i*k+i] /= max(minEigenvalue, h(i, i)+1)
		for j := range i {
			a, b := h(i, j), h(j, i)
			least := (a + b - math.Sqrt((a-b)*(a-b)+4)) / 2
			if least < minEigenvalue {
				a = a + minEigenvalue - least
				b = b + minEigenvalue - least
			}
			det := a*b - 1
			x, y := v[i*k+j], v[j*k+i]
			v[i*k+j] = (b*x - y) / det
			v[j*k+i] = (a*y - x) / det
		}
	}
}

// Move implements lbfgs.Point. The Orthogonal model goes to the orthogonal matrix
// nearest to (I + E)·B, and the others to exp(E)·B.
func (p *Point) Move(ctx context.Context, step []float64) (*Point, error) {
	s := p.solver
	k := len(p.slope)
	e := mat.NewDense(k, k, step)
	if s.model != Orthogonal {
		e = expMinusIdentity(s.work, e)
	}
	b := s.work.Mul(nil, e, p.B)
	floats.Add(linalg.Data(b), linalg.Data(p.B))
	if s.model == Orthogonal {
		s.work.Polar(b)
	}
	return s.evaluate(ctx, b, p.coupling)
}

// expMinusIdentity returns exp(E) − I to third order: E + E²/2 + E³/6.
//
// The first order is not enough. The shallow valleys of a likelihood are rotations among
// nearly Gaussian components, so they are curved. The step I + E leaves such a valley
// along its tangent, which halves the speed of a fit to real data.
func expMinusIdentity(work *linalg.Work, e *mat.Dense) *mat.Dense {
	square := work.Mul(nil, e, e)
	cube := work.Mul(nil, square, e)
	sum := cube // The cube is not needed again.
	floats.AddScaledTo(linalg.Data(sum), linalg.Data(e), 1.0/6, linalg.Data(cube))
	floats.AddScaled(linalg.Data(sum), 0.5, linalg.Data(square))
	return sum
}
