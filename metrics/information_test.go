package metrics_test

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

// must unwraps a result that the test needs in order to go on.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func product(a, b mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Mul(a, b)
	return &p
}

func inverse(a mat.Matrix) *mat.Dense {
	var w mat.Dense
	return must(&w, w.Inverse(a))
}

var gaussianEntropy = math.Log2(2*math.Pi*math.E) / 2

func TestEntropyBias(t *testing.T) {
	// Two well-separated parts add the entropy of the choice between them.
	choice := func(p float64) float64 { return -p*math.Log2(p) - (1-p)*math.Log2(1-p) }
	for name, c := range map[string]struct {
		draw func(*rand.Rand) float64
		want float64
	}{
		"Gaussian":    {(*rand.Rand).NormFloat64, gaussianEntropy},
		"uniform":     {(*rand.Rand).Float64, 0},
		"exponential": {(*rand.Rand).ExpFloat64, math.Log2E},
		"Laplace":     {func(r *rand.Rand) float64 { return r.ExpFloat64() - r.ExpFloat64() }, 1 + math.Log2E},
		"Cauchy": {func(r *rand.Rand) float64 {
			return r.NormFloat64() / r.NormFloat64()
		}, math.Log2(4 * math.Pi)},
		"rounded": {func(r *rand.Rand) float64 { return math.Round(16 * r.NormFloat64()) }, gaussianEntropy + 4},
		"blinks": {func(r *rand.Rand) float64 {
			if r.Float64() < 0.05 {
				return 5 + 64*r.Float64()
			}
			return r.NormFloat64()
		}, choice(0.05) + 0.95*gaussianEntropy + 0.05*6},
	} {
		for _, size := range []struct {
			n, runs int
			bias    float64
		}{{1000, 300, 0.02}, {30_000, 40, 0.005}} {
			rng := rand.New(rand.NewPCG(1, 2))
			x, errs := make([]float64, size.n), make([]float64, size.runs)
			for run := range errs {
				for i := range x {
					x[i] = c.draw(rng)
				}
				errs[run] = must(metrics.Entropy(x)) - c.want
			}
			bias, sd := stat.MeanStdDev(errs, nil)
			t.Logf("%s, %d samples: bias %+.4f, sd %.4f", name, size.n, bias, sd)
			assert.InDelta(t, 0, bias, size.bias+3*sd/math.Sqrt(float64(size.runs)), "%s, %d samples", name, size.n)
		}
	}
}

func TestEntropyUnderScalingAndOutliers(t *testing.T) {
	for seed := range uint64(10) {
		x := must(simulate.Sources(seed, 30_000+int(seed), simulate.Blinks(128))).RawRowView(0)
		h := must(metrics.Entropy(x))
		for _, c := range []float64{-1, 1e-200, 1e200} {
			scaled := floats.ScaleTo(make([]float64, len(x)), c, x)
			assert.InDelta(t, h+math.Log2(math.Abs(c)), must(metrics.Entropy(scaled)), 1e-8)
		}
		// Each outlier is truly worth about log₂(1e4·30,000)/30,000 = 0.001 bits.
		x[0], x[1], x[2] = 1e4, -2e4, 3e4
		assert.InDelta(t, h+0.003, must(metrics.Entropy(x)), 0.003)
	}
}

func TestEntropyOfRepeatedValuesIsFinite(t *testing.T) {
	assert.InDelta(t, 1, must(metrics.Entropy(slices.Repeat([]float64{0, 1}, 5000))), 0.01)
	for _, x := range [][]float64{
		{0, 1},
		{0, 0, 1},
		{-math.MaxFloat64, math.MaxFloat64},
		append(make([]float64, 999), 5e-324, 1),
	} {
		assert.Less(t, math.Abs(must(metrics.Entropy(x))), 1100.0)
	}
}

