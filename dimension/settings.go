package dimension

import (
	"fmt"
	"reflect"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// Options are the settings that an estimator shares with a fit. Each has the meaning that
// it has in [ica.Options]. An estimator's nil Options are the same as the zero value.
type Options struct {
	// Omit lists spans of samples to leave out, in any order. They need not be finite.
	Omit []ica.Span

	// SkipNaN leaves out each sample that has a NaN in any channel.
	SkipNaN bool

	// Standardize makes the count independent of the channels' units.
	Standardize bool

	// MaxIter is the largest number of iterations in each fit of the backend. Zero means
	// the backend's default. [Auto] fits no backend, and ignores it.
	MaxIter int
}

// orZero returns the options, or the zero value if o is nil.
func (o *Options) orZero() Options {
	if o == nil {
		return Options{}
	}
	return *o
}

// omitted returns Omit as runs.
func (o Options) omitted() []engine.Run {
	runs := make([]engine.Run, len(o.Omit))
	for i, span := range o.Omit {
		runs[i] = engine.Run(span)
	}
	return runs
}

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
