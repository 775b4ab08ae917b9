package icaplot

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot/internal/ruler"
)

// ErrInput is wrapped by every error that is caused by invalid arguments or data, as
// opposed to a failure to write.
var ErrInput = errors.New("icaplot: invalid input")

// invalid returns an error that wraps ErrInput. The format may use %w.
func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrInput, fmt.Errorf(format, args...))
}

// checkDrawable returns an error if one of the values cannot be placed on an axis. The
// error calls the values by the given name.
func checkDrawable(name string, values []float64) error {
	if err := ruler.CheckDrawable(name, values); err != nil {
		return invalid("%w", err)
	}
	return nil
}

// checkIncreasing is like checkDrawable, but also requires the values to increase strictly.
func checkIncreasing(name string, values []float64) error {
	for i := 1; i < len(values); i++ {
		if values[i] <= values[i-1] {
			return invalid("%s does not rise at index %d: sort it", name, i)
		}
	}
	return checkDrawable(name, values)
}

// checkSameUnit returns an error if two channels differ in their unit.
func checkSameUnit(a, b eeg.Channel) error {
	if a.Unit != b.Unit {
		return invalid("%q is in %q and %q in %q, so they cannot share a scale: pick channels of one unit",
			a.Name, a.Unit, b.Name, b.Unit)
	}
	return nil
}

// hasShape reports whether m is a non-empty matrix of the given size.
func hasShape(m *mat.Dense, rows, cols int) bool {
	return m != nil && !m.IsEmpty() && m.RawMatrix().Rows == rows && m.RawMatrix().Cols == cols
}