func TestMIROfRotatedUniforms(t *testing.T) {
	// The sum of two uniforms on a unit interval has entropy ½ nat, and |det a| = 2.
	a := mat.NewDense(2, 2, []float64{1, 1, 1, -1})
	for seed := range uint64(5) {
		x := product(a, must(simulate.Sources(seed, 50_000, simulate.Uniform(), simulate.Uniform())))
		assert.InDelta(t, math.Log2E-1, must(metrics.MIR(inverse(a), x)), 0.02)
	}
}

func TestCorrelatedGaussians(t *testing.T) {
	s := must(simulate.Sources(0, 30_000, simulate.Gaussian(), simulate.Gaussian()))
	for _, rho := range []float64{0, 0.3, -0.6, 0.9} {
		a := mat.NewDense(2, 2, []float64{1, 0, rho, math.Sqrt(1 - rho*rho)})
		x, want := product(a, s), -math.Log2(1-rho*rho)/2
		assert.InDelta(t, want, must(metrics.MIR(inverse(a), x)), 0.02)
		pmi := must(metrics.PMI(x))
		t.Logf("correlation %v: PMI %.4f of %.4f", rho, pmi.At(0, 1), want)
		assert.InDelta(t, want, pmi.At(0, 1), 0.01+0.06*want)
		assert.Equal(t, pmi.At(1, 0), must(metrics.MeanPMI(x)))
	}
}

func TestMIRIsThePapersFormulaAndInvariant(t *testing.T) {
	for seed := range uint64(10) {
		m := must(simulate.Mix(seed, 8, 2000, simulate.EEGSources(128)...))
		w := must(simulate.RandomMixing(seed+100, 8, 8))
		want, y := math.Log2(math.Abs(mat.Det(w))), product(w, m.X)
		for i := range 8 {
			want += must(metrics.Entropy(m.X.RawRowView(i))) - must(metrics.Entropy(y.RawRowView(i)))
		}
		before := mat.DenseCopyOf(m.X)
		assert.InDelta(t, want, must(metrics.MIR(w, m.X)), 1e-5)
		assert.InDelta(t, want/4, must(metrics.MIRKbps(w, m.X, 250)), 1e-5)
		assert.Equal(t, before, m.X)

		units := []float64{1e-15, 1e6, -1, 1, 3, 1e-6, 1e100, 1e-100}
		for _, k := range []int{8, 3} {
			v, x := mat.NewDense(k, 8, nil), mat.NewDense(2000, 8, nil)
			v.Apply(func(i, j int, _ float64) float64 { return units[i] * w.At(k-1-i, j) / units[j] }, v)
			x.Apply(func(_, j int, value float64) float64 { return (value + 50) * units[j] }, m.X.T())
			assert.InDelta(t, must(metrics.MIR(w.Slice(0, k, 0, 8), m.X)), must(metrics.MIR(v, x.T())), 1e-5)
		}
	}
}

func TestMIROfAReducedModelLosesTheNegentropyLeftOut(t *testing.T) {
	m := must(simulate.Mix(0, 3, 50_000, simulate.Laplace(), simulate.Uniform(), simulate.Gaussian()))
	w := inverse(m.A)
	full := must(metrics.MIR(w, m.X))
	assert.InDelta(t, full, must(metrics.MIR(w.Slice(0, 2, 0, 3), m.X)), 0.005)
	assert.InDelta(t, full-(gaussianEntropy-math.Log2(12)/2), must(metrics.MIR(w.Slice(0, 1, 0, 3), m.X)), 0.005)
}

