package excise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// CompleteBlinks adds to the map of the component that carries most of the blinks
// the parts of them that lie in components from which no slow wave is taken. A
// blink is not quite one source, so ICA leaves a little of it in many.
//
// It takes all sources and maps, the components that p removes, in order, and the
// samples at which the blinks peak. The parts are found by regression, and shrunk
// by as much as they vary from blink to blink, as the brain under them does.
func (p *Plan) CompleteBlinks(sources dsp.Signals, a *mat.Dense, components, blinks []int) {
	const leastBlinks = 6
	slow := func(k int) bool {
		j := slices.Index(components, k)
		return j >= 0 && (p.Shares[j] == nil || p.Shares[j].leading>>lowDelta&1 == 1)
	}
	lead, most := -1, 0.0
	for _, k := range components {
		sum := 0.0
		for _, t := range blinks {
			sum += sources.Row(k)[t]
		}
		// Sources have unit variance, and one that carries blinks far exceeds it there.
		if size := math.Abs(sum) * floats.Norm(mat.Col(nil, k, a), 2); slow(k) && math.Abs(sum) > float64(len(blinks)) && size > most {
			lead, most = k, size
		}
	}
	if lead < 0 || len(blinks) < leastBlinks {
		return
	}
	// Each row is what the other sources add to the channels with one blink.
	channels, _ := a.Dims()
	reach, n := dsp.Samples(0.1, sources.Rate, sources.Len()), float64(len(blinks))
	parts, own := mat.NewDense(len(blinks), channels, nil), make([]float64, len(blinks))
	for k := range sources.Rows() {
		weights := mat.Col(nil, k, a)
		for b, t := range blinks {
			from, to := max(0, t-reach), min(sources.Len(), t+reach+1)
			if product := floats.Dot(sources.Row(k)[from:to], sources.Row(lead)[from:to]); k == lead {
				own[b] = product
			} else if !slow(k) {
				floats.AddScaled(parts.RawRowView(b), product, weights)
			}
		}
	}
	slopes, total := make([]float64, channels), floats.Sum(own)
	for b := range blinks {
		floats.AddScaled(slopes, 1/total, parts.RawRowView(b))
	}
	var chance float64 // the variance of the slopes, summed over the channels
	for b := range blinks {
		floats.AddScaled(parts.RawRowView(b), -own[b], slopes)
		chance += n / (n - 1) * math.Pow(floats.Norm(parts.RawRowView(b), 2)/total, 2)
	}
	if found := floats.Dot(slopes, slopes); found > chance {
		column := p.A.ColView(slices.Index(components, lead)).(*mat.VecDense)
		column.AddScaledVec(column, 1-chance/found, mat.NewVecDense(channels, slopes))
	}
}
