package dsp

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/kernel"
)

// A Convolver convolves signals with one filter, block by block in the frequency
// domain (the overlap-save method).
type Convolver struct {
	taps     int
	fft      *transform
	response grid // the filter's transform, divided by the block length

	// The filter is real, so one complex transform filters two blocks: the first as
	// its real part, and the second as its imaginary part.
	blocks [2][]float64
}

// NewConvolver returns a convolver for the impulse response h, whose length must be
// odd. Its blocks are sized for signals of up to longest samples.
func NewConvolver(h []float64, longest int) *Convolver {
	size := blockSize(len(h), longest)
	c := &Convolver{
		taps:   len(h),
		fft:    newTransform(size),
		blocks: [2][]float64{make([]float64, size), make([]float64, size)},
	}
	floats.ScaleTo(c.blocks[0][:len(h)], 1/float64(size), h)
	c.fft.time.load(c.blocks[0], c.blocks[1])
	c.fft.forward()
	c.response = c.fft.freq
	c.fft.freq = newGrid(c.response.rows, c.response.cols)
	return c
}

// blockSize returns the length of the transform, a power of two, for a filter of the
// given number of taps and signals of up to longest samples.
func blockSize(taps, longest int) int {
	// Blocks of four filter lengths or more waste little on the overlap.
	efficient := max(4*taps, 10000)
	// Two blocks of this length hold the longest signal with its extended ends.
	sufficient := longest/2 + 2*taps
	return 1 << bits.Len(uint(max(minTransformSize-1, min(efficient, sufficient))))
}

// Add filters x and adds the result to dst, which has the same length. The filter's
// delay is compensated, and x is extended beyond its ends by point reflection.
func (c *Convolver) Add(dst, x []float64) {
	half := c.taps / 2
	step := len(c.blocks[0]) - 2*half // the output samples of a full block
	for from := 0; from < len(x); from += 2 * step {
		var outputs [2]int // of each block; not positive if it lies beyond the end of x
		for b, block := range c.blocks {
			outputs[b] = min(step, len(x)-from-b*step)
			inputs := 0
			if outputs[b] > 0 {
				inputs = outputs[b] + 2*half
			}
			readReflected(block[:inputs], x, from+b*step-half)
			clear(block[inputs:])
		}
		c.filterBlocks()
		for b, n := range outputs {
			if n > 0 {
				kernel.AddScaled(dst[from+b*step:][:n], 1, c.blocks[b][2*half:][:n])
			}
		}
	}
}

// filterBlocks replaces both blocks by their circular convolution with the filter.
func (c *Convolver) filterBlocks() {
	c.fft.time.load(c.blocks[0], c.blocks[1])
	c.fft.forward()
	for k, p := range c.fft.freq.panels {
		kernel.ComplexProduct(p, c.response.panels[k])
	}
	c.fft.backward()
	c.fft.time.store(c.blocks[0], c.blocks[1])
}

// readReflected fills dst with the samples of x from the index from, which may be
// negative. Beyond both ends it continues x by point reflection, as often as needed.
// That keeps value and slope continuous, so that an offset or a drift causes no
// transient, however short x is.
func readReflected(dst, x []float64, from int) {
	last := len(x) - 1
	for k := 0; k < len(dst); {
		i := from + k
		switch {
		case 0 <= i && i <= last:
			k += copy(dst[k:], x[i:])
		case last == 0:
			dst[k] = x[0]
			k++
		default:
			// Two reflections shift x by 2·last samples, and by twice its total rise.
			shifts := int(math.Floor(float64(i+last) / float64(2*last)))
			i -= shifts * 2 * last
			dst[k] = float64(2*shifts) * (x[last] - x[0])
			if i < 0 {
				dst[k] += 2*x[0] - x[-i]
			} else {
				dst[k] += x[i]
			}
			k++
		}
	}
}

// Envelope sets dst to the local mean of x². The weights are triangular, and reach
// about width samples to either side.
func Envelope(dst, x []float64, width int) {
	floats.MulTo(dst, x, x)
	sums := make([]float64, len(x)+1)
	for range 2 { // two moving averages make a triangle
		floats.CumSum(sums[1:], dst)
		movingAverage(dst, sums, width/2)
	}
}

// movingAverage sets dst[t] to the mean of a signal's samples within half samples of
// t. The element sums[t] must be the sum of the signal's first t samples.
func movingAverage(dst, sums []float64, half int) {
	n := len(dst)
	complete := n - 2*half // the number of windows that no end of the signal cuts short
	for t := 0; t < n; {
		if t == half && complete > 0 {
			windowSums := floats.SubTo(dst[half:][:complete], sums[2*half+1:], sums[:complete])
			floats.Scale(1/float64(2*half+1), windowSums)
			t += complete
			continue
		}
		from, to := max(t-half, 0), min(t+half+1, n)
		dst[t] = (sums[to] - sums[from]) / float64(to-from)
		t++
	}
}
