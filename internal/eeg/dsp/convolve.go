package dsp

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/kernel"
)

// A Convolver convolves signals with one filter, block by block in the
// frequency domain.
type Convolver struct {
	taps     int
	fft      *transform
	response grid         // the filter's transform, over the block length
	blocks   [2][]float64 // the filter is real, so one goes as the imaginary part of the other
}

// NewConvolver prepares the filter h for signals of up to longest samples.
func NewConvolver(h []float64, longest int) *Convolver {
	// Blocks of four filter lengths or more waste little on the overlap, but
	// none need be longer than half an extended signal's convolution.
	size := 1 << bits.Len(uint(max(63, min(max(4*len(h), 10000), longest/2+2*len(h)))))
	c := &Convolver{taps: len(h), fft: newTransform(size), blocks: [2][]float64{make([]float64, size), make([]float64, size)}}
	floats.ScaleTo(c.blocks[0][:len(h)], 1/float64(size), h)
	c.fft.time.load(c.blocks[0], c.blocks[1])
	c.fft.forward()
	c.response, c.fft.freq = c.fft.freq, newGrid(c.fft.freq.rows, c.fft.freq.cols)
	return c
}

// Add adds the filtered x to dst, without the filter's delay.
func (c *Convolver) Add(dst, x []float64) {
	half, size := c.taps/2, len(c.blocks[0])
	step := size - 2*half
	for from := 0; from < len(x); from += 2 * step {
		var lengths [2]int // of what each block gives
		for b, block := range c.blocks {
			n := 0
			if lengths[b] = min(step, len(x)-from-b*step); lengths[b] > 0 {
				n = lengths[b] + 2*half
			}
			readReflected(block[:n], x, from+b*step-half)
			clear(block[n:])
		}
		c.fft.time.load(c.blocks[0], c.blocks[1])
		c.fft.forward()
		for k, p := range c.fft.freq.panels {
			kernel.ComplexProduct(p, c.response.panels[k])
		}
		c.fft.backward()
		c.fft.time.store(c.blocks[0], c.blocks[1])
		for b, n := range lengths {
			if n > 0 {
				kernel.AddScaled(dst[from+b*step:][:n], 1, c.blocks[b][2*half:][:n])
			}
		}
	}
}

// readReflected fills dst with x[from:], continuing x beyond both ends by
// point reflection, as often as needed. That keeps value and slope continuous,
// so that an offset or a drift causes no transient, however short x is.
func readReflected(dst, x []float64, from int) {
	last := len(x) - 1
	for k := 0; k < len(dst); k++ {
		switch i := from + k; {
		case 0 <= i && i <= last:
			k += copy(dst[k:], x[i:]) - 1
		case last == 0:
			dst[k] = x[0]
		default:
			// Two reflections make a shift by 2·last samples.
			shifts := int(math.Floor(float64(i+last) / float64(2*last)))
			i -= shifts * 2 * last
			dst[k] = float64(2*shifts) * (x[last] - x[0])
			if i < 0 {
				dst[k] += 2*x[0] - x[-i]
			} else {
				dst[k] += x[i]
			}
		}
	}
}

// Envelope sets dst to the local mean of x², with a triangular weight that
// reaches about width samples to either side.
func Envelope(dst, x []float64, width int) {
	floats.MulTo(dst, x, x)
	half, sums := width/2, make([]float64, len(x)+1)
	for range 2 {
		floats.CumSum(sums[1:], dst)
		for t := 0; t < len(dst); t++ {
			if inner := len(x) - 2*half; t == half && inner > 0 {
				floats.Scale(1/float64(2*half+1), floats.SubTo(dst[half:][:inner], sums[2*half+1:], sums[:inner]))
				t += inner - 1
				continue
			}
			from, to := max(t-half, 0), min(t+half+1, len(x))
			dst[t] = (sums[to] - sums[from]) / float64(to-from)
		}
	}
}
