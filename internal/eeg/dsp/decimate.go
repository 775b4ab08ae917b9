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

// A decimator keeps every factor-th sample, after a low-pass that passes 0.8 of the
// new Nyquist frequency. What would fold back into that band falls by 74 dB.
type decimator struct {
	factor int
	taps   []float64
	memory []float64
}

func newDecimator(factor int) *decimator {
	const reach = 14 // in new samples: a Blackman window's transition is 5.5 over its length
	half := reach * factor
	taps := make([]float64, 2*half+1)
	for k := range taps {
		phase := math.Pi * float64(k-half) / float64(half)
		taps[k] = sinc(float64(k-half)/float64(factor)) * (0.42 + 0.5*math.Cos(phase) + 0.08*math.Cos(2*phase))
	}
	floats.Scale(1/floats.Sum(taps), taps)
	return &decimator{factor: factor, taps: taps}
}

// read fills dst with new samples from a part of s, the first at the given offset in it.
func (d *decimator) read(ctx context.Context, team *engine.Team, dst *mat.Dense, s Source, part ica.Span, offset int) error {
	half, n := len(d.taps)/2, dst.RawMatrix().Cols
	from, to := max(0, offset-half), min(part.Len(), offset+(n-1)*d.factor+half+1)
	d.memory = slices.Grow(d.memory[:0], s.Rows*(to-from))
	block := mat.NewDense(s.Rows, to-from, d.memory[:s.Rows*(to-from)])
	if err := s.Read(block, part.Start+from); err != nil {
		return err
	}
	return team.Do(ctx, s.Rows, func(_, i int) error {
		x, out := block.RawRowView(i), dst.RawRowView(i)
		var extended []float64
		for j := range out {
			if first := offset - from + j*d.factor - half; first >= 0 && first+len(d.taps) <= len(x) {
				out[j] = kernel.Inner(d.taps, x[first:][:len(d.taps)])
			} else {
				extended = slices.Grow(extended[:0], len(d.taps))[:len(d.taps)]
				readReflected(extended, x, first)
				out[j] = kernel.Inner(d.taps, extended)
			}
		}
		return nil
	})
}
