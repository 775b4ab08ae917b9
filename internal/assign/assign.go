// Package assign solves the rectangular linear assignment problem.
package assign

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// None marks a row that has no column.
const None = -1

// MaxAbs is [Max] for the absolute values of score, such as correlations whose sign is
// arbitrary.
func MaxAbs(score mat.Matrix) ([]int, error) {
	var magnitudes mat.Dense
	magnitudes.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, score)
	return Max(&magnitudes)
}

// Max pairs the rows of score with distinct columns so that the total score is
// greatest, and returns each row's column. With more rows than columns, the
// rows left over get None. Every score must be finite.
//
// For sides n ≤ m it takes O(n²·m) time.
func Max(score mat.Matrix) ([]int, error) {
	rows, cols := score.Dims()
	peak := math.SmallestNonzeroFloat64
	for i := range rows {
		for j := range cols {
			v := score.At(i, j)
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, fmt.Errorf("assign: score (%d, %d) is %v: every score must be finite", i, j, v)
			}
			peak = max(peak, math.Abs(v))
		}
	}

	// The scores are divided by their peak, because costs within ±1 keep the
	// potentials of the Hungarian method from overflowing.
	if rows > cols {
		transposedCost := func(j, i int) float64 { return -score.At(i, j) / peak }
		return minCost(cols, rows, transposedCost), nil
	}
	cost := func(i, j int) float64 { return -score.At(i, j) / peak }
	columnOf := make([]int, rows)
	for j, i := range minCost(rows, cols, cost) {
		if i != None {
			columnOf[i] = j
		}
	}
	return columnOf, nil
}

// minCost finds a cheapest assignment of n rows to m ≥ n columns, and returns each
// column's row, or None.
func minCost(n, m int, cost func(i, j int) float64) []int {
	h := hungarian{
		cost:     cost,
		root:     m,
		rowOf:    slices.Repeat([]int{None}, m+1),
		u:        make([]float64, n),
		v:        make([]float64, m+1),
		slack:    make([]float64, m+1),
		previous: make([]int, m+1),
		reached:  make([]bool, m+1),
	}
	for row := range n {
		h.addRow(row)
	}
	return h.rowOf[:m]
}

// hungarian is the state of the Hungarian method, which adds one row at a time
// along a shortest augmenting path.
type hungarian struct {
	cost  func(i, j int) float64
	root  int   // an extra, last column that holds the row being added
	rowOf []int // each column's row, or None

	// The potentials u of the rows and v of the columns keep the reduced costs
	// cost(i, j) − u[i] − v[j] of assigned rows non-negative, so that Dijkstra's
	// search finds the shortest path.
	u, v []float64

	// The state of that search, for each column.
	slack    []float64 // the least reduced cost from a row that has been reached
	previous []int     // the column of that row
	reached  []bool
}

// addRow assigns one more row, and moves other rows to make room for it.
func (h *hungarian) addRow(row int) {
	for j := range h.slack {
		h.slack[j] = math.Inf(1)
	}
	clear(h.reached)
	h.rowOf[h.root] = row

	// Search until a free column is reached.
	column := h.root
	for h.rowOf[column] != None {
		column = h.searchFrom(column)
	}
	// Move each row on the path forward by one column.
	for column != h.root {
		h.rowOf[column] = h.rowOf[h.previous[column]]
		column = h.previous[column]
	}
}

// searchFrom takes one step of Dijkstra's search. It marks column as reached, and
// returns the nearest column that is not, whose slack it brings to zero.
func (h *hungarian) searchFrom(column int) int {
	h.reached[column] = true
	i := h.rowOf[column]
	nearest := None
	for j := range h.root {
		if h.reached[j] {
			continue
		}
		if reduced := h.cost(i, j) - h.u[i] - h.v[j]; reduced < h.slack[j] {
			h.slack[j] = reduced
			h.previous[j] = column
		}
		if nearest == None || h.slack[j] < h.slack[nearest] {
			nearest = j
		}
	}

	step := h.slack[nearest]
	for j := range h.slack {
		if h.reached[j] {
			h.u[h.rowOf[j]] += step
			h.v[j] -= step
		} else {
			h.slack[j] -= step
		}
	}
	return nearest
}
