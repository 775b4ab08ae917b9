package ica

import (
	"errors"
	"fmt"
	"math"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
	"github.com/unmix/unmix/internal/modelfile"
)

// The errors that all backends share. Test for them with errors.Is; the message names
// the cause and the remedy. Errors from a context, a file or a reader are passed on,
// and a backend may have errors of its own.
var (
	// ErrShape means that a matrix is nil or empty, has too few samples, or
	// does not match another.
	ErrShape = errors.New("ica: wrong shape")

	// ErrOption means that a setting is out of range.
	ErrOption = errors.New("ica: invalid option")

	// ErrNonFinite means that the data hold a NaN or an infinity. Every
	// [NonFiniteError] wraps it.
	ErrNonFinite = errors.New("ica: NaN or infinity in the data")

	// ErrRank means that the rank of the data is too low. Every [RankError] wraps it.
	ErrRank = errors.New("ica: rank too low")

	// ErrMemory means that a fit needs more memory than the machine has, or than the
	// limits on the process allow.
	ErrMemory = errors.New("ica: not enough memory")

	// ErrNumerical means that a computation overflowed or became singular.
	ErrNumerical = engine.ErrNumerical

	// ErrPanic means that code supplied by the caller, such as a progress callback or
	// a contrast function, panicked. The message includes the stack trace.
	ErrPanic = engine.ErrPanic

	// ErrFormat means that a file is damaged, or is not a saved model of the kind
	// asked for.
	ErrFormat = modelfile.ErrFormat

	// ErrVersion means that a model was saved in a format that only a newer release
	// can read.
	ErrVersion = modelfile.ErrVersion
)

// A NonFiniteError locates a NaN or an infinity in the data. Channel and
// Sample count from 0.
type NonFiniteError struct {
	Channel, Sample int
	Value           float64
}

func (e *NonFiniteError) Error() string {
	remedy := "drop or interpolate it"
	if math.IsNaN(e.Value) {
		remedy += ", or pass over such samples with Options.SkipNaN (or else WithNaN or Filter.PassNaN)"
	}
	return fmt.Sprintf("ica: channel %d, sample %d is %v; %s", e.Channel, e.Sample, e.Value, remedy)
}

// Unwrap returns ErrNonFinite.
func (e *NonFiniteError) Unwrap() error { return ErrNonFinite }

// A RankError reports that the rank of the data is below the number of components
// asked for, or is zero.
type RankError struct {
	Components int // the number asked for; 0 if it was left to the default
	Rank       int // the numerical rank of the data
}

func (e *RankError) Error() string {
	if e.Rank == 0 {
		return "ica: the data have rank 0: every channel is constant"
	}
	return fmt.Sprintf("ica: %d components asked for, but the data have rank %d; ask for at most %[2]d",
		e.Components, e.Rank)
}

// Unwrap returns ErrRank.
func (e *RankError) Unwrap() error { return ErrRank }

// publicError converts the errors of internal packages to those that this package
// documents. It returns any other error unchanged.
func publicError(err error) error {
	var bad *engine.BadValue
	if errors.As(err, &bad) {
		return (*NonFiniteError)(bad)
	}
	if errors.Is(err, linalg.ErrEigen) {
		return fmt.Errorf("%w: %w", ErrNumerical, err)
	}
	return err
}

// makePublic applies publicError to *err. It is meant to be deferred.
func makePublic(err *error) { *err = publicError(*err) }
