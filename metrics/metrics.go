// Package metrics measures how good a decomposition is.
//
// With the true mixing matrix or sources at hand, use [Amari], [SIR],
// [OrderingError] and [Match]. On real data, use [MIR] and [PMI], which measure
// independence, and [Fluctuation], which measures agreement between runs.
//
// Data are channels × samples, an unmixing matrix w is components × channels,
// and a mixing matrix a is channels × sources. Inputs are never changed.
package metrics

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/engine"
)

// checkedCopy returns a copy of m, or an error if m is nil, empty or not finite. The
// error refers to m by the given name.
func checkedCopy(name string, m mat.Matrix) (*mat.Dense, error) {
	if engine.IsNil(m) {
		return nil, fmt.Errorf("metrics: %s is nil: pass a matrix", name)
	}
	rows, cols := m.Dims()
	if rows < 1 || cols < 1 {
		return nil, fmt.Errorf("metrics: %s is empty: pass at least one row and column", name)
	}
	d := mat.DenseCopyOf(m)
	for i := range rows {
		if j := nonFinite(d.RawRowView(i)); j >= 0 {
			return nil, fmt.Errorf("metrics: %s is %v at row %d, column %d: "+
				"remove or replace values that are not finite", name, d.At(i, j), i, j)
		}
	}
	return d, nil
}

// checkedData returns a copy of the channels × samples argument x. Besides the checks
// of checkedCopy, it requires more samples than channels.
func checkedData(x mat.Matrix) (*mat.Dense, error) {
	d, err := checkedCopy("x", x)
	if err != nil {
		return nil, err
	}
	if channels, samples := d.Dims(); samples <= channels {
		return nil, fmt.Errorf("metrics: x has %d channels × %d samples "+
			"but needs more samples than channels: transposed?", channels, samples)
	}
	return d, nil
}

// nonFinite returns the index of the first NaN or infinity in x, or −1.
func nonFinite(x []float64) int {
	for i, v := range x {
		if !(math.Abs(v) <= math.MaxFloat64) { // one comparison finds both
			return i
		}
	}
	return -1
}

// divideByPeak divides x by its largest absolute value, so that squares neither
// overflow nor underflow in any units. It returns that value, which is 0 if x is zero.
func divideByPeak(x []float64) float64 {
	peak := max(floats.Max(x), -floats.Min(x))
	if peak > 0 {
		for i := range x {
			x[i] /= peak
		}
	}
	return peak
}

// standardise gives x mean 0 and variance 1 and returns its former standard
// deviation. A constant x becomes zero.
func standardise(x []float64) float64 {
	peak := divideByPeak(x) // makes a constant exactly ±1, so that its mean is exact
	floats.AddConst(-stat.Mean(x, nil), x)
	sd := math.Sqrt(floats.Dot(x, x) / float64(len(x)))
	if sd > 0 {
		floats.Scale(1/sd, x)
	}
	return peak * sd
}

// normaliseRows scales each row of m to unit length. A zero row is an error, which
// refers to m by the given name.
func normaliseRows(name string, m *mat.Dense) error {
	for i := range m.RawMatrix().Rows {
		row := m.RawRowView(i)
		if peak := divideByPeak(row); peak == 0 {
			return fmt.Errorf("metrics: row %d of %s is zero: leave that component out", i, name)
		}
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	return nil
}

// absolute returns |v|. It has the signature that [mat.Dense.Apply] takes.
func absolute(_, _ int, v float64) float64 { return math.Abs(v) }
