package ordering

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/cumulant"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// A tensorSpace reads the samples only once, for their cumulants Q. The fixed-point
// step is a contraction of those: (E[y³·z] − 3b)ᵢ = Σ Qᵢⱼₖₗ·bⱼ·bₖ·bₗ.
//
// That is a quarter of the gradient of the quartic form
//
//	Σ Tᵢⱼₖₗ·(bᵢ·bⱼ)·(bₖ·bₗ) over i ≤ j ≤ k ≤ l,
//
// where T is Q times the number of distinct permutations of the indices. Computing it
// so takes a third of the multiplications that all of Q would.
type tensorSpace struct {
	team *engine.Team
	n    int // the dimensions that remain

	// q holds Qᵢⱼₖₗ in row linalg.PairIndex(i, j) and column linalg.PairIndex(k, l). Only
	// the rows and columns of the first n signals are in use.
	q *mat.Dense

	// The gradient is the sum of two halves: the derivative by the first pair, bᵢ·bⱼ,
	// and that by the second, bₖ·bₗ.
	halves [2]half
}

func newTensorSpace(ctx context.Context, z *engine.Data, _, _ int) (space, error) {
	q, err := cumulant.Compute(ctx, z, nil)
	if err != nil {
		return nil, err
	}
	n, _ := z.Dims()
	pairs := linalg.Pairs(n)
	s := &tensorSpace{team: z.Team(), n: n, q: mat.NewDense(pairs, pairs, engine.Alloc(pairs*pairs))}
	forwards := func(i int) int { return i }
	backwards := func(i int) int { return s.n - 1 - i } // follows s.n as the space shrinks
	s.halves = [2]half{newHalf(n, forwards), newHalf(n, backwards)}

	err = s.team.Do(ctx, n, func(_, j int) error {
		for i := range j + 1 {
			q.Row(s.q.RawRowView(linalg.PairIndex(i, j)), i, j)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return s, s.loadHalves(ctx)
}

// loadHalves brings both halves up to date with s.q.
func (s *tensorSpace) loadHalves(ctx context.Context) error {
	return s.team.Do(ctx, len(s.halves), func(_, h int) error {
		s.halves[h].load(s.q, s.n)
		return nil
	})
}

func (s *tensorSpace) fixedPoint(ctx context.Context, b *mat.Dense) (*mat.Dense, error) {
	runs, n := b.Dims()
	next := mat.NewDense(runs, n, nil)
	for first := 0; first < runs; first += kernel.Width {
		end := min(runs, first+kernel.Width)
		batch := b.Slice(first, end, 0, n).(*mat.Dense)
		err := s.team.Do(ctx, len(s.halves), func(_, h int) error {
			s.halves[h].differentiate(batch)
			return nil
		})
		if err != nil {
			return nil, err
		}
		for _, h := range s.halves {
			for r := range end - first {
				row := next.RawRowView(first + r)
				for i := range n {
					row[h.signal(i)] += h.gradient.Row(i)[r]
				}
			}
		}
	}
	return next, nil
}

// shrink reflects all four indices of Q: the first two, and after a transposition the
// other two.
func (s *tensorSpace) shrink(ctx context.Context, v []float64, _ *mat.Dense) error {
	if err := s.reflect(ctx, v); err != nil {
		return err
	}
	if err := s.transpose(ctx); err != nil {
		return err
	}
	if err := s.reflect(ctx, v); err != nil {
		return err
	}
	s.n--
	return s.loadHalves(ctx)
}

// transpose transposes the part of s.q that is in use, in place.
func (s *tensorSpace) transpose(ctx context.Context) error {
	const stripRows = 16 // in one task
	q := s.q.RawMatrix()
	pairs := linalg.Pairs(s.n)
	strips := (pairs + stripRows - 1) / stripRows
	return s.team.Do(ctx, strips, func(_, strip int) error {
		first := strip * stripRows
		end := min(pairs, first+stripRows)
		for j := range end {
			for i := max(j+1, first); i < end; i++ {
				below, above := i*q.Stride+j, j*q.Stride+i
				q.Data[below], q.Data[above] = q.Data[above], q.Data[below]
			}
		}
		return nil
	})
}

// reflect applies H = I − 2·v·vᵀ to the first two indices of Q. It shares the columns
// of s.q among the cores, in one band or an even number of bands.
func (s *tensorSpace) reflect(ctx context.Context, v []float64) error {
	const maxBands, minBandColumns = 8, 64
	columns := linalg.Pairs(s.n)
	bands := min(maxBands, columns/minBandColumns)
	bands = max(1, bands-bands%2)
	return s.team.Do(ctx, bands, func(_, band int) error {
		s.reflectColumns(v, band*columns/bands, (band+1)*columns/bands)
		return nil
	})
}

// reflectColumns does the work of reflect for the columns of s.q from first up to end.
// Each column is a symmetric matrix S, and becomes
//
//	H·S·H = S − v·aᵀ − a·vᵀ, where a = 2·(S·v − (vᵀ·S·v)·v).
func (s *tensorSpace) reflectColumns(v []float64, first, end int) {
	entry := func(i, j int) []float64 { return s.q.RawRowView(linalg.PairIndex(i, j))[first:end] }
	a := mat.NewDense(s.n, end-first, nil) // a column for each S; at first 2·S·v
	vsv := make([]float64, end-first)      // 2·vᵀ·S·v
	for i := range s.n {
		for j := range s.n {
			kernel.AddScaled(a.RawRowView(i), 2*v[j], entry(i, j))
		}
		kernel.AddScaled(vsv, v[i], a.RawRowView(i))
	}
	for j := range s.n {
		kernel.AddScaled(a.RawRowView(j), -v[j], vsv)
		for i := range j + 1 {
			kernel.AddScaled(entry(i, j), -v[i], a.RawRowView(j))
			kernel.AddScaled(entry(i, j), -v[j], a.RawRowView(i))
		}
	}
}

func (s *tensorSpace) close(context.Context) error { return nil }
