// Package engine runs passes over samples. A pass visits every sample once and averages
// some function of them.
//
// The engine packs the samples into blocks of kernel.Width, hands each block to fused
// kernels on all cores, and adds up the partial sums in an order that depends only on the
// size of the data. The number of workers therefore never changes a bit of the result.
//
// An [Input] selects the samples of the caller's matrix, [Pack] whitens them into [Data],
// and a [Pass] or a [Scorer] averages over those, on the goroutines of a [Team].
package engine

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A Team is the goroutines of one fit. They live as long as the fit, because
// a pass can be shorter than the time it takes to wake a sleeping thread.
// Only one goroutine may call a Team's methods at a time.
//
// The caller is worker 0. The other workers, called helpers, start when first needed.
type Team struct {
	workers int
	started int                 // the number of helpers that are running
	current atomic.Pointer[job] // the latest job for the helpers; nil after Close
	wake    chan struct{}       // each value wakes one sleeping helper
	helpers sync.WaitGroup
}

// A job is one call of Team.Do.
type job struct {
	ctx      context.Context
	run      func(worker, task int) error
	tasks    int64
	next     atomic.Int64  // the first task that no worker has claimed
	left     atomic.Int64  // the number of tasks that have not ended
	finished chan struct{} // closed when left reaches 0

	mu      sync.Mutex // guards errTask and err
	failed  atomic.Bool
	errTask int64 // the lowest task that has failed
	err     error // its error
}

// pollTime is how long an idle worker polls before it sleeps.
const pollTime = 500 * time.Microsecond

// maxWorkers is far above the number of chunks in any pass.
const maxWorkers = 1024

// NewTeam returns a team with the given number of workers, or GOMAXPROCS of them for 0.
// The caller must Close it.
func NewTeam(workers int) *Team {
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	workers = min(workers, maxWorkers)
	return &Team{workers: workers, wake: make(chan struct{}, workers)}
}

// Workers returns the size of the team.
func (t *Team) Workers() int { return t.workers }

// Close ends the team's goroutines and waits for them.
func (t *Team) Close() {
	t.current.Store(nil)
	close(t.wake)
	t.helpers.Wait()
}

// Do calls run for each task from 0 up to tasks, in parallel, and waits for them. Calls
// with the same worker number never overlap. It returns the context's error, or the error
// of the lowest task that failed. A panic in run becomes an ErrPanic.
func (t *Team) Do(ctx context.Context, tasks int, run func(worker, task int) error) error {
	if tasks == 0 {
		return ctx.Err()
	}
	j := &job{ctx: ctx, run: run, tasks: int64(tasks), finished: make(chan struct{})}
	j.left.Store(j.tasks)
	if helpers := min(t.workers, tasks) - 1; helpers > 0 {
		t.current.Store(j)
		for t.started < helpers {
			t.started++
			t.helpers.Add(1)
			go t.help(t.started)
		}
		for range helpers - len(t.wake) {
			t.wake <- struct{}{}
		}
	}
	j.work(0)
	if !poll(func() bool { return j.left.Load() == 0 }) {
		<-j.finished
	}
	return j.err
}

// Each runs the tasks from 0 up to tasks in parallel, on a new team with the given number
// of workers. Every worker that takes part calls newWorker once, which can allocate its
// buffers, and then calls the function that this returns for each of its tasks.
func Each(ctx context.Context, workers, tasks int, newWorker func() func(task int)) error {
	t := NewTeam(workers)
	defer t.Close()
	work := make([]func(int), t.workers)
	return t.Do(ctx, tasks, func(worker, task int) error {
		if work[worker] == nil {
			work[worker] = newWorker()
		}
		work[worker](task)
		return nil
	})
}

// help is the loop of a helper. Once woken, it works on one job after another, and goes
// back to sleep if no new job arrives within pollTime.
func (t *Team) help(worker int) {
	defer t.helpers.Done()
	for range t.wake {
		for j := t.current.Load(); j != nil; j = t.current.Load() {
			j.work(worker)
			if !poll(func() bool { return t.current.Load() != j }) {
				break
			}
		}
	}
}

// poll reports whether ready became true within pollTime.
func poll(ready func() bool) bool {
	const pollsPerYield = 200
	if ready() {
		return true
	}
	for start := time.Now(); time.Since(start) < pollTime; runtime.Gosched() {
		for range pollsPerYield {
			if ready() {
				return true
			}
		}
	}
	return false
}

// work claims and runs tasks until none is left. After a failure it only counts them off.
func (j *job) work(worker int) {
	// Checking for failure before claiming a task means that every task
	// before a failed one has run, so the error reported is reproducible.
	for {
		skip := j.failed.Load()
		task := j.next.Add(1) - 1
		if task >= j.tasks {
			return
		}
		if !skip {
			if err := j.attempt(worker, int(task)); err != nil {
				j.fail(task, err)
			}
		}
		if j.left.Add(-1) == 0 {
			close(j.finished)
		}
	}
}

// attempt runs one task, unless the job is cancelled.
func (j *job) attempt(worker, task int) (err error) {
	defer Recover(&err)
	if err := j.ctx.Err(); err != nil {
		return err
	}
	return j.run(worker, task)
}

// fail records the error of a task, unless a lower task has failed too.
func (j *job) fail(task int64, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.err == nil || task < j.errTask {
		j.errTask = task
		j.err = err
	}
	j.failed.Store(true)
}
