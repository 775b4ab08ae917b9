package dimension

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// countedRanks ranks by the definition.
func countedRanks(x []float64) []float64 {
	ranks := make([]float64, len(x))
	for i, v := range x {
		ranks[i] = -0.5
		for _, u := range x {
			if u < v {
				ranks[i]++
			} else if u == v {
				ranks[i] += 0.5
			}
		}
	}
	return ranks
}

func TestRankAgainstCounting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, draw := range map[string]func() float64{
		"normal":   rng.NormFloat64,
		"ties":     func() float64 { return math.Round(2 * rng.NormFloat64()) },
		"outliers": func() float64 { return math.Exp(20 * rng.NormFloat64()) },
		"huge":     func() float64 { return (2*rng.Float64() - 1) * math.MaxFloat64 },
		"tiny":     func() float64 { return float64(rng.IntN(50)) * math.SmallestNonzeroFloat64 },
		"constant": func() float64 { return 3 },
	} {
		for _, n := range []int{1, 2, 255, 256, 1000} {
			x := mat.NewDense(1, n, nil)
			x.Apply(func(int, int, float64) float64 { return draw() }, x)
			var w scorer
			w.score(new(scores), x, Spearman)
			w.rank(x.RawRowView(0))
			require.Equal(t, countedRanks(x.RawRowView(0)), w.row, "%s, %d", name, n)
		}
	}
}

func TestCorrelateAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var w scorer
	var s scores // reused, as in a search
	for range 20 {
		rows, n := 1+rng.IntN(7), 20+rng.IntN(500)
		x := mat.NewDense(rows, n, nil)
		x.Apply(func(int, int, float64) float64 { return math.Round(10 * rng.ExpFloat64()) }, x)
		for by, view := range map[Correlation]func([]float64) []float64{
			Spearman: countedRanks,
			Pearson:  func(v []float64) []float64 { return v },
		} {
			w.score(&s, x, by)
			got := s.correlate(&s)
			for i := range rows {
				want := stat.Correlation(view(x.RawRowView(0)), view(x.RawRowView(i)), nil)
				require.InDelta(t, want, got.At(0, i), 1e-12)
			}
		}
	}
}
