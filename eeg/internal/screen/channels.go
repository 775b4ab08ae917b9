// Package screen finds the channels and the stretches of time that would harm a
// decomposition. Matrices are channels × samples.
package screen

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// Odd says for each row of the high-passed x how it differs from the rest, if it does.
func Odd(ctx context.Context, workers int, x dsp.Signals) ([]string, error) {
	rhythms, err := x.Band(ctx, workers, 4, 15)
	if err != nil {
		return nil, err
	}
	spreads, links := dsp.RobustStdDevs(x.Data), closestCorrelations(x.Data, x.Rate)
	spread, link := dsp.Median(spreads), dsp.Median(links)
	reasons := make([]string, len(spreads))
	for i := range reasons {
		switch ratio := spreads[i] / spread; {
		case ratio > 10:
			reasons[i] = fmt.Sprintf("noisy: %.0f times the median channel's amplitude", ratio)
		case ratio < 0.01:
			reasons[i] = fmt.Sprintf("nearly flat: %.1g of the median channel's amplitude", ratio)
		// Among few electrodes, a good one may have no neighbour.
		case len(links) >= 12 && links[i] < 0.4 && link > 0.7 && !seesBrain(rhythms, i):
			reasons[i] = fmt.Sprintf("unrelated to the others: its best correlation is %.2f, the median channel's %.2f", links[i], link)
		}
	}
	return reasons, nil
}

// seesBrain reports whether a row agrees in sign with another, as often as a
// correlation of 0.4 would make it. In the band of the rhythms that is so of an
// electrode that pops or lies on a muscle, which can be cleaned.
func seesBrain(x dsp.Signals, row int) bool {
	for j := range x.Rows() {
		agree := 0.0
		for t, v := range x.Row(j) {
			agree += math.Copysign(1, v*x.Row(row)[t])
		}
		if j != row && math.Abs(math.Sin(math.Pi/2*agree/float64(x.Len()))) > 0.4 {
			return true
		}
	}
	return false
}

// closestCorrelations returns each channel's largest absolute correlation with
// another, as the median over up to 50 stretches of 4 s.
func closestCorrelations(x *mat.Dense, rate float64) []float64 {
	channels, samples := x.Dims()
	width := dsp.Samples(4, rate, samples)
	count := min(50, samples/width)
	best := mat.NewDense(channels, count, nil)
	var corr mat.SymDense
	for w := range count {
		from := w * (samples / count)
		stat.CorrelationMatrix(&corr, x.Slice(0, channels, from, from+width).T(), nil)
		for i := range channels {
			for j := range channels {
				if c := math.Abs(corr.At(i, j)); j != i && c > best.At(i, w) { // false for NaN
					best.Set(i, w, c)
				}
			}
		}
	}
	out := make([]float64, channels)
	for i := range out {
		out[i] = dsp.Median(best.RawRowView(i))
	}
	return out
}
