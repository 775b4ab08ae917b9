package icatest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"runtime/pprof"
	"sync"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

func (c *checker) checkReproducibility() error {
	// Repeat the mixture until the work is split among several goroutines.
	long := c.x()
	for range 3 {
		var twice mat.Dense
		twice.Augment(long, long)
		long = &twice
	}
	var first *ica.Result
	for _, workers := range []int{1, 2, 7} {
		r, err := c.fit(long, ica.Options{Workers: workers, MaxIter: 10})
		if err != nil {
			return err
		}
		if first == nil {
			first = r
		} else if !sameBits(first, r) {
			return fmt.Errorf("%d workers give another result than one", workers)
		}
	}
	return nil
}

func (c *checker) checkCancellation() error {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := c.backend.Fit(ctx, c.x(), ica.Options{}); !errors.Is(err, context.Canceled) {
		return fmt.Errorf("cancelled beforehand: got the error %q", fmt.Sprint(err))
	}

	// Goroutines inherit profiler labels, so a label identifies those of this fit.
	label := fmt.Sprintf("icatest-%p", c)
	iterations := 0
	var err error
	pprof.Do(context.Background(), pprof.Labels("check", label), func(ctx context.Context) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		cancelAtOnce := func(ica.Progress) {
			iterations++
			cancel()
		}
		_, err = c.backend.Fit(ctx, c.x(), ica.Options{Workers: 4, Progress: cancelAtOnce})
	})
	ranOn := iterations > 2
	wrongError := iterations > 0 && !errors.Is(err, context.Canceled)
	if ranOn || wrongError {
		return fmt.Errorf("cancelled in the first iteration: ran %d, and gave the error %q",
			iterations, fmt.Sprint(err))
	}
	return waitForGoroutines(label)
}

// waitForGoroutines returns an error unless all goroutines with the given profiler
// label end within about a second.
func waitForGoroutines(label string) error {
	for wait := time.Millisecond; wait < time.Second; wait *= 2 {
		var stacks bytes.Buffer
		if err := pprof.Lookup("goroutine").WriteTo(&stacks, 1); err != nil {
			return err
		}
		if !bytes.Contains(stacks.Bytes(), []byte(label)) {
			return nil
		}
		time.Sleep(wait)
	}
	return errors.New("a cancelled fit left a goroutine running")
}

// checkIsolation runs some fits one after another, to see whether they print, and then
// concurrently, to see whether their results change.
func (c *checker) checkIsolation() error {
	const fits = 4
	var alone [fits]*ica.Result
	var errs [fits]error
	printed, captureErr := captureOutput(func() {
		for i := range fits {
			alone[i], errs[i] = c.fit(c.x(), ica.Options{Seed: uint64(i)})
		}
	})
	if err := errors.Join(append(errs[:], captureErr)...); err != nil {
		return err
	}
	if printed != "" {
		return fmt.Errorf("the fit printed %.80q", printed)
	}

	fitAgain := func(i int) error {
		r, err := c.fit(c.x(), ica.Options{Seed: uint64(i)})
		if err != nil {
			return err
		}
		if !sameBits(alone[i], r) {
			return errors.New("a fit gives another result when others run beside it")
		}
		return nil
	}
	var wg sync.WaitGroup
	for i := range fits {
		wg.Add(1)
		go func() {
			defer wg.Done()
			errs[i] = catchPanic(func() error { return fitAgain(i) })
		}()
	}
	wg.Wait()
	return errors.Join(errs[:]...)
}

// redirection lets only one check at a time replace the process's outputs.
var redirection sync.Mutex

// captureOutput returns what f writes to os.Stdout, os.Stderr and package log.
func captureOutput(f func()) (string, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return "", err
	}
	printed := make(chan []byte, 1)
	go func() {
		text, _ := io.ReadAll(r)
		_ = r.Close()
		printed <- text
	}()
	err = redirectOutput(w, f)
	return string(<-printed), err
}

// redirectOutput calls f with the process's outputs redirected to w. Then it restores
// them and closes w, even if f panics.
func redirectOutput(w *os.File, f func()) (err error) {
	redirection.Lock()
	defer redirection.Unlock()
	stdout, stderr := os.Stdout, os.Stderr
	logOutput := log.Writer()
	os.Stdout, os.Stderr = w, w
	log.SetOutput(w)
	defer func() {
		os.Stdout, os.Stderr = stdout, stderr
		log.SetOutput(logOutput)
		err = w.Close()
	}()
	f()
	return nil
}
