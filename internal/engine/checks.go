package engine

import (
	"reflect"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// IsNil reports whether v is nil, a nil pointer, or the transpose of either.
func IsNil(v any) bool {
	if v == nil {
		return true
	}
	if value := reflect.ValueOf(v); value.Kind() == reflect.Pointer {
		return value.IsNil()
	}
	if t, ok := v.(mat.Untransposer); ok {
		return IsNil(t.Untranspose())
	}
	return false
}

// Finite reports whether x is free of NaNs and infinities.
func Finite(x []float64) bool {
	if isFinite(floats.Sum(x)) {
		return true
	}
	// The sum of finite values may have overflowed, so look at each.
	for _, v := range x {
		if !isFinite(v) {
			return false
		}
	}
	return true
}

// isFinite reports whether v is neither NaN nor infinite. Zero times either is NaN.
func isFinite(v float64) bool { return v*0 == 0 }
