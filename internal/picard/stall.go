package picard

import "github.com/unmix/unmix/internal/engine"

// A stallWatch notices when the steps of a stage no longer make progress. The line
// search alone cannot: large samples raise the rounding error of the loss, and it then
// accepts steps that lead nowhere.
type stallWatch struct {
	loss, change float64 // the lowest loss and gradient among the points of progress

	// age counts the points since the last progress, that one included. It is zero
	// before the first point.
	age int
}

const (
	// A point is progress if its loss is below the lowest by minLossFall times the
	// rounding error, or its gradient is below gradientFall times the lowest.
	minLossFall  = 100
	gradientFall = 0.8

	// A stage has stalled when the last progress reaches this age.
	float32Patience = 15
	exactPatience   = 60
)

// reset forgets all points.
func (w *stallWatch) reset() { w.age = 0 }

// observe takes note of a new point.
func (w *stallWatch) observe(at *Point, stage engine.Stage) {
	change := at.Change()
	switch {
	case w.age == 0:
		w.loss = at.loss
		w.change = change
	case at.loss < w.loss-minLossFall*stage.Noise(), change < gradientFall*w.change:
		w.loss = min(w.loss, at.loss)
		w.change = min(w.change, change)
		w.age = 0
	}
	w.age++
}

// stalled reports whether too many points have passed without progress.
func (w *stallWatch) stalled(stage engine.Stage) bool {
	if stage == engine.Exact {
		return w.age >= exactPatience
	}
	return w.age >= float32Patience
}
