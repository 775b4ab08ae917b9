package ordering

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// givenStarts returns the rows of the caller's starting matrix in the coordinates of
// p.Z, or nil if there is none. That matrix is p.Start if p is warm. Otherwise it is
// partial, which is components × channels and may have fewer rows than p.Z.
func givenStarts(ctx context.Context, p *ica.Problem, partial mat.Matrix) ([][]float64, error) {
	k, _ := p.Z.Dims()
	if p.Warm {
		return slices.Collect(slices.Chunk(linalg.Data(p.Start), k)), nil
	}
	if partial == nil {
		return nil, nil
	}
	// The components of this model are the rows of p.Z, up to their signs.
	white, origins, err := p.Model(ica.Solution{B: linalg.Identity(k), Ordered: true})
	if err != nil {
		return nil, err
	}
	channels := len(white.Mean)
	rows, cols := partial.Dims()
	if rows < 1 || rows > k || cols != channels {
		return nil, fmt.Errorf("%w: Start is %d × %d, but must be 1 to %d components × %d channels",
			ica.ErrShape, rows, cols, k, channels)
	}
	w := mat.DenseCopyOf(partial)
	if !engine.Finite(linalg.Data(w)) {
		return nil, fmt.Errorf("%w: Start has a NaN or an infinity", ica.ErrOption)
	}
	work := linalg.NewWork(ctx, nil)
	b := work.Mul(nil, w, white.A)
	undoSign := func(_, j int, v float64) float64 { return v * origins[j].Scale }
	b.Apply(undoSign, b)
	linalg.NormalizeRows(b)
	if _, independent := work.Dual(b); !independent {
		return nil, fmt.Errorf("%w: the rows of Start do not give distinct components on these data", ica.ErrOption)
	}
	return slices.Collect(slices.Chunk(linalg.Data(b), k)), nil
}
