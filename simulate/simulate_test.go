package simulate_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/unmix/unmix/simulate"
)

func draw(t *testing.T, seed uint64, samples int, sources ...simulate.Source) *mat.Dense {
	t.Helper()
	s, err := simulate.Sources(seed, samples, sources...)
	require.NoError(t, err)
	return s
}

// generalizedCDF is the distribution function at unit variance.
func generalizedCDF(shape float64) func(float64) float64 {
	beta := math.Sqrt(math.Gamma(1/shape) / math.Gamma(3/shape))
	return func(u float64) float64 {
		return 0.5 + math.Copysign(mathext.GammaIncReg(1/shape, math.Pow(math.Abs(u)/beta, shape))/2, u)
	}
}

func TestDistributionsFollowTheirClosedForms(t *testing.T) {
	phi := distuv.UnitNormal.CDF
	uniform := func(u float64) float64 { return 0.5 + u/math.Sqrt(12) }
	for name, c := range map[string]struct {
		source simulate.Source
		cdf    func(float64) float64
	}{
		"Gaussian": {simulate.Gaussian(), phi},
		"Uniform":  {simulate.Uniform(), uniform},
		"Laplace":  {simulate.Laplace(), generalizedCDF(1)},
		"Sech": {simulate.Sech(), func(u float64) float64 {
			return 2 / math.Pi * math.Atan(math.Exp(math.Pi/2*u))
		}},
		"Bimodal": {simulate.Bimodal(), func(u float64) float64 {
			return (phi(u*math.Sqrt(5)-2) + phi(u*math.Sqrt(5)+2)) / 2
		}},
		"DoubleCosh": {simulate.DoubleCosh(), func(u float64) float64 {
			density := func(v float64) float64 {
				return math.Exp(-v*v) * math.Cosh(math.Sqrt2*v) / math.Sqrt(math.Pi*math.E)
			}
			const steps = 16 // of Simpson's rule
			var sum float64
			for i := range steps {
				from := u * float64(i) / steps
				sum += density(from) + 4*density(from+u/steps/2) + density(from+u/steps)
			}
			return 0.5 + sum*u/steps/6
		}},
		"Gamma":      {simulate.Gamma(4), func(u float64) float64 { return mathext.GammaIncReg(4, max(0, 4+2*u)) }},
		"shape 0.7":  {simulate.GeneralizedGaussian(0.7), generalizedCDF(0.7)},
		"shape 2":    {simulate.GeneralizedGaussian(2), phi},
		"shape 8":    {simulate.GeneralizedGaussian(8), generalizedCDF(8)},
		"shape +Inf": {simulate.GeneralizedGaussian(math.Inf(1)), uniform},
		"Syn64[0]":   {simulate.Syn64Sources()[0], generalizedCDF(0.6)},
		"Syn64[55]":  {simulate.Syn64Sources()[55], generalizedCDF(1.6)},
		"Syn64[56]":  {simulate.Syn64Sources()[56], generalizedCDF(3)},
	} {
		const n = 100_000
		x := draw(t, 1, n, c.source).RawRowView(0)
		slices.Sort(x)
		var worst float64
		for i := 0; i < n; i += 100 {
			worst = max(worst, math.Abs(c.cdf(x[i])-float64(i)/n))
		}
		// Kolmogorov's limit, exceeded with probability 1e-5.
		assert.Less(t, worst, 2.5/math.Sqrt(n), name)
	}
}

func TestOrderingSourcesFallInUpsilon(t *testing.T) {
	// The ranking of the paper's i, by the closed-form kurtosis.
	ranking := []float64{-10, -9, -8, -7, -6, -5, -4, 10, -3, 9, 8, 7, 6, 5, 4, -2, 3, 2, -1, 1}
	sources := simulate.OrderingSources()
	require.Len(t, sources, len(ranking))
	previous := math.Inf(1)
	for j, i := range ranking {
		shape := 2 * math.Pow(2, i/4)
		k := math.Gamma(5/shape)*math.Gamma(1/shape)/math.Pow(math.Gamma(3/shape), 2) - 3
		upsilon := k - 2*math.Log(k/2+1)
		assert.Less(t, upsilon, previous, "rank %d", j)
		previous = upsilon
		want := draw(t, 0, 50, simulate.GeneralizedGaussian(shape))
		assert.True(t, mat.EqualApprox(draw(t, 0, 50, sources[j]), want, 1e-9), "rank %d", j)
	}
}

