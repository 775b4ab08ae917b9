package excise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// minRegressedBlinks is the number of blinks that the regression needs.
	minRegressedBlinks = 6

	// regressionReach is how many seconds to either side of each blink's peak are regressed.
	regressionReach = 0.1
)

// CompleteBlinks changes p.A so that the plan also subtracts the part of the blinks that
// has leaked into other components. A blink is not exactly one source, so ICA leaves a
// little of it in many.
//
// The arguments sources and a hold the sources and the maps of all components. The list
// components has those that p removes, in the order of p.W, and blinks has the samples at
// which the blinks peak.
//
// To find the leak, the components whose slow waves are not subtracted are regressed on
// the main blink component. The leak is then added to the map of the main component. The
// brain's signal under the blinks makes the estimate noisy, so the more it varies from
// blink to blink, the less of it is added.
func (p *Plan) CompleteBlinks(sources dsp.Signals, a *mat.Dense, components, blinks []int) {
	if len(blinks) < minRegressedBlinks {
		return
	}
	var slow []int // the components whose slow waves are subtracted
	for j, k := range components {
		if p.Extractors[j] == nil || p.Extractors[j].isSlow() {
			slow = append(slow, k)
		}
	}
	carrier, ok := mainBlinkComponent(sources, a, slow, blinks)
	if !ok {
		return
	}
	products, energies := blinkProducts(sources, a, slow, carrier, blinks)
	leak, variance := regress(products, energies)
	if power := floats.Dot(leak, leak); power > variance {
		column := p.A.ColView(slices.Index(components, carrier)).(*mat.VecDense)
		column.AddScaledVec(column, 1-variance/power, mat.NewVecDense(len(leak), leak))
	}
}

// mainBlinkComponent returns the candidate that contributes most to the channels at the
// blinks' peaks, and whether any of the candidates carries blinks.
func mainBlinkComponent(sources dsp.Signals, a *mat.Dense, candidates, blinks []int) (component int, ok bool) {
	largest := 0.0
	for _, k := range candidates {
		sum := 0.0
		for _, t := range blinks {
			sum += sources.Row(k)[t]
		}
		// Sources have unit variance, and one that carries blinks far exceeds it there.
		carriesBlinks := math.Abs(sum) > float64(len(blinks))
		size := math.Abs(sum) * floats.Norm(mat.Col(nil, k, a), 2)
		if carriesBlinks && size > largest {
			component = k
			largest = size
		}
	}
	return component, largest > 0
}

// blinkProducts returns the inner products with the source carrier around each blink.
// Products, blinks × channels, are those of the channels without the excluded components,
// of which carrier must be one. Energies are those of the carrier with itself.
func blinkProducts(
	sources dsp.Signals, a *mat.Dense, excluded []int, carrier int, blinks []int,
) (products *mat.Dense, energies []float64) {
	reach := dsp.Samples(regressionReach, sources.Rate, sources.Len())
	productAt := func(k, t int) float64 {
		from, to := max(0, t-reach), min(sources.Len(), t+reach+1)
		return floats.Dot(sources.Row(k)[from:to], sources.Row(carrier)[from:to])
	}
	energies = make([]float64, len(blinks))
	for b, t := range blinks {
		energies[b] = productAt(carrier, t)
	}
	channels, _ := a.Dims()
	products = mat.NewDense(len(blinks), channels, nil)
	for k := range sources.Rows() {
		if slices.Contains(excluded, k) {
			continue
		}
		weights := mat.Col(nil, k, a)
		for b, t := range blinks {
			floats.AddScaled(products.RawRowView(b), productAt(k, t), weights)
		}
	}
	return products, energies
}

// regress returns the regression coefficient of each channel, given the results of
// blinkProducts. It also returns the sum of the coefficients' variances, estimated from how
// the blinks differ. It overwrites products.
func regress(products *mat.Dense, energies []float64) (coefficients []float64, variance float64) {
	blinks, channels := products.Dims()
	total := floats.Sum(energies)
	coefficients = make([]float64, channels)
	for b := range blinks {
		floats.AddScaled(coefficients, 1/total, products.RawRowView(b))
	}
	n := float64(blinks)
	for b := range blinks {
		residual := products.RawRowView(b)
		floats.AddScaled(residual, -energies[b], coefficients)
		variance += n / (n - 1) * math.Pow(floats.Norm(residual, 2)/total, 2)
	}
	return coefficients, variance
}
