package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A long slice goes through the kernels as panels of up to sliceRows full rows.
//
// addScaledRows and innerRows call those kernels by name. Through a function value, the
// buffer that holds a number for each row would escape to the heap.
const sliceRows = 16

// maxLanes is the number of float64 values in the widest vector.
const maxLanes = 8

// AddScaled adds alpha·x to dst, which must have the same length. dst may be x, but must
// not overlap it otherwise. An element is rounded the same way wherever it is in the
// slice.
func AddScaled(dst []float64, alpha float64, x []float64) {
	must(len(dst) == len(x))
	if active64.addScaled.run == nil {
		floats.AddScaled(dst, alpha, x)
		return
	}
	var alphas [sliceRows]float64
	for i := range alphas {
		alphas[i] = alpha
	}
	for len(x) >= maxLanes {
		rows, n := shapeOf(len(x))
		addScaledRows(&dst[0], &x[0], &alphas[0], rows, 8*n)
		dst, x = dst[rows*n:], x[rows*n:]
	}
	for i, v := range x {
		dst[i] = math.FMA(alpha, v, dst[i])
	}
}

// Inner returns the dot product of two slices of equal length.
func Inner(x, y []float64) (sum float64) {
	must(len(x) == len(y))
	var sums [sliceRows]float64
	for active64.inner.run != nil && len(x) >= maxLanes {
		rows, n := shapeOf(len(x))
		innerRows(&x[0], &y[0], &sums[0], rows, 8*n)
		x, y = x[rows*n:], y[rows*n:]
	}
	for _, part := range sums {
		sum += part
	}
	return sum + floats.Dot(x, y)
}

// shapeOf returns the shape of the largest panel of whole vectors that the given number
// of values can fill.
func shapeOf(values int) (rows, n int) {
	if values < Width {
		return 1, values &^ (maxLanes - 1)
	}
	return min(values/Width, sliceRows), Width
}
