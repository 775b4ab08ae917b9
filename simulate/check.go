package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"

	"gonum.org/v1/gonum/mat"
)

// checkFinite returns an error that names the first NaN or infinity in x, if any.
func checkFinite(x []float64) error {
	for t, v := range x {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("sample %d is %v: every value must be finite", t, v)
		}
	}
	return nil
}

// checkSize turns a mistyped size into an error before it exhausts memory.
func checkSize(rows, cols int) error {
	const maxValues = 1 << 30 // 8 GiB of float64
	if rows < 1 || cols < 1 {
		return fmt.Errorf("simulate: a %d × %d matrix is empty: "+
			"channels, sources and samples must be positive", rows, cols)
	}
	if rows > maxValues/cols {
		return fmt.Errorf("simulate: a %d × %d matrix needs more than 8 GiB: simulate it in parts", rows, cols)
	}
	return nil
}

// checkRange returns an error if v, the parameter called name, is NaN or outside [lo, hi].
func checkRange(name string, v, lo, hi float64) error {
	if v >= lo && v <= hi {
		return nil
	}
	return fmt.Errorf("%s is %v: must be from %g to %g", name, v, lo, hi)
}

// invalid returns a Source that fails with err. Constructors return it for a bad argument.
func invalid(err error) Source {
	return func(*rand.Rand, []float64) error { return err }
}

// isNil reports whether m is nil, a nil pointer or the transpose of either.
func isNil(m mat.Matrix) bool {
	if t, ok := m.(mat.Transpose); ok {
		return isNil(t.Matrix)
	}
	if m == nil {
		return true
	}
	v := reflect.ValueOf(m)
	return v.Kind() == reflect.Pointer && v.IsNil()
}
