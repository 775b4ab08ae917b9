package metrics

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Fluctuation returns, for each row, how much it differs between two or more
// runs. The measure is the mean of 1 − |cos θ| over all pairs of runs, where θ is the
// angle between the row in one run and in the other. It ranges from 0 (the same
// direction) to 1 (orthogonal), and is from the paper cited at [OrderingError]. Rows
// are compared by position, not matched.
//
// The runs are matrices of one shape. Pass each run's zero-mean sources for the
// paper's value, since their cosines are those of the unmixing vectors in
// whitened space. Unmixing matrices in channel space work too, but their
// cosines depend on the channels' units.
func Fluctuation(runs ...mat.Matrix) ([]float64, error) {
	if len(runs) < 2 {
		return nil, fmt.Errorf("metrics: fluctuation needs at least 2 runs, not %d", len(runs))
	}
	unit, err := normalisedRuns(runs)
	if err != nil {
		return nil, err
	}
	mean := make([]float64, unit[0].RawMatrix().Rows)
	for t, a := range unit {
		for _, b := range unit[:t] {
			for i := range mean {
				cos := floats.Dot(a.RawRowView(i), b.RawRowView(i))
				mean[i] += max(0, 1-math.Abs(cos))
			}
		}
	}
	pairs := len(runs) * (len(runs) - 1) / 2
	floats.Scale(1/float64(pairs), mean)
	return mean, nil
}

// normalisedRuns checks that the runs are finite and of one shape, and returns copies
// whose rows have unit length.
func normalisedRuns(runs []mat.Matrix) ([]*mat.Dense, error) {
	unit := make([]*mat.Dense, len(runs))
	for t, run := range runs {
		name := fmt.Sprintf("run %d", t)
		m, err := checkedCopy(name, run)
		if err != nil {
			return nil, err
		}
		rows, cols := m.Dims()
		wantRows, wantCols := runs[0].Dims()
		if rows != wantRows || cols != wantCols {
			return nil, fmt.Errorf("metrics: %s is %d × %d and run 0 is %d × %d: all runs must have one shape",
				name, rows, cols, wantRows, wantCols)
		}
		if err := normaliseRows(name, m); err != nil {
			return nil, err
		}
		unit[t] = m
	}
	return unit, nil
}
