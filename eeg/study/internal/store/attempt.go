package store

// This file keeps what is known about attempts that led to no version. That lies beside
// the versions, so that it never supersedes one. It only informs, so the methods here
// ignore errors.

import (
	"os"
	"path/filepath"
	"strconv"
)

// Attempts returns the count that SetAttempts stored, or 0.
func (s Slot[T]) Attempts() int {
	info, err := os.Stat(s.attemptsPath())
	if err != nil {
		return 0
	}
	return int(info.Size())
}

// SetAttempts stores a count of the attempts that began and never ended. It outlasts the
// process, but need not outlast a loss of power.
func (s Slot[T]) SetAttempts(n int) {
	if n == 0 {
		_ = os.Remove(s.attemptsPath())
		return
	}
	// The count is the size of the file, which no reader can see half written.
	_ = os.MkdirAll(s.private, 0o777)
	if f, err := os.OpenFile(s.attemptsPath(), os.O_WRONLY|os.O_CREATE, 0o666); err == nil {
		_ = f.Truncate(int64(n))
		_ = f.Close()
	}
}

func (s Slot[T]) attemptsPath() string { return filepath.Join(s.private, "attempts") }

// SetFailure stores why the attempt to follow the version with the given number failed.
// The number is 0 if there is no version. A later version makes the failure void.
func (s Slot[T]) SetFailure(number int, value T) {
	_ = os.MkdirAll(s.private, 0o777)
	_ = writeRecord(s.failurePath(number), Record[T]{Value: value})
}

// Failure returns what SetFailure stored for a number, and whether there is such a value.
func (s Slot[T]) Failure(number int) (T, bool) {
	r, err := readRecord[T](s.failurePath(number))
	return r.Value, err == nil && isPresent(s.failurePath(number))
}

// ClearFailure removes what SetFailure stored for a number.
func (s Slot[T]) ClearFailure(number int) { _ = os.Remove(s.failurePath(number)) }

func (s Slot[T]) failurePath(number int) string {
	return filepath.Join(s.private, "failure-after-"+strconv.Itoa(number))
}
