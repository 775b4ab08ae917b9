package simulate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// iid returns a Source of independent draws.
func iid(draw func(*rand.Rand) float64) Source {
	return func(rng *rand.Rand, dst []float64) error {
		for t := range dst {
			dst[t] = draw(rng)
		}
		return nil
	}
}

// Gaussian returns white Gaussian noise. ICA cannot separate two of these.
func Gaussian() Source { return iid((*rand.Rand).NormFloat64) }

// Uniform returns white uniform noise, of excess kurtosis −1.2.
func Uniform() Source { return iid((*rand.Rand).Float64) }

// Laplace returns white Laplace noise, of excess kurtosis 3.
func Laplace() Source {
	return iid(func(rng *rand.Rand) float64 { return rng.ExpFloat64() - rng.ExpFloat64() })
}

// Sech returns white noise with the hyperbolic secant density, of excess
// kurtosis 2. Its score function is tanh.
func Sech() Source {
	return iid(func(rng *rand.Rand) float64 {
		return math.Log(math.Tan(math.Pi / 2 * (1 - rng.Float64())))
	})
}

// Cauchy returns white Cauchy noise. Its tails are so heavy that a few samples hold
// most of its variance.
func Cauchy() Source {
	return iid(func(rng *rand.Rand) float64 { return math.Tan(math.Pi * (rng.Float64() - 0.5)) })
}

// Bimodal returns white noise from an equal mixture of two unit-variance
// Gaussians at ±2, of excess kurtosis −1.28.
func Bimodal() Source {
	return iid(func(rng *rand.Rand) float64 { return rng.NormFloat64() + 2*randomSign(rng) })
}

// DoubleCosh returns white noise with density ∝ exp(−u²)·cosh(√2·u), of excess
// kurtosis −0.5. It is an equal mixture of two Gaussians, as far apart as they
// can be with one peak, and is therefore much closer to normal than [Bimodal].
func DoubleCosh() Source {
	return iid(func(rng *rand.Rand) float64 { return rng.NormFloat64() + randomSign(rng) })
}

// Gamma returns white gamma-distributed noise, of skewness 2/√shape and excess
// kurtosis 6/shape. Shape 1 is the exponential distribution; shape may be from
// 0.01 to 1e6.
func Gamma(shape float64) Source {
	if err := checkRange("Gamma shape", shape, 0.01, 1e6); err != nil {
		return invalid(err)
	}
	return iid(func(rng *rand.Rand) float64 { return distuv.Gamma{Alpha: shape, Beta: 1, Src: rng}.Rand() })
}

// GeneralizedGaussian returns white noise with density ∝ exp(−|u|^shape).
// Shape 1 is Laplace, 2 is Gaussian and +Inf is uniform; below 2 the source is
// super-Gaussian, above 2 sub-Gaussian. Shape must be at least 0.01.
func GeneralizedGaussian(shape float64) Source {
	if err := checkRange("GeneralizedGaussian shape", shape, 0.01, math.Inf(1)); err != nil {
		return invalid(err)
	}
	// The density is a scale mixture of uniforms on ±G^(1/shape), where G is
	// gamma with α = 1 + 1/shape. Unlike the usual α = 1/shape, this does not
	// underflow for large shapes, and a G of mean 1 does not overflow for small.
	p := 1 / shape
	return iid(func(rng *rand.Rand) float64 {
		g := distuv.Gamma{Alpha: 1 + p, Beta: 1 + p, Src: rng}.Rand()
		return between(rng, -1, 1) * math.Exp(p*math.Log(g))
	})
}

// OrderingSources returns the 20 generalized Gaussians of Matsuda and
// Yamaguchi, "Efficient Estimation of Unique Components in Independent
// Component Analysis by Matrix Representation", with shapes 2·2^(i/4) for
// i = ±1, …, ±10. They are in decreasing order of Υ(κ) = κ − 2·log(κ/2 + 1), where κ
// is their true excess kurtosis. In a finite sample, close neighbours may swap places.
func OrderingSources() []Source {
	var shapes []float64
	for i := 1.0; i <= 10; i++ {
		shapes = append(shapes, 2*math.Exp2(-i/4), 2*math.Exp2(i/4))
	}
	upsilon := func(shape float64) float64 {
		kurtosis := math.Gamma(5/shape)*math.Gamma(1/shape)/math.Pow(math.Gamma(3/shape), 2) - 3
		return kurtosis - 2*math.Log1p(kurtosis/2)
	}
	slices.SortFunc(shapes, func(a, b float64) int { return cmp.Compare(upsilon(b), upsilon(a)) })
	return generalizedGaussians(shapes)
}

// Syn64Sources returns the sources of the 64-channel benchmark mixture:
// 56 super-Gaussian generalized Gaussians with shapes evenly from 0.6 to 1.6,
// then 8 sub-Gaussian ones with shapes evenly from 3 to 8.
func Syn64Sources() []Source {
	shapes := make([]float64, 64)
	floats.Span(shapes[:56], 0.6, 1.6)
	floats.Span(shapes[56:], 3, 8)
	return generalizedGaussians(shapes)
}

// generalizedGaussians returns a [GeneralizedGaussian] for each shape.
func generalizedGaussians(shapes []float64) []Source {
	sources := make([]Source, len(shapes))
	for i, shape := range shapes {
		sources[i] = GeneralizedGaussian(shape)
	}
	return sources
}
