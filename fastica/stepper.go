package fastica

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/linalg"
)

// A stepper decides how far to follow the fixed-point step. The zero value is ready.
//
// For independent sources the step is Newton's. Real sources are not quite independent,
// and then it goes wrong in two ways. It can overshoot and alternate between two points
// for ever, so the stepper damps a step that keeps reversing. Or it can advance slowly
// along a shallow valley, so the stepper adds Nesterov's momentum to a step that keeps
// its direction. Neither changes the fixed points.
type stepper struct {
	damping   float64 // the argument for fixedPoint
	reversals int     // the steps in a row that went back on the one before
	steady    int     // the steps in a row that kept their direction

	step       []float64 // from w to the fixed-point update, which is the target
	lastStep   []float64
	lastTarget []float64
}

const (
	// A step is a reversal if its projection on the last step, as a multiple of that
	// step, is below reversalRatio. After maxReversals in a row, the damping is doubled
	// and raised by dampingIncrement, up to maxDamping.
	reversalRatio    = -0.7
	maxReversals     = 2
	dampingIncrement = 0.5
	maxDamping       = 15

	// Momentum starts when that multiple is above steadyRatio. It applies only while
	// the change is below maxSteadyChange, and grows up to maxMomentum.
	steadyRatio     = 0.5
	maxSteadyChange = 0.1
	maxMomentum     = 0.95
)

// change returns the largest 1 − |cos| between a row of w and the same row of next,
// scaled to what it would be without damping. The rows must have unit length.
func (s *stepper) change(next, w *mat.Dense) float64 {
	rows, _ := w.Dims()
	largest := 0.0
	for i := range rows {
		// For unit vectors at a distance d, 1 − cos = d²/2. That form keeps its
		// precision where the cosine rounds to 1.
		d := floats.Distance(next.RawRowView(i), w.RawRowView(i), 2)
		largest = max(largest, min(d*d/2, 2-d*d/2))
	}
	return min(1, largest*(1+s.damping)*(1+s.damping))
}

// advance moves w to next, or beyond it if there is momentum, and updates the damping.
// The argument change is s.change(next, w). If advance reports that it extrapolated,
// the caller must make the rows of w orthonormal again.
func (s *stepper) advance(w, next *mat.Dense, change float64) (extrapolated bool) {
	at, target := linalg.Data(w), linalg.Data(next)
	if s.step == nil {
		s.step = make([]float64, len(at))
		s.lastStep = make([]float64, len(at))
		s.lastTarget = make([]float64, len(at))
	}
	floats.SubTo(s.step, target, at)
	// The ratio is near 1 in a shallow valley, and near −1 when the steps alternate. At
	// the first step it is NaN, which fails every comparison.
	ratio := floats.Dot(s.step, s.lastStep) / floats.Dot(s.lastStep, s.lastStep)
	// The last step is not needed again, so its memory takes the target's motion.
	motion := floats.SubTo(s.lastStep, target, s.lastTarget)
	switch {
	case ratio < reversalRatio:
		s.steady = 0
		s.countReversal()
	case change < maxSteadyChange && s.keepsDirection(ratio, motion):
		s.steady++
		s.reversals = 0
	default:
		s.steady = 0
		s.reversals = 0
	}
	momentum := min(maxMomentum, float64(s.steady)/float64(s.steady+2))
	floats.AddScaledTo(at, target, momentum, motion)
	copy(s.lastTarget, target)
	s.step, s.lastStep = s.lastStep, s.step
	return s.steady > 0
}

// countReversal raises the damping after enough reversals in a row.
func (s *stepper) countReversal() {
	s.reversals++
	if s.reversals == maxReversals {
		s.damping = min(2*s.damping+dampingIncrement, maxDamping)
		s.reversals = 0
	}
}

// keepsDirection reports whether the current step should get momentum. Momentum starts
// if the step repeats the last one, and lasts while the step points along the motion of
// the target.
func (s *stepper) keepsDirection(ratio float64, motion []float64) bool {
	if s.steady == 0 {
		return ratio > steadyRatio
	}
	return floats.Dot(s.step, motion) > 0
}
