package matfile

import (
	"fmt"
	"math"
	"reflect"
)

// A Budget is the memory that reading a file may allocate. What is freed is not
// given back, so the limit holds whenever the garbage collector runs.
type Budget struct {
	Limit int64 // in bytes
	Spent int64
}

// Spend pays for an allocation of n bytes, or returns an [ErrLimit].
func (b *Budget) Spend(n int64) error {
	if n <= min(b.Limit, math.MaxInt, math.MaxInt64/2) {
		// The allocator rounds up to a size class, or to a page.
		if cost := (n + min(n/4, 8<<10) + 15) &^ 15; cost <= b.Limit-b.Spent {
			b.Spent += cost
			return nil
		}
	}
	return fmt.Errorf("%w: reading it would take over %d MiB of memory", ErrLimit, min(b.Limit, math.MaxInt)>>20)
}

// allocate is make, paid for.
func allocate[T any](b *Budget, n int64) ([]T, error) {
	size := int64(reflect.TypeFor[T]().Size())
	if err := b.Spend(min(n, math.MaxInt64/size) * size); err != nil {
		return nil, err
	}
	return make([]T, n), nil
}