func TestEverySourceIsStandardisedAndSeeded(t *testing.T) {
	sources := append(simulate.EEGSources(250), simulate.Background(250), simulate.Speech(),
		simulate.Sine(7.3), simulate.Sawtooth(11), simulate.GeneralizedGaussian(0.01), simulate.Gamma(0.1))
	for seed, n := range []int{2, 3, 17, 512, 1009} {
		s := draw(t, uint64(seed), n, sources...)
		for i := range sources {
			mean, variance := stat.PopMeanVariance(s.RawRowView(i), nil)
			assert.InDelta(t, 0, mean, 1e-9)
			assert.InDelta(t, 1, variance, 1e-9)
		}
		assert.Equal(t, s, draw(t, uint64(seed), n, sources...))
		assert.NotEqual(t, s, draw(t, uint64(seed)+1, n, sources...))
	}
}

func TestStreamsAreIndependent(t *testing.T) {
	const n = 10_000
	s := draw(t, 7, n, simulate.Gaussian(), simulate.Gaussian())
	random, err := simulate.RandomMixing(7, 1, n)
	require.NoError(t, err)
	orthogonal, err := simulate.OrthogonalMixing(7, 1, n)
	require.NoError(t, err)
	conditioned, err := simulate.ConditionedMixing(7, 1, n, 1)
	require.NoError(t, err)
	noise, err := simulate.AddNoise(7, s, -200)
	require.NoError(t, err)
	rows := [][]float64{s.RawRowView(1), draw(t, 8, n, simulate.Gaussian()).RawRowView(0)}
	for _, m := range []*mat.Dense{s, random, orthogonal, conditioned, noise} {
		rows = append(rows, m.RawRowView(0))
	}
	for i := range rows {
		for j := range i {
			assert.InDelta(t, 0, stat.Correlation(rows[i], rows[j], nil), 4.5/math.Sqrt(n), "%d, %d", i, j)
		}
	}
}

func power(x []float64) []float64 {
	var p []float64
	for _, c := range fourier.NewFFT(len(x)).Coefficients(nil, x) {
		p = append(p, math.Pow(cmplx.Abs(c), 2))
	}
	return p
}

func TestWaves(t *testing.T) {
	s := draw(t, 0, 4000, simulate.Sine(40), simulate.Square(50), simulate.Sawtooth(80))
	for i, want := range []struct{ cycles, kurtosis float64 }{{100, -1.5}, {80, -2}, {50, -1.2}} {
		assert.EqualValues(t, want.cycles, floats.MaxIdx(power(s.RawRowView(i))))
		assert.InDelta(t, want.kurtosis, stat.ExKurtosis(s.RawRowView(i), nil), 0.01)
	}
}

func TestSpectra(t *testing.T) {
	const seconds = 128
	for _, rate := range []float64{128, 512} {
		s := draw(t, 0, seconds*int(rate), simulate.Rhythm(rate, 10), simulate.LineNoise(rate, 60),
			simulate.Background(rate), simulate.Muscle(rate),
			simulate.Blinks(rate), simulate.Saccades(rate), simulate.Heartbeat(rate))
		band := func(row, lo, hi int) float64 {
			p := power(s.RawRowView(row))
			return floats.Sum(p[lo*seconds:hi*seconds]) / floats.Sum(p)
		}
		assert.Greater(t, band(0, 8, 13), 0.9, "rhythm")
		assert.Greater(t, band(1, 59, 61), 0.99, "line noise")
		assert.InDelta(t, 1, band(2, 4, 8)/band(2, 32, 64), 0.2, "1/f has equal power in each octave")
		assert.Less(t, band(3, 0, 20), 0.1, "muscle")
		assert.Greater(t, band(4, 0, 6), 0.9, "blinks")
		assert.Greater(t, band(5, 0, 6), 0.9, "saccades")
		beats, heart := 0, s.RawRowView(6)
		for i := 1; i < len(heart); i++ {
			if heart[i-1] < 3 && heart[i] >= 3 {
				beats++
			}
		}
		assert.InDelta(t, 70, float64(beats)*60/seconds, 3, "beats a minute")
	}
}

