package dimension

import (
	"fmt"
	"reflect"

	"github.com/unmix/unmix/ica"
)

// checkBackend rejects a nil backend, also a nil pointer inside the interface.
// Package ica checks the context and the data.
func checkBackend(b ica.Backend) error {
	v := reflect.ValueOf(b)
	isNilPointer := v.Kind() == reflect.Pointer && v.IsNil()
	if b == nil || isNilPointer {
		return fmt.Errorf("%w: the backend is nil; pass one such as fastica.Backend{}", ica.ErrOption)
	}
	return nil
}

// A countSetting describes a field of an estimator that counts repetitions.
type countSetting struct {
	name      string
	byDefault int
	min, max  int
}

// resolve returns the default if n is 0, and otherwise n, which must be within range.
func (s countSetting) resolve(n int) (int, error) {
	if n == 0 {
		return s.byDefault, nil
	}
	if n < s.min || n > s.max {
		return 0, fmt.Errorf("%w: %s is %d; use %d to %d, or 0 for %d",
			ica.ErrOption, s.name, n, s.min, s.max, s.byDefault)
	}
	return n, nil
}
