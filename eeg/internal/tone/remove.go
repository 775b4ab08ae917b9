package tone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/kernel"
)

// The length of a frame is counted in ticks of half a second, and is a power of two.
// Frames of T seconds make a notch about 3/T Hz wide.
const (
	minFrameTicks = 2
	maxFrameTicks = 32
)

// tick returns the number of samples in a tick.
func tick(rate float64) int { return max(1, int(math.Round(rate/2))) }

// Period returns the number of samples after which the frames of [Remove] repeat. A
// block that begins at a multiple of it gets the same result as the whole stretch,
// except in its first and last [Reach] samples.
func Period(rate float64) int { return maxFrameTicks / 2 * tick(rate) }

// Reach returns how many samples to either side can affect a sample of the result of
// [Remove].
func Reach(rate float64, tones []Tone) int {
	reach := Period(rate)
	for _, t := range tones {
		reach += t.frameTicks * tick(rate)
	}
	return reach
}

// Remove returns a copy of x without the tones, or x itself if there are none.
//
// In frames that overlap by half, it fits each tone as a sinusoid whose complex amplitude
// is a parabola in time. Unlike a filter, this works up to the ends of a stretch. Apart
// from glitches, all rows pass through the same linear map, so their mixing and their rank
// stay as they are.
func Remove(ctx context.Context, workers int, x dsp.Signals, tones []Tone) (dsp.Signals, error) {
	if len(tones) == 0 {
		return x, ctx.Err()
	}
	return x.Map(ctx, workers, func() dsp.Filter { return newRemover(x.Rate, tones).filter })
}

// Subtract is like [Remove], but works in place.
func Subtract(ctx context.Context, workers int, x dsp.Signals, tones []Tone) error {
	if len(tones) == 0 {
		return ctx.Err()
	}
	return x.Rewrite(ctx, workers, nil, func() dsp.Filter { return newRemover(x.Rate, tones).filter })
}

// A remover removes tones from one stretch after another. It holds one worker's buffers.
type remover struct {
	rate   float64
	tones  []Tone
	frames []*frame // the latest of each tone, or nil

	jumps    []float64
	estimate []float64 // of one tone
	weights  []float64 // the sum of the frames' tapers
}

func newRemover(rate float64, tones []Tone) *remover {
	return &remover{rate: rate, tones: tones, frames: make([]*frame, len(tones))}
}

// filter sets dst to x without the tones.
func (r *remover) filter(dst, x []float64) {
	r.jumps = resize(r.jumps, len(x))
	r.estimate = resize(r.estimate, len(x))
	r.weights = resize(r.weights, len(x))

	// A fit would ring for seconds around a jump, so jumps are taken out meanwhile.
	sumJumps(r.jumps, x, Period(r.rate))
	floats.SubTo(dst, x, r.jumps)
	for i, t := range r.tones {
		size := min(t.frameTicks*tick(r.rate), len(x))
		if size < 4*toneTerms || float64(size) < r.rate/4 {
			continue // the notch would be wider than any tone
		}
		if r.frames[i] == nil || r.frames[i].size() != size {
			r.frames[i] = newFrame(size, t.Freq/r.rate)
		}
		r.subtractFit(dst, r.frames[i])
	}
	kernel.AddScaled(dst, 1, r.jumps)
}

// subtractFit subtracts from x the tone that f fits, averaged over overlapping frames.
// The last frame is moved back, so that it ends with x.
func (r *remover) subtractFit(x []float64, f *frame) {
	clear(r.estimate)
	clear(r.weights)
	size := f.size()
	hop := size / 2
	for start := 0; start-hop+size < len(x); start += hop {
		from := min(start, len(x)-size)
		to := from + size
		f.addFit(r.estimate[from:to], x[from:to])
		kernel.AddScaled(r.weights[from:to], 1, f.taper)
	}
	floats.Div(r.estimate, r.weights)
	kernel.AddScaled(x, -1, r.estimate)
}

// resize returns a slice of length n, in the memory of buffer if that is large enough.
func resize(buffer []float64, n int) []float64 { return slices.Grow(buffer[:0], n)[:n] }

// sumJumps sets dst to the running sum of the jumps in x. A jump is a difference between
// neighbouring samples that is far larger than the others in its period.
func sumJumps(dst, x []float64, period int) {
	const minJump = 50 // robust standard deviations
	dst[0] = 0
	floats.SubTo(dst[1:], x[1:], x[:len(x)-1])
	sum := 0.0
	for steps := range slices.Chunk(dst, period) {
		threshold := math.Inf(1)
		if mayHaveJump(steps) {
			threshold = minJump * dsp.RobustStdDev(steps)
		}
		for t, step := range steps {
			if math.Abs(step) > threshold && threshold > 0 {
				sum += step
			}
			steps[t] = sum
		}
	}
}

// mayHaveJump is a quick test that saves most periods the full estimate of their standard
// deviation. It uses a rough estimate, with a lower threshold that allows for its error.
func mayHaveJump(steps []float64) bool {
	const (
		samples = 31
		minJump = 12 // rough standard deviations
	)
	var sample [samples]float64
	for k := range sample {
		sample[k] = steps[k*len(steps)/samples]
	}
	threshold := minJump * dsp.RobustStdDev(sample[:])
	return slices.ContainsFunc(steps, func(step float64) bool { return step > threshold || step < -threshold })
}
