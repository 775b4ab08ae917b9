// Package online follows independent components through a stream of samples.
//
// A [Tracker] remembers the latest samples. Each time a tenth of them is new, it refits
// extended Infomax to them, starting from its last model, so that the components keep
// their numbers and signs. It leaves out samples that would spoil the fit, and says when
// its model cannot be trusted.
package online

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
)

// The reasons not to trust a model, which [Tracker.Model] returns. Test for them with
// [errors.Is]; the message has the details. Each ends by itself once the stream allows.
var (
	// ErrLearning means that the model rests on less than half of Options.Memory, or that
	// there is no model yet.
	ErrLearning = errors.New("online: still learning")

	// ErrStale means that the newest samples could not be used, so the model is an earlier one.
	ErrStale = errors.New("online: the model is out of date")

	// ErrUnsteady means that the last fit did not converge, found only Gaussian noise, or
	// replaced the source of a component that holds 5% or more of the variance.
	ErrUnsteady = errors.New("online: the components are unsteady")
)

// Options are the settings of a [Tracker]. The zero value is a good default.
type Options struct {
	// Memory is the number of samples that the tracker remembers: the time over which it
	// forgets, times the sampling rate. It is rounded up to a multiple of 10, and must be at
	// least 20 per channel. A longer memory gives a more precise model, which follows a
	// change more slowly.
	//
	// Zero means 30·k² for k components, but at least 5,000, and 100 per channel.
	Memory int

	// Components is the largest number of components. If the rank of the stream is higher,
	// each fit first reduces it to its largest principal components. Zero means no limit.
	Components int

	// Workers is the number of goroutines that compute. Zero means GOMAXPROCS.
	Workers int
}

// segmentsInMemory is the number of refits in one length of memory.
const segmentsInMemory = 10

// withDefaults validates the options, and returns them with Memory and Components set.
func (opt Options) withDefaults(channels int) (Options, error) {
	const (
		minPerChannel = 2 * segmentsInMemory // a segment needs more samples than channels
		maxValues     = 1 << 30              // 8 GiB
	)
	switch {
	case channels < 1:
		return opt, fmt.Errorf("%w: a tracker needs at least one channel, not %d", ica.ErrShape, channels)
	case opt.Components < 0 || opt.Components > channels:
		return opt, fmt.Errorf("%w: Components is %d; use 0 to %d", ica.ErrOption, opt.Components, channels)
	case opt.Workers < 0:
		return opt, fmt.Errorf("%w: Workers is %d; use 0 or more", ica.ErrOption, opt.Workers)
	}
	opt.Components = cmp.Or(opt.Components, channels)

	// These are floats, which cannot overflow.
	c, k := float64(channels), float64(opt.Components)
	memory := cmp.Or(float64(opt.Memory), max(30*k*k, 5000, 100*c))
	if memory < minPerChannel*c {
		return opt, fmt.Errorf("%w: Memory is %d samples, but %d channels need at least %.0f; "+
			"multiply the time by the sampling rate", ica.ErrOption, opt.Memory, channels, minPerChannel*c)
	}
	if memory*c > maxValues {
		return opt, fmt.Errorf("%w: %.0f samples of %d channels take more than 8 GiB; set a lower Memory",
			ica.ErrMemory, memory, channels)
	}
	opt.Memory = int(memory)
	return opt, nil
}

// A Tracker fits a model to the latest samples of a stream. Make one with [New].
// It is safe for concurrent use.
type Tracker struct {
	published atomic.Pointer[snapshot]

	mu       sync.Mutex // held by Update, for the fields below
	incoming *mat.Dense // the segment that is being filled, channels × samples
	filled   int        // the number of samples in it
	window   window
	fitter   fitter
}

// A snapshot is what Model returns. It never changes.
type snapshot struct {
	model *ica.Model
	doubt error
}

var errNotMade = fmt.Errorf("%w: the tracker is empty; make it with online.New", ica.ErrOption)

// New returns a tracker for a stream with the given number of channels.
func New(channels int, opt Options) (*Tracker, error) {
	opt, err := opt.withDefaults(channels)
	if err != nil {
		return nil, err
	}
	length := (opt.Memory + segmentsInMemory - 1) / segmentsInMemory
	t := &Tracker{incoming: mat.NewDense(channels, length, nil), fitter: fitter{opt: opt}}
	t.publish(fmt.Errorf("%w: the first model comes after %d samples", ErrLearning, length))
	return t, nil
}

