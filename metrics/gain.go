package metrics

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Amari returns the Amari index of w (components × channels) against the true
// mixing matrix a (channels × sources), with as many components as sources.
// With p = |w·a|, n × n, it is
//
//	[Σᵢ (Σⱼ pᵢⱼ / maxⱼ pᵢⱼ − 1) + Σⱼ (Σᵢ pᵢⱼ / maxᵢ pᵢⱼ − 1)] / (2n(n−1))
//
// It is 0 when w recovers the sources up to order, sign and scale, and 1 when
// every component holds every source equally. Values in between depend on
// scale; by convention, sources and components have unit variance.
func Amari(w, a mat.Matrix) (float64, error) {
	p, err := gain(w, a)
	if err != nil {
		return 0, err
	}
	n, sources := p.Dims()
	if n != sources {
		return 0, fmt.Errorf("metrics: %d components for %d sources: "+
			"the Amari index needs as many of each; use SIR or Match", n, sources)
	}
	var sum float64
	line := make([]float64, n) // a row or a column of p
	for i := range n {
		mat.Row(line, i, p)
		if peak := divideByPeak(line); peak == 0 {
			return 0, fmt.Errorf("metrics: row %d of w·a is zero: every component must hold some source", i)
		}
		sum += floats.Sum(line) - 1

		mat.Col(line, i, p)
		if peak := divideByPeak(line); peak == 0 {
			return 0, fmt.Errorf("metrics: column %d of w·a is zero: every source must reach some component", i)
		}
		sum += floats.Sum(line) - 1
	}
	return sum / float64(max(1, 2*n*(n-1))), nil
}

// SIR returns the signal-to-interference ratio of each component of w
// (components × channels), in dB. That is the power of the component's strongest
// source divided by the power of all its other sources, or +Inf if it has no other.
//
// The true mixing matrix a is channels × sources, and the sources are taken to be
// uncorrelated and of equal variance. Two components may have the same strongest
// source; [Match] pairs them one to one.
func SIR(w, a mat.Matrix) ([]float64, error) {
	p, err := unitGain(w, a)
	if err != nil {
		return nil, err
	}
	sir := make([]float64, p.RawMatrix().Rows)
	for i := range sir {
		row := p.RawRowView(i)
		strongest := floats.MaxIdx(row)
		signal := row[strongest]
		row[strongest] = 0
		interference := floats.Norm(row, 2)
		sir[i] = 20 * math.Log10(signal/interference)
	}
	return sir, nil
}

// OrderingError returns ‖w·a − I‖₀/n², the fraction of entries of w·a that
// differ from the identity's, after Matsuda and Yamaguchi, "Efficient
// Estimation of Unique Components in Independent Component Analysis by Matrix
// Representation". It is 0 only if component i is source i for every i; one
// swapped pair costs 4/n².
//
// No estimate is exact, so the rows of |w·a| are first scaled to unit length
// and rounded to 0 or 1. The numbers of components (rows of w) and sources
// (columns of a) may differ; their product then replaces n².
func OrderingError(w, a mat.Matrix) (float64, error) {
	p, err := unitGain(w, a)
	if err != nil {
		return 0, err
	}
	components, sources := p.Dims()
	wrong := 0
	for i := range components {
		for j, v := range p.RawRowView(i) {
			roundsToOne := v > 0.5
			onDiagonal := i == j
			if roundsToOne != onDiagonal {
				wrong++
			}
		}
	}
	return float64(wrong) / float64(components*sources), nil
}

// gain returns |w·a|: how much of each source (column) is in each component (row).
func gain(w, a mat.Matrix) (*mat.Dense, error) {
	unmixing, err := checkedCopy("w", w)
	if err != nil {
		return nil, err
	}
	mixing, err := checkedCopy("a", a)
	if err != nil {
		return nil, err
	}
	wRows, wCols := w.Dims()
	aRows, aCols := a.Dims()
	if wCols != aRows {
		return nil, fmt.Errorf("metrics: w is %d × %d and a is %d × %d: "+
			"w must be components × channels and a channels × sources", wRows, wCols, aRows, aCols)
	}
	var p mat.Dense
	p.Mul(unmixing, mixing)
	if nonFinite(p.RawMatrix().Data) >= 0 {
		return nil, errors.New("metrics: w·a overflows: scale w down")
	}
	p.Apply(absolute, &p)
	return &p, nil
}

// unitGain returns |w·a| with each row scaled to unit length.
func unitGain(w, a mat.Matrix) (*mat.Dense, error) {
	p, err := gain(w, a)
	if err != nil {
		return nil, err
	}
	return p, normaliseRows("w·a", p)
}
