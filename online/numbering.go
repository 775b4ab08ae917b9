package online

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/assign"
)

// A numbering gives each component of a fit its number and sign in the tracker's model.
type numbering struct {
	numbers []int
	signs   []float64 // 1 or −1

	// agreements holds the squared cosine of each pair of maps that matchMaps made.
	agreements []float64
}

// inOrder returns the numbering that has the given numbers and changes no sign.
func inOrder(numbers []int) numbering {
	return numbering{numbers: numbers, signs: slices.Repeat([]float64{1}, len(numbers))}
}

// apply returns a copy of fit with the numbers and signs of n. It has at least the given
// number of components, and those that fit lacks are zero.
func (n numbering) apply(fit *ica.Model, components int) *ica.Model {
	components = max(components, slices.Max(n.numbers)+1)
	channels := len(fit.Mean)
	m := &ica.Model{
		W:    mat.NewDense(components, channels, nil),
		A:    mat.NewDense(channels, components, nil),
		Mean: fit.Mean,
	}
	for i, number := range n.numbers {
		for channel := range channels {
			m.W.Set(number, channel, n.signs[i]*fit.W.At(i, channel))
			m.A.Set(channel, number, n.signs[i]*fit.A.At(channel, i))
		}
	}
	return m
}

// applySigns gives the components of fit the signs of n, in place.
func (n numbering) applySigns(fit *ica.Model) {
	fit.W.Apply(func(i, _ int, v float64) float64 { return n.signs[i] * v }, fit.W)
	fit.A.Apply(func(_, i int, v float64) float64 { return n.signs[i] * v }, fit.A)
}

// matchMaps numbers the components of fit after those of earlier that have the most
// similar maps. The others get the lowest free numbers.
//
// Unlike a row of W, a map survives the loss of a channel or a new reference.
func matchMaps(earlier, fit *ica.Model) (numbering, error) {
	known := present(earlier)
	knownMaps := rowsOf(earlier.A.T(), known).T()
	cosines, err := mapCosines(fit.A, knownMaps)
	if err != nil {
		return numbering{}, err
	}
	var squares mat.Dense
	squares.MulElem(cosines, cosines)
	partners, err := assign.Max(&squares)
	if err != nil {
		return numbering{}, fmt.Errorf("%w: %w", ica.ErrNumerical, err)
	}

	n := inOrder(make([]int, len(partners)))
	free := 0
	for i, j := range partners {
		if j != assign.None {
			n.numbers[i], n.signs[i] = known[j], math.Copysign(1, cosines.At(i, j))
			n.agreements = append(n.agreements, squares.At(i, j))
			continue
		}
		for slices.Contains(known, free) {
			free++
		}
		n.numbers[i] = free
		free++
	}
	return n, nil
}

// mapCosines returns the cosine between each column of a and each column of b. It measures
// them in the coordinates of the matrix with fewer columns, whose maps are then orthogonal.
func mapCosines(a, b mat.Matrix) (mat.Matrix, error) {
	_, inA := a.Dims()
	_, inB := b.Dims()
	if inA > inB {
		cosines, err := mapCosines(b, a)
		return mat.Transpose{Matrix: cosines}, err
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		return nil, fmt.Errorf("%w: the maps cannot be compared", ica.ErrNumerical)
	}
	var coordinates mat.Dense
	svd.SolveTo(&coordinates, b, max(1, svd.Rank(1e-15)))
	for j := range inB {
		column := mat.Col(nil, j, &coordinates)
		if norm := floats.Norm(column, 2); norm > 0 {
			floats.Scale(1/norm, column)
		}
		coordinates.SetCol(j, column)
	}
	return &coordinates, nil
}

// isReplaced reports whether the map of a component of before has little in common with
// that of its namesake in after. An absent component cannot be replaced.
func isReplaced(before, after *ica.Model, number int) bool {
	const minCosine = 0.7
	if number >= componentsOf(before) {
		return false
	}
	was, is := before.A.ColView(number), after.A.ColView(number)
	if mat.Norm(was, 2) == 0 || mat.Norm(is, 2) == 0 {
		return false
	}
	// These weights make the earlier map from the new ones, as far as they can. After a
	// reduction it may lie outside their space, which only the plain cosine shows.
	var weights mat.VecDense
	weights.MulVec(after.W, was)
	mixed := weights.AtVec(number) < minCosine*weights.Norm(2)
	turned := mat.Dot(was, is) < minCosine*mat.Norm(was, 2)*mat.Norm(is, 2)
	return mixed || turned
}

// present returns the numbers of the components of m that are not absent.
func present(m *ica.Model) (numbers []int) {
	for number := range componentsOf(m) {
		if floats.Norm(m.W.RawRowView(number), 1) > 0 {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// componentsOf returns the number of components of m, or 0 if m is nil.
func componentsOf(m *ica.Model) int {
	if m == nil {
		return 0
	}
	components, _ := m.W.Dims()
	return components
}

// rowsOf returns a copy of the given rows of m.
func rowsOf(m mat.Matrix, rows []int) *mat.Dense {
	_, cols := m.Dims()
	picked := mat.NewDense(len(rows), cols, nil)
	for i, row := range rows {
		mat.Row(picked.RawRowView(i), row, m)
	}
	return picked
}
