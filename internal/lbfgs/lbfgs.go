// Package lbfgs implements limited-memory BFGS with a preconditioner, for objectives
// whose every evaluation is a pass over the data.
//
// Steps and gradients are in coordinates relative to the current point, as suits a
// group of matrices. Vectors from different points are compared as they are, without
// being transported from one point to the other.
package lbfgs

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Point is a set of parameters at which the objective has been evaluated. P is the
// type that implements it.
type Point[P any] interface {
	// Loss returns the value of the objective, which Step lowers.
	Loss() float64

	// Gradient returns the gradient of the loss, in the coordinates of a step.
	Gradient() []float64

	// Precondition multiplies v, in place, by the inverse of a positive definite
	// approximation of the Hessian.
	Precondition(v []float64)

	// Move evaluates the point that step leads to. Where the objective is not
	// defined, the loss of that point is +Inf. If Move takes another step than the
	// one given, it may overwrite step with the one that it took.
	Move(ctx context.Context, step []float64) (P, error)
}

// Memory is the state that one call of Step passes to the next. Only Size must be set
// before the first call. AMICA's checkpoints store the fields by name.
type Memory struct {
	// Size is the largest number of steps to remember.
	Size int

	// S holds the latest steps, oldest first, and Y the change of the gradient over
	// each of them.
	S, Y [][]float64

	// Idle counts the steps since the last progress, and Mark is the length that the
	// gradient had then. Progress is a fall of the loss by more than its rounding
	// error, or a gradient shorter than half of Mark.
	Idle int
	Mark float64
}

// Forget resets everything but Size. Call it when the objective changes.
func (m *Memory) Forget() { *m = Memory{Size: m.Size} }

// remember adds the step s and the change y of the gradient over it, and drops the
// oldest pair if the memory is full. It ignores a pair without positive curvature,
// which would spoil the direction.
func (m *Memory) remember(s, y []float64) {
	const minCosine = 1e-10 // of the angle between s and y
	if floats.Dot(s, y) <= minCosine*floats.Norm(s, 2)*floats.Norm(y, 2) {
		return
	}
	if len(m.S) == m.Size {
		m.S = m.S[1:]
		m.Y = m.Y[1:]
	}
	m.S = append(m.S, s)
	m.Y = append(m.Y, y)
}

// countIdle updates Idle and Mark after a step that ended at the given gradient.
func (m *Memory) countIdle(lossFell bool, gradient []float64) {
	length := floats.Norm(gradient, 2)
	if lossFell || length < m.Mark/2 {
		m.Idle = 0
		m.Mark = length
		return
	}
	m.Idle++
}

// direction returns the quasi-Newton step −H⁻¹·gradient, by the two-loop recursion.
// The function precondition applies the initial estimate of H⁻¹.
func (m *Memory) direction(gradient []float64, precondition func([]float64)) []float64 {
	d := slices.Clone(gradient)
	alpha := make([]float64, len(m.S))
	rho := make([]float64, len(m.S))
	for i, s := range slices.Backward(m.S) {
		rho[i] = 1 / floats.Dot(s, m.Y[i])
		alpha[i] = rho[i] * floats.Dot(s, d)
		floats.AddScaled(d, -alpha[i], m.Y[i])
	}
	precondition(d)
	for i, s := range m.S {
		beta := rho[i] * floats.Dot(m.Y[i], d)
		floats.AddScaled(d, alpha[i]-beta, s)
	}
	floats.Scale(-1, d)
	return d
}

const (
	// The number of points that a line search tries: along a direction from the
	// memory, and along the preconditioned gradient, which is the last resort.
	quasiNewtonTries = 4
	gradientTries    = 12

	// After a failed try, the step is multiplied by a factor within these bounds.
	minShrink = 0.1
	maxShrink = 0.5

	// maxIdle is the number of steps without progress after which Step gives up.
	maxIdle = 50
)

// Step takes one step from at, returns the new point and updates m. The argument noise
// is the rounding error of the loss: between losses closer than that, the slope decides.
//
// If the line search fails, Step clears m and searches along the preconditioned
// gradient. If that fails too, it returns at itself, and ok is false. The result ok is
// also false, with the new point, once maxIdle steps in a row have made no progress.
func Step[P Point[P]](ctx context.Context, m *Memory, at P, noise float64) (next P, ok bool, err error) {
	for {
		step := m.direction(at.Gradient(), at.Precondition)
		if largest := max(floats.Max(step), -floats.Min(step)); largest > 1 {
			floats.Scale(1/largest, step) // No quadratic model holds that far.
		}
		lastResort := len(m.S) == 0
		tries := quasiNewtonTries
		if lastResort {
			tries = gradientTries
		}
		next, found, err := lineSearch(ctx, at, step, tries, noise)
		if err != nil {
			return at, false, err
		}
		if found {
			y := floats.SubTo(make([]float64, len(step)), next.Gradient(), at.Gradient())
			m.remember(step, y)
			lossFell := next.Loss()-at.Loss() < -noise
			m.countIdle(lossFell, next.Gradient())
			return next, m.Idle < maxIdle, nil
		}
		if lastResort {
			return at, false, nil
		}
		m.Forget()
	}
}

// lineSearch shortens step, in place, until it leads to a better point than at. It
// finds none if step does not point downhill, or if the tries run out.
func lineSearch[P Point[P]](
	ctx context.Context, at P, step []float64, tries int, noise float64,
) (next P, found bool, err error) {
	slope := floats.Dot(step, at.Gradient())
	for ; tries > 0 && slope < 0; tries-- {
		next, err = at.Move(ctx, step)
		if err != nil {
			return at, false, err
		}
		rise := next.Loss() - at.Loss()
		if rise < -noise {
			return next, true, nil
		}
		// The losses cannot be told apart. On a parabola, the far end of the step is
		// the lower one if the slope there is less than minus the slope at the start.
		if rise <= noise && floats.Dot(step, next.Gradient()) < -slope {
			return next, true, nil
		}
		// Go to the lowest point of the parabola with this slope and this rise.
		shrink := max(minShrink, min(maxShrink, -slope/(2*(rise-slope))))
		floats.Scale(shrink, step)
		slope *= shrink
	}
	return at, false, nil
}
