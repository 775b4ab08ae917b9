package fastica

import (
	"context"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/picard"
)

// picardO solves the problem with package picard, for the contrast g. It reports the
// same objective as the other solvers, and not Picard's own loss.
func (f *fit) picardO(ctx context.Context, g engine.Contrast) (ica.Solution, error) {
	report := func(at *picard.Point, change float64) error {
		objective := 0.0
		for _, mean := range at.Values {
			objective += f.negentropy(mean)
		}
		return f.Step(at.B, objective, change)
	}
	s, err := picard.New(ctx, f.z, picard.Orthogonal, g).Solve(ctx, f.Start, picard.Settings{
		MaxIter: f.maxIter,
		Tol:     f.tol,
		Warm:    f.Warm,
		Until:   engine.Exact,
		Report:  report,
	})
	return ica.Solution{B: s.B, Stop: ica.Stop(s.Stop)}, err
}
