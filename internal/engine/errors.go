package engine

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// Package ica exports and documents these errors.
var (
	ErrPanic     = errors.New("ica: a callback panicked")
	ErrNumerical = errors.New("ica: numerical failure")
)

// Recover turns a panic into an error that wraps ErrPanic, and stores it in *err. It must
// be deferred directly. Without it, a panic on a worker would end the program, and the
// caller would have no way to catch it.
func Recover(err *error) {
	switch v := recover().(type) {
	case nil:
	case error:
		*err = fmt.Errorf("%w: %w\n%s", ErrPanic, v, debug.Stack())
	default:
		*err = fmt.Errorf("%w: %v\n%s", ErrPanic, v, debug.Stack())
	}
}

// A BadValue is the error for a NaN or an infinity in the input. Sample is a column of
// the caller's matrix.
type BadValue struct {
	Channel, Sample int
	Value           float64
}

func (e *BadValue) Error() string {
	return fmt.Sprintf("channel %d, sample %d is %v", e.Channel, e.Sample, e.Value)
}
