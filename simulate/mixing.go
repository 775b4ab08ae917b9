package simulate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// RandomMixing returns a channels × sources matrix of independent standard
// normal entries. With more channels than sources, the mixed data are rank-deficient.
func RandomMixing(seed uint64, channels, sources int) (*mat.Dense, error) {
	return normal(stream(seed, randomStream, 0), channels, sources)
}

// OrthogonalMixing returns a uniformly random channels × sources matrix with
// orthonormal columns, or orthonormal rows if there are fewer channels than
// sources.
func OrthogonalMixing(seed uint64, channels, sources int) (*mat.Dense, error) {
	return conditioned(stream(seed, orthogonalStream, 0), channels, sources, 1)
}

// ConditionedMixing returns a channels × sources matrix with the 2-norm
// condition number cond, from 1 to 1e15. Its singular vectors are random, and
// its singular values fall geometrically from 1 to 1/cond.
func ConditionedMixing(seed uint64, channels, sources int, cond float64) (*mat.Dense, error) {
	if err := checkRange("condition number", cond, 1, 1e15); err != nil {
		return nil, fmt.Errorf("simulate: %w", err)
	}
	if cond != 1 && min(channels, sources) == 1 {
		return nil, fmt.Errorf("simulate: a %d × %d matrix cannot have condition number %g: "+
			"use at least 2 channels and 2 sources", channels, sources, cond)
	}
	return conditioned(stream(seed, conditionedStream, 0), channels, sources, cond)
}

// normal returns a matrix of independent standard normal entries.
func normal(rng *rand.Rand, rows, cols int) (*mat.Dense, error) {
	if err := checkSize(rows, cols); err != nil {
		return nil, err
	}
	data := make([]float64, rows*cols)
	for i := range data {
		data[i] = rng.NormFloat64()
	}
	return mat.NewDense(rows, cols, data), nil
}

// conditioned returns a random matrix whose singular values fall geometrically from 1
// to 1/cond. Its singular vectors are those of a standard normal matrix, which favour
// no direction.
func conditioned(rng *rand.Rand, rows, cols int, cond float64) (*mat.Dense, error) {
	a, err := normal(rng, rows, cols)
	if err != nil {
		return nil, err
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		return nil, errors.New("simulate: the singular value decomposition did not converge: try another seed")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	steps := float64(max(1, min(rows, cols)-1))
	u.Apply(func(_, j int, x float64) float64 {
		singularValue := math.Pow(cond, -float64(j)/steps)
		return x * singularValue
	}, &u)
	a.Mul(&u, v.T())
	return a, nil
}
