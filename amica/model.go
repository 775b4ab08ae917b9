package amica

import (
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/linalg"
)

// A model is the parameters of one model during a fit. Its k components are y = B·z,
// where z is the whitened data. A model is never changed once it has been evaluated.
// The fields are exported for the checkpoint.
type model struct {
	B         []float64 // k × k, row by row
	Prior     float64   // γ
	Densities []Density // one for each component
}

// unmixing returns B as a matrix that shares its memory.
func (m model) unmixing() *mat.Dense {
	k := len(m.Densities)
	return mat.NewDense(k, k, m.B)
}

// invertible reports whether the rows of B are far enough from linear dependence for B
// to be inverted.
func (m model) invertible(work *linalg.Work) bool {
	b := mat.DenseCopyOf(m.unmixing())
	linalg.NormalizeRows(b)
	_, ok := work.Dual(b)
	return ok
}

// normalizePriors raises each prior to at least minWeight, and makes them add up to 1.
func normalizePriors(models []model) {
	total := 0.0
	for h := range models {
		models[h].Prior = max(models[h].Prior, minWeight)
		total += models[h].Prior
	}
	for h := range models {
		models[h].Prior /= total
	}
}

// mostProbable returns the model with the largest prior, or the first of several such.
func mostProbable(models []model) model {
	best := models[0]
	for _, m := range models {
		if m.Prior > best.Prior {
			best = m
		}
	}
	return best
}