func TestMIROfRankDeficientData(t *testing.T) {
	m := must(simulate.Mix(0, 6, 5000, simulate.Laplace(), simulate.Uniform(), simulate.Sech()))
	m.A.SetRow(5, []float64{0, 0, 0})
	x := product(m.A, m.S)
	floats.AddConst(0.1, x.RawRowView(5))
	// Any three live channels give the same sources, and so the same MIR.
	from := func(first int) *mat.Dense {
		w := mat.NewDense(3, 6, nil)
		w.Slice(0, 3, first, first+3).(*mat.Dense).Copy(inverse(m.A.Slice(first, first+3, 0, 3)))
		return w
	}
	want := must(metrics.MIR(from(0), x))
	assert.InDelta(t, want, must(metrics.MIR(from(2), x)), 1e-6)
	assert.InDelta(t, want, must(metrics.MIR(from(0).Slice(0, 3, 0, 5), x.Slice(0, 5, 0, 5000))), 1e-6)
	assert.Greater(t, want, must(metrics.MIR(product(must(simulate.OrthogonalMixing(0, 3, 3)), from(0)), x)))
	x.Apply(func(_, _ int, v float64) float64 { return float64(float32(v)) }, x)
	assert.InDelta(t, want, must(metrics.MIR(from(0), x)), 1e-3)
	_, err := metrics.MIR(must(simulate.RandomMixing(1, 4, 6)), x)
	assert.ErrorContains(t, err, "linearly dependent")
}

func TestPMI(t *testing.T) {
	x := must(simulate.Sources(0, 30_000, slices.Repeat([]simulate.Source{simulate.Laplace()}, 12)...))
	independent := must(metrics.MeanPMI(x))
	t.Logf("independent rows: %.5f", independent)
	assert.Less(t, independent, 0.001)

	for i, v := range x.RawRowView(0) {
		x.Set(1, i, math.Copysign(1, v)) // uncorrelated with its size, below
		x.Set(2, i, math.Abs(v))
		x.Set(3, i, 7)
		x.Set(4, i, math.Exp(5*x.At(2, i)))
	}
	pmi := must(metrics.PMI(x))
	assert.InDelta(t, 1, pmi.At(0, 1), 0.04, "the sign is one bit")
	assert.Greater(t, pmi.At(0, 2), 2.0, "dependence without correlation")
	assert.Equal(t, pmi.At(0, 2), pmi.At(0, 4), "a monotone map changes nothing")
	assert.Zero(t, pmi.At(0, 3))
	assert.Zero(t, must(metrics.MeanPMI(x.Slice(0, 1, 0, 100))))
}

// eeg32 reads the recording's little-endian float32 values, which end its file.
func eeg32(t testing.TB) *mat.Dense {
	const channels, samples = 32, 30504
	file := must(os.ReadFile(testenv.Shared(t, "data/eeg/eeg32.npy")))
	file = file[len(file)-4*channels*samples:]
	data := make([]float64, channels*samples)
	for i := range data {
		data[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(file[4*i:])))
	}
	return mat.NewDense(channels, samples, data)
}

func TestMIRRanksPeersOnARealRecording(t *testing.T) {
	x := eeg32(t)
	var pc stat.PC
	require.True(t, pc.PrincipalComponents(x.T(), nil))
	var vectors mat.Dense
	pc.VectorsTo(&vectors)
	previous := must(metrics.MIR(vectors.T(), x))
	t.Logf("PCA: %.4f", previous)
	// By rising MIR under an independent m-spacing estimate.
	for _, peer := range []string{
		"ordering-authors",
		"jade-eeglab",
		"infomax-extended-eeglab",
		"fastica-sklearn",
		"infomax-extended-picard",
		"amica-fortran",
	} {
		mir := must(metrics.MIR(testenv.Reference(t, peer), x))
		t.Logf("%s: %.4f", peer, mir)
		assert.Greater(t, mir, previous, peer)
		previous = mir
	}
}

func BenchmarkInformation(b *testing.B) {
	m := must(simulate.Mix(0, 32, 30_504, simulate.Syn64Sources()[:32]...))
	w := inverse(m.A)
	b.Run("MIR", func(b *testing.B) {
		for b.Loop() {
			must(metrics.MIR(w, m.X))
		}
	})
	b.Run("PMI", func(b *testing.B) {
		for b.Loop() {
			must(metrics.PMI(m.X))
		}
	})
}
