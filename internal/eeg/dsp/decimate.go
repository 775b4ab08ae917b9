package dsp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// A decimator low-passes signals and keeps every factor-th sample. Its filter passes
// up to 0.8 of the new Nyquist frequency, and attenuates by 74 dB what would alias
// into that band.
type decimator struct {
	factor int
	taps   []float64 // a Blackman-windowed sinc
	buffer []float64 // for the input samples
}

func newDecimator(factor int) *decimator {
	// The filter extends this many output samples to either side. The transition band
	// of a Blackman window is 5.5 divided by its length.
	const reach = 14
	half := reach * factor
	taps := make([]float64, 2*half+1)
	for k := range taps {
		phase := math.Pi * float64(k-half) / float64(half)
		blackman := 0.42 + 0.5*math.Cos(phase) + 0.08*math.Cos(2*phase)
		taps[k] = sinc(float64(k-half)/float64(factor)) * blackman
	}
	floats.Scale(1/floats.Sum(taps), taps)
	return &decimator{factor: factor, taps: taps}
}

// read fills dst with decimated samples of s. It reads only the span part, which it
// extends by reflection. The first column of dst lies offset input samples into part.
func (d *decimator) read(
	ctx context.Context, team *engine.Team, dst *mat.Dense, s Source, part ica.Span, offset int,
) error {
	half := len(d.taps) / 2
	_, outputs := dst.Dims()
	from := max(0, offset-half)
	to := min(part.Len(), offset+(outputs-1)*d.factor+half+1)
	size := s.Rows * (to - from)
	d.buffer = slices.Grow(d.buffer[:0], size)
	block := mat.NewDense(s.Rows, to-from, d.buffer[:size])
	if err := s.Read(block, part.Start+from); err != nil {
		return err
	}
	return team.Do(ctx, s.Rows, func(_, i int) error {
		d.decimate(dst.RawRowView(i), block.RawRowView(i), offset-from)
		return nil
	})
}

// decimate sets dst[j] to the low-passed x at the sample start + j·factor.
func (d *decimator) decimate(dst, x []float64, start int) {
	n := len(d.taps)
	var extended []float64
	for j := range dst {
		first := start + j*d.factor - n/2
		if first >= 0 && first+n <= len(x) {
			dst[j] = kernel.Inner(d.taps, x[first:][:n])
			continue
		}
		extended = slices.Grow(extended[:0], n)[:n]
		readReflected(extended, x, first)
		dst[j] = kernel.Inner(d.taps, extended)
	}
}
