package ica

import "context"

// A lazy holds a value that is computed when it is first needed. Unlike with sync.Once,
// a computation that was cancelled is tried again, and waiting for one can be cancelled.
//
// The channel is both the storage and the lock: it holds the value, which is zero until
// it has been computed, except while a call of get has taken it out.
type lazy[T comparable] chan T

func newLazy[T comparable]() lazy[T] {
	var zero T
	l := make(lazy[T], 1)
	l <- zero
	return l
}

// get returns the value, and calls compute first if there is none yet.
func (l lazy[T]) get(ctx context.Context, compute func() (T, error)) (T, error) {
	var zero, stored T
	select {
	case stored = <-l:
	case <-ctx.Done():
		return zero, ctx.Err()
	}
	defer func() { l <- stored }()
	if stored != zero {
		return stored, nil
	}
	computed, err := compute()
	if err != nil {
		return zero, err
	}
	stored = computed
	return stored, nil
}
