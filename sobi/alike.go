package sobi

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/jointdiag"
)

// warnOfEqualSpectra returns a warning that names each component whose autocorrelation
// cannot be told from that of another, or nil if there is none. The set holds the
// diagonalised covariances of the solution s at the given lags.
func warnOfEqualSpectra(p *ica.Problem, s ica.Solution, set *jointdiag.Set, lags []int) ([]ica.Warning, error) {
	_, origins, err := p.Model(s)
	if err != nil {
		return nil, err
	}
	autocorrelations := make([][]float64, len(origins)) // in the order of the result
	for i, o := range origins {
		autocorrelations[i] = set.Diagonal(o.Row)
	}
	pairs := make([]float64, len(lags))
	for l, lag := range lags {
		pairs[l] = float64(engine.Of(p.Z).Pairs(lag))
	}
	var names []string
	for i, a := range autocorrelations {
		for j, b := range autocorrelations {
			if i != j && alike(a, b, pairs) {
				names = append(names, strconv.Itoa(i))
				break
			}
		}
	}
	if names == nil {
		return nil, nil
	}
	message := fmt.Sprintf("components %s each have the spectrum of another, as far as these samples show, "+
		"so SOBI cannot tell them apart; use more data or other Lags or, if they are not Gaussian, another backend",
		strings.Join(names, ", "))
	return []ica.Warning{{Kind: ica.WarnBackend, Message: message}}, nil
}

// alike reports whether a and b could be two estimates of the same autocorrelation.
// Their values at lag l are averages over pairs[l] pairs of samples.
func alike(a, b, pairs []float64) bool {
	const (
		// The rotation itself drives two estimates of one autocorrelation apart, by up to
		// this many standard errors. Those are roughly as Bartlett's formula gives them.
		maxErrors = 6

		minSpread = 1e-3 // keeps the standard error above zero at a correlation of ±1
	)
	dependence := 1 + floats.Dot(a, a) + floats.Dot(b, b)
	for l := range a {
		mean := (a[l] + b[l]) / 2
		spread := max(minSpread, 1-mean*mean)
		limit := maxErrors * spread * math.Sqrt(2*dependence/pairs[l])
		if math.Abs(a[l]-b[l]) > limit {
			return false
		}
	}
	return true
}