// Update takes in the next samples of the stream. block is channels × samples, and may
// have any length: the models do not depend on how the stream is cut. Update neither keeps
// nor changes block. Most calls only copy it, but one that completes a tenth of
// Options.Memory lasts as long as a fit.
//
// Faults of the signal, such as NaN, are not errors here; [Tracker.Model] reports them.
// If ctx is cancelled, Update skips its fits and returns the context's error. It still takes
// in the whole block, so go on with the next one.
func (t *Tracker) Update(ctx context.Context, block mat.Matrix) (err error) {
	defer engine.Recover(&err)
	if t == nil || t.incoming == nil {
		return errNotMade
	}
	if ctx == nil {
		return fmt.Errorf("%w: the context is nil; use context.Background()", ica.ErrOption)
	}
	t.mu.Lock()
	defer t.mu.Unlock()

	channels, length := t.incoming.Dims()
	samples, err := samplesOf(block, channels)
	if err != nil {
		return err
	}
	for sample := range samples {
		for channel := range channels {
			t.incoming.Set(channel, t.filled, block.At(channel, sample))
		}
		t.filled++
		if t.filled == length {
			t.filled = 0
			t.publish(t.advance(ctx))
		}
	}
	return ctx.Err()
}

// samplesOf returns the length of a block, or an error unless it has the given channels.
func samplesOf(block mat.Matrix, channels int) (int, error) {
	if engine.IsNil(block) {
		return 0, fmt.Errorf("%w: the block is nil", ica.ErrShape)
	}
	rows, samples := block.Dims()
	if samples > 0 && rows != channels {
		return 0, fmt.Errorf("%w: the block is %d × %d, but the tracker has %d channels; "+
			"pass channels × samples, with block.T() if need be", ica.ErrShape, rows, samples, channels)
	}
	return samples, nil
}

// advance moves the incoming segment into the window and refits. It returns the reason
// not to trust the model that is then the latest, or nil.
func (t *Tracker) advance(ctx context.Context) error {
	// A cancellation skips only the fit, so that the window stays true to the stream.
	restarted, err := t.window.add(context.WithoutCancel(ctx), t.incoming, t.fitter.usual)
	if restarted {
		t.fitter.restart()
	}
	if err != nil {
		return fmt.Errorf("%w: %w", t.staleness(), err)
	}

	x := t.window.samples()
	_, samples := x.Dims()
	_, length := t.incoming.Dims()
	learning := fmt.Errorf("%w: it has %d usable samples, and needs %d", ErrLearning, samples, t.trustedLength())

	// After a long gap, the earlier model is better than a fit of the first few samples.
	if mostlyGap := 4*samples < len(t.window.segments)*length; mostlyGap {
		return learning
	}
	enough := samples >= t.trustedLength()
	doubt, err := t.fitter.fit(ctx, x, enough)
	switch {
	case err != nil:
		return fmt.Errorf("%w: the last fit failed: %w", t.staleness(), err)
	case !enough:
		return learning
	}
	return doubt
}

// trustedLength returns the least number of samples that a trusted model rests on.
func (t *Tracker) trustedLength() int {
	return t.fitter.opt.Memory / 2
}

// staleness returns the kind of doubt for a segment that led to no new model.
func (t *Tracker) staleness() error {
	if t.fitter.model == nil {
		return ErrLearning
	}
	return ErrStale
}

func (t *Tracker) publish(doubt error) {
	t.published.Store(&snapshot{model: t.fitter.model, doubt: doubt})
}

// Model returns a copy of the latest model. It never waits for [Tracker.Update].
//
// The error is nil if the model can be trusted. Otherwise it wraps [ErrLearning], [ErrStale]
// or [ErrUnsteady], and the model is the best that there is: nil before the first fit.
//
// Components keep their numbers and signs from one model to the next, so their count never
// falls. While the stream's rank is too low for all of them, as with a flat channel, those
// that are absent have zeros in W and A.
func (t *Tracker) Model() (*ica.Model, error) {
	if t == nil || t.incoming == nil {
		return nil, errNotMade
	}
	s := t.published.Load()
	if s.model == nil {
		return nil, s.doubt
	}
	m := s.model
	return &ica.Model{W: mat.DenseCopyOf(m.W), A: mat.DenseCopyOf(m.A), Mean: slices.Clone(m.Mean)}, s.doubt
}