func TestShortEEGSourcesAreNonGaussian(t *testing.T) {
	const seeds = 100
	for _, rate := range []float64{64, 128, 256} {
		sources := simulate.EEGSources(rate)
		hits := make([]int, len(sources))
		for seed := range uint64(seeds) {
			s := draw(t, seed, 512, sources...)
			for i := range sources {
				// Three standard errors of the kurtosis of Gaussian noise.
				if math.Abs(stat.ExKurtosis(s.RawRowView(i), nil)) > 3*math.Sqrt(24.0/512) {
					hits[i]++
				}
			}
		}
		assert.GreaterOrEqual(t, slices.Min(hits), 90, "%v Hz: %v", rate, hits)
	}
}

func TestOneSecondOfSpeechIsSuperGaussian(t *testing.T) {
	for seed := range uint64(50) {
		assert.Greater(t, stat.ExKurtosis(draw(t, seed, 8000, simulate.Speech()).RawRowView(0), nil), 2.0)
	}
}

func TestEEGSourcesAreUncorrelated(t *testing.T) {
	s := draw(t, 0, 100_000, simulate.EEGSources(128)...)
	for i := range 8 {
		for j := range i {
			assert.InDelta(t, 0, stat.Correlation(s.RawRowView(i), s.RawRowView(j), nil), 0.07)
		}
	}
}

func TestMixingMatrices(t *testing.T) {
	for seed, d := range [][2]int{{2, 2}, {19, 19}, {30, 4}, {4, 9}} {
		var svd mat.SVD
		a, err := simulate.OrthogonalMixing(uint64(seed), d[0], d[1])
		require.NoError(t, err)
		require.True(t, svd.Factorize(a, mat.SVDNone))
		assert.InDeltaSlice(t, slices.Repeat([]float64{1}, min(d[0], d[1])), svd.Values(nil), 1e-12)

		a, err = simulate.ConditionedMixing(uint64(seed), d[0], d[1], 1e4)
		require.NoError(t, err)
		require.True(t, svd.Factorize(a, mat.SVDNone))
		assert.InEpsilon(t, 1e4, svd.Cond(), 1e-9)
		r, c := a.Dims()
		assert.Equal(t, d, [2]int{r, c})
	}
}

func TestMixAndNoise(t *testing.T) {
	m, err := simulate.Mix(3, 5, 20_000, simulate.Laplace(), simulate.Uniform())
	require.NoError(t, err)
	var clean mat.Dense
	clean.Mul(m.A, m.S)
	for _, snr := range []float64{-10, 0, 25} {
		y, err := simulate.AddNoise(3, m.X, snr)
		require.NoError(t, err)
		y.Sub(y, m.X)
		assert.InDelta(t, snr, 20*math.Log10(m.X.Norm(2)/y.Norm(2)), 0.1)
	}
	y, err := simulate.AddNoise(3, m.X, math.Inf(1))
	require.NoError(t, err)
	assert.True(t, mat.Equal(y, &clean))
	assert.True(t, mat.Equal(m.X, &clean))
}

