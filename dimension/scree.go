package dimension

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
)

// A scree holds the eigenvalues of a covariance matrix, and what else the rules need to
// know of the data.
type scree struct {
	// The data are X − Mean = A·Z, with Z white. Only RandomLambda needs z, which may
	// otherwise be nil.
	a, z    *mat.Dense
	samples int

	// values has the nonzero eigenvalues in decreasing order, divided by the largest.
	values []float64

	// The rules treat the data as a number of observations of a vector with so many
	// dimensions. Usually these are the samples and the channels. In wide data the
	// roles are swapped, and centring costs one dimension.
	observations, dimensions int
}

// screeOf returns the scree of x, which has z only if withSources is set, and the samples
// that it describes.
func screeOf(ctx context.Context, x mat.Matrix, withSources bool) (*scree, *dataset, error) {
	// The rules take wide data without being told a number of components, so they need
	// their own check for a transposed matrix.
	const minWideSamples = 10

	data, err := dataRequest{allowWide: true, canStream: !withSources}.prepare(ctx, x)
	if err != nil {
		return nil, nil, err
	}
	white, err := whiten(ctx, data.Prepared, ica.Options{NoSources: !withSources})
	if err != nil {
		return nil, nil, err
	}
	channels, samples := data.Dims()
	if samples <= channels && samples < minWideSamples {
		return nil, nil, fmt.Errorf(
			"%w: %d channels × %d samples: transposed? It takes %d samples to count in wide data",
			ica.ErrShape, channels, samples, minWideSamples)
	}
	return newScree(white.A, white.S, samples), data, nil
}

// newScree returns the scree of the data a·z. The columns of a must be orthogonal, and
// in decreasing order of length.
func newScree(a, z *mat.Dense, samples int) *scree {
	channels, rank := a.Dims()
	s := &scree{a: a, z: z, samples: samples, observations: samples, dimensions: channels}
	if samples <= channels {
		s.observations = channels
		s.dimensions = samples - 1
	}
	longest := floats.Norm(mat.Col(nil, 0, a), 2)
	for j := range rank {
		column := mat.Col(nil, j, a)
		s.values = append(s.values, math.Pow(floats.Norm(column, 2)/longest, 2))
	}
	return s
}

// consensus applies the six rules of the MIPReSt paper.
func (s *scree) consensus(ctx context.Context, seed uint64) (*Verdict, error) {
	const majority = 4
	v := &Verdict{Answers: map[Rule]int{}}
	var counts []int
	for r := KaiserGuttman; r <= RandomLambda; r++ {
		n, err := s.count(ctx, r, seed)
		if err != nil {
			return nil, err
		}
		v.Answers[r] = n
		counts = append(counts, n)
	}
	slices.Sort(counts)
	v.Components = (counts[2] + counts[3] + 1) / 2 // the median of six, rounded up

	agreeing := 0
	for _, n := range counts {
		if n == v.Components {
			agreeing++
		}
	}
	if agreeing < majority {
		v.warn(WarnSplit, "the six rules answer from %d to %d, and %d of them say %d; use Auto",
			slices.Min(counts), slices.Max(counts), agreeing, v.Components)
	}
	return v, nil
}

// count applies one valid rule.
func (s *scree) count(ctx context.Context, r Rule, seed uint64) (int, error) {
	const jolliffeShare = 0.7
	n := float64(s.dimensions)
	total := floats.Sum(s.values)
	switch r {
	case KaiserGuttman:
		return s.countAbove(func(int) float64 { return total / n }), nil
	case Jolliffe:
		return s.countAbove(func(int) float64 { return jolliffeShare * total / n }), nil
	case BrokenStick:
		return s.countAbove(func(k int) float64 {
			piece := 0.0
			for i := k; i <= s.dimensions; i++ {
				piece += 1 / float64(i)
			}
			return total * piece / n
		}), nil
	case InformationDimension:
		// With the entropy H, n^(H/log n) is e^H.
		shares := floats.ScaleTo(make([]float64, len(s.values)), 1/total, s.values)
		return int(math.Round(math.Exp(stat.Entropy(shares)))), nil
	case ParallelAnalysis, RandomLambda:
		return s.countAboveChance(ctx, r, seed)
	case Minka:
		return s.countAboveFloor(minkaEvidence), nil
	default: // MDL
		return s.countAboveFloor(negativeDescriptionLength), nil
	}
}

// eigenvalueTol is the relative difference within which eigenvalues count as equal.
const eigenvalueTol = 1e-9

// countAbove counts the leading eigenvalues that exceed their threshold by more than
// rounding error. The threshold's argument is 1 for the largest eigenvalue.
func (s *scree) countAbove(threshold func(k int) float64) int {
	for i, v := range s.values {
		if v <= threshold(i+1)*(1+eigenvalueTol) {
			return i
		}
	}
	return len(s.values)
}
