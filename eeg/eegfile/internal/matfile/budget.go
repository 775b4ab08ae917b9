package matfile

import (
	"fmt"
	"math"
	"reflect"
)

// Go's allocator rounds a size up to a size class or to a page. That is taken to add up
// to a quarter of the size but no more than pageSize, and to give a multiple of granule.
const (
	pageSize = 8 << 10
	granule  = 16
)

// A Budget is the memory that reading a file may allocate. Memory that is freed is not
// credited, so the limit holds no matter when the garbage collector runs.
type Budget struct {
	Limit int64 // in bytes
	Spent int64 // in bytes
}

// Spend charges an allocation of n bytes to b, with the allocator's overhead. If that
// would exceed the limit, it charges nothing and returns an [ErrLimit].
func (b *Budget) Spend(n int64) error {
	limit := min(b.Limit, math.MaxInt)
	const maxSize = math.MaxInt64 / 2 // keeps the cost from overflowing
	if n <= min(limit, maxSize) {
		cost := (n + min(n/4, pageSize) + granule - 1) &^ (granule - 1)
		if cost <= b.Limit-b.Spent {
			b.Spent += cost
			return nil
		}
	}
	return fmt.Errorf("%w: reading it would take over %d MiB of memory", ErrLimit, limit>>20)
}

// allocate makes a slice of length n, after charging it to b.
func allocate[T any](b *Budget, n int64) ([]T, error) {
	size := int64(reflect.TypeFor[T]().Size())
	if err := b.Spend(min(n, math.MaxInt64/size) * size); err != nil {
		return nil, err
	}
	return make([]T, n), nil
}
