package engine

// A Stage says how exact a pass is. Far from the solution, a cheap pass gives as good a
// direction as an exact one. A fit therefore moves up through the stages, and only an
// Exact pass may declare it converged.
type Stage int

// The stages, from the cheapest. AMICA's checkpoints store the last two by value.
const (
	Rough  Stage = iota - 1 // float32, on a small subsample
	Coarse                  // float32, on a larger one
	Single                  // float32, on all samples
	Exact                   // float64, on all samples
)

// FirstStage returns the stage at which to begin a fit. A warm start may
// already be the solution, which a cheaper stage would only disturb.
func (d *Data) FirstStage(warm bool) Stage {
	switch {
	case warm:
		return Exact
	case d.subsampleStep(Rough) > 1:
		return Rough
	}
	return Single
}

// NextStage returns the stage that follows s. It skips Coarse if these data have no such
// subsample.
func (d *Data) NextStage(s Stage) Stage {
	if s == Rough && d.subsampleStep(Coarse) == 1 {
		return Single
	}
	return s + 1
}

// Samples returns the number of samples that a stage works on.
func (d *Data) Samples(stage Stage) int { return d.samples / d.subsampleStep(stage) }

// Noise returns the rounding error to expect at this stage in an average of magnitude 1.
func (s Stage) Noise() float64 {
	if s == Exact {
		return 1e-15
	}
	return 1e-8
}