func TestBadArguments(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	source := func(s simulate.Source) error { return failure(simulate.Sources(0, 10, s)) }
	nan, ok := math.NaN(), simulate.Laplace()
	for want, err := range map[string]error{
		"no sources":          failure(simulate.Sources(0, 10)),
		"at least 2":          failure(simulate.Sources(0, 1, ok)),
		"8 GiB":               failure(simulate.Sources(0, math.MaxInt, ok, ok)),
		"must be positive":    failure(simulate.Mix(0, -1, 10, ok)),
		"source 0 is nil":     source(nil),
		"shape is NaN":        source(simulate.GeneralizedGaussian(nan)),
		"Gamma shape is -1":   source(simulate.Gamma(-1)),
		"period in samples":   source(simulate.Sine(0)),
		"constant":            source(simulate.Square(1e12)),
		"rate in Hz is 0":     source(simulate.Blinks(0)),
		"half the rate":       source(simulate.LineNoise(100, 50)),
		"sample 3 is NaN":     source(func(_ *rand.Rand, dst []float64) error { dst[3] = nan; return nil }),
		"0 × 2":               failure(simulate.OrthogonalMixing(0, 0, 2)),
		"number is 0.5":       failure(simulate.ConditionedMixing(0, 2, 2, 0.5)),
		"cannot have":         failure(simulate.ConditionedMixing(0, 2, 1, 10)),
		"x is nil":            failure(simulate.AddNoise(0, (*mat.Dense)(nil), 0)),
		"0 × 0":               failure(simulate.AddNoise(0, &mat.Dense{}, 0)),
		"variance 0":          failure(simulate.AddNoise(0, mat.NewDense(2, 2, nil), 0)),
		"SNR in dB is NaN":    failure(simulate.AddNoise(0, mat.NewDense(2, 2, nil), nan)),
		"channel 0: sample 1": failure(simulate.AddNoise(0, mat.NewDense(1, 2, []float64{0, nan}), 0)),
	} {
		assert.ErrorContains(t, err, want)
	}
}

func ExampleMix() {
	m, err := simulate.Mix(1, 4, 6000, simulate.Sine(40), simulate.Square(75), simulate.Uniform())
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(m.X.Dims())
	fmt.Println(m.A.Dims())
	fmt.Printf("excess kurtosis of the sine: %.1f\n", stat.ExKurtosis(m.S.RawRowView(0), nil))
	// Output:
	// 4 6000
	// 4 3
	// excess kurtosis of the sine: -1.5
}

func BenchmarkSyn64(b *testing.B) {
	for b.Loop() {
		_, err := simulate.Sources(0, 200_000, simulate.Syn64Sources()...)
		require.NoError(b, err)
	}
}

func TestNilTranspose(t *testing.T) {
	_, err := simulate.AddNoise(0, (*mat.Dense)(nil).T(), 10)
	assert.ErrorContains(t, err, "x is nil")
}

func TestAutoregressiveFollowsYuleWalker(t *testing.T) {
	s, err := simulate.Sources(1, 100000, simulate.Autoregressive(1.2, -0.5), simulate.Cauchy())
	require.NoError(t, err)
	row := s.RawRowView(0)
	require.InDelta(t, 1.2/1.5, stat.Correlation(row[1:], row[:len(row)-1], nil), 0.01)
	require.InDelta(t, 1.2*1.2/1.5-0.5, stat.Correlation(row[2:], row[:len(row)-2], nil), 0.01)
	_, err = simulate.Sources(1, 10, simulate.Autoregressive(0.6, 0.5))
	require.ErrorContains(t, err, "stationary")

	// Cauchy's quantiles are tan(π·(p − ½)).
	sorted := slices.Sorted(slices.Values(s.RawRowView(1)))
	require.InEpsilon(t, math.Tan(0.45*math.Pi), (sorted[95000]-sorted[5000])/(sorted[75000]-sorted[25000]), 0.05)
}

func TestNoise(t *testing.T) {
	m, err := simulate.Mix(1, 5, 100000, simulate.Laplace())
	require.NoError(t, err)
	x, err := simulate.Noise{SNR: 10, Spread: 3, Colour: 0.8}.Add(1, m.X)
	require.NoError(t, err)
	x.Sub(x, m.X)
	var noise, signal []float64
	for i := range 5 {
		row := x.RawRowView(i)
		require.InDelta(t, 0.8, stat.Correlation(row[1:], row[:len(row)-1], nil), 0.01)
		noise, signal = append(noise, stat.Variance(row, nil)), append(signal, stat.Variance(m.X.RawRowView(i), nil))
	}
	require.InEpsilon(t, 9, slices.Max(noise)/slices.Min(noise), 0.05)
	require.InEpsilon(t, 10, floats.Sum(signal)/floats.Sum(noise), 0.05)
	_, err = simulate.Noise{Colour: 1}.Add(1, m.X)
	require.ErrorContains(t, err, "Colour")
}
