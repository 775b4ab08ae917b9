package cli

import (
	"cmp"
	"context"
	"os"
	"os/signal"
	"syscall"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// abandonOnCancel returns the result of work, or the error of ctx as soon as that is
// cancelled. It is for library calls that take no context, or heed one only between
// passes over the data. An abandoned call may go on until the program ends, so it must
// write no file and print nothing but the status line.
func abandonOnCancel[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, cmp.Or(ctx.Err(), err) // both cases may have been ready
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}

// A watchedReader passes on the blocks of a reader until its context is cancelled.
// A file that is being written from it then fails, and is deleted.
type watchedReader struct {
	ica.BlockReader
	ctx      context.Context
	progress func(percent int)
}

func (r watchedReader) ReadBlock(dst *mat.Dense, from int) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	_, samples := r.Dims()
	r.progress(int(100 * float64(from) / float64(samples)))
	return r.BlockReader.ReadBlock(dst, from)
}

// A matrixReader is the ica.BlockReader of a matrix in memory.
type matrixReader struct{ *mat.Dense }

func (m matrixReader) ReadBlock(dst *mat.Dense, from int) error {
	rows, n := dst.Dims()
	dst.Copy(m.Slice(0, rows, from, from+n))
	return nil
}

// These are given by number, since package syscall lacks them on some systems.
const (
	sigHangUp     = syscall.Signal(1)
	sigBrokenPipe = syscall.Signal(13)
)

// interruptContext returns a context that is cancelled by Ctrl-C, by a request to
// terminate, or by the closing of the terminal.
func interruptContext() (context.Context, context.CancelFunc) {
	// The work goes on when a reader of the output, such as head, has had enough.
	signal.Ignore(sigBrokenPipe)

	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(sigHangUp) { // as it is under nohup
		signals = append(signals, sigHangUp)
	}
	return signal.NotifyContext(context.Background(), signals...)
}
