package tone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/kernel"
)

// Spans are counted in ticks of half a second, and are powers of two. The notch
// of a span of T seconds is about 3/T Hz wide.
const (
	shortestSpan = 2
	longestSpan  = 32
)

func tick(rate float64) int { return max(1, int(math.Round(rate/2))) }

// Period is the number of samples after which the frames of Remove repeat.
// Blocks that begin at its multiples get the result of the whole, but for their
// first and last Reach samples.
func Period(rate float64) int { return longestSpan / 2 * tick(rate) }

// Reach is how many samples to either side Remove looks at.
func Reach(rate float64, tones []Tone) (n int) {
	for _, t := range tones {
		n += t.span * tick(rate)
	}
	return n + Period(rate)
}

// Remove returns x without the tones; if there are none, x itself. In frames that
// overlap by half, it fits each as a sinusoid whose amplitude is a parabola in
// time. Unlike a filter, this works up to the ends of a stretch. Glitches aside, all
// rows pass through the same linear map, so their mixing and their rank stay as they are.
func Remove(ctx context.Context, workers int, x dsp.Signals, tones []Tone) (dsp.Signals, error) {
	if len(tones) == 0 {
		return x, ctx.Err()
	}
	return x.Map(ctx, workers, remover(x.Rate, tones))
}

// Subtract is Remove in place.
func Subtract(ctx context.Context, workers int, x dsp.Signals, tones []Tone) error {
	if len(tones) == 0 {
		return ctx.Err()
	}
	return x.Rewrite(ctx, workers, nil, remover(x.Rate, tones))
}

func remover(rate float64, tones []Tone) func() func(dst, row []float64) {
	return func() func(dst, row []float64) {
		frames := make([]*frame, len(tones))
		var hum, weight, jumps []float64
		return func(dst, row []float64) {
			jumps = jumpsOf(slices.Grow(jumps[:0], len(row))[:len(row)], row, Period(rate))
			floats.SubTo(dst, row, jumps)
			hum, weight = slices.Grow(hum[:0], len(row))[:len(row)], slices.Grow(weight[:0], len(row))[:len(row)]
			for i, t := range tones {
				size := min(t.span*tick(rate), len(row))
				if size < 4*terms || float64(size) < rate/4 {
					continue // the notch would be wider than any tone
				}
				if frames[i] == nil || len(frames[i].taper) != size {
					frames[i] = newFrame(size, t.Freq/rate)
				}
				clear(hum)
				clear(weight)
				for next := 0; next-size/2+size < len(row); next += size / 2 {
					from := min(next, len(row)-size)
					frames[i].add(hum[from:from+size], dst[from:from+size])
					kernel.AddScaled(weight[from:from+size], 1, frames[i].taper)
				}
				floats.Div(hum, weight)
				kernel.AddScaled(dst, -1, hum)
			}
			kernel.AddScaled(dst, 1, jumps)
		}
	}
}

// jumpsOf returns, in steps, the running sum of the steps of x that are over 50 times their
// usual size in their period. A fit would ring with such a glitch for seconds.
func jumpsOf(steps, x []float64, period int) []float64 {
	sum := 0.0
	steps[0] = 0
	floats.SubTo(steps[1:], x[1:], x[:len(x)-1])
	for part := range slices.Chunk(steps, period) {
		limit := math.Inf(1)
		if mayJump(part) {
			limit = 50 * dsp.RobustStdDev(part)
		}
		for t, step := range part {
			if math.Abs(step) > limit && limit > 0 {
				sum += step
			}
			part[t] = sum
		}
	}
	return steps
}

// mayJump spares most periods the search for their spread, by a rough one and a bar
// that leaves room for its error.
func mayJump(steps []float64) bool {
	const picks = 31
	var sizes [picks]float64
	for k := range sizes {
		sizes[k] = steps[k*len(steps)/picks]
	}
	bar := 12 * dsp.RobustStdDev(sizes[:])
	return slices.ContainsFunc(steps, func(step float64) bool { return step > bar || step < -bar })
}

// terms are cos and sin, times 1, t and t². Offset and slope are fitted beside
// them, as they can be thousands of times the tone, but are not subtracted.
const terms = 6

// A frame fits one tone to windows of one length.
type frame struct {
	taper               []float64
	analysis, synthesis *mat.Dense // terms × samples
}

func newFrame(size int, cyclesPerSample float64) *frame {
	f := &frame{taper: make([]float64, size), analysis: new(mat.Dense)}
	basis, weighted := mat.NewDense(terms+2, size, nil), mat.NewDense(terms+2, size, nil)
	for j := range size {
		t := (2*float64(j)+1)/float64(size) - 1
		sin, cos := math.Sincos(2 * math.Pi * cyclesPerSample * float64(j))
		weight := math.Cos(math.Pi / 2 * t)
		f.taper[j] = weight * weight
		for i, v := range [...]float64{cos, sin, t * cos, t * sin, t * t * cos, t * t * sin, 1, t} {
			basis.Set(i, j, v)
			weighted.Set(i, j, weight*v)
		}
	}
	normal := mat.NewSymDense(terms+2, nil)
	for i := range terms + 2 {
		for j := range i + 1 {
			normal.SetSym(i, j, kernel.Inner(basis.RawRowView(i), weighted.RawRowView(j)))
		}
		if i < terms { // at half the rate the sines vanish
			normal.SetSym(i, i, normal.At(i, i)+1e-9*float64(size))
		}
	}
	var chol mat.Cholesky
	chol.Factorize(normal)                 // positive definite by construction
	_ = chol.SolveTo(f.analysis, weighted) // and its condition is below 1e10
	for i := range terms {
		floats.Mul(basis.RawRowView(i), f.taper)
	}
	f.synthesis = basis
	return f
}

// add adds the tapered fit of x to dst.
func (f *frame) add(dst, x []float64) {
	for i := range terms {
		kernel.AddScaled(dst, kernel.Inner(f.analysis.RawRowView(i), x), f.synthesis.RawRowView(i))
	}
}
