package main

import "math"

// horner evaluates the polynomial with coefficients c, lowest first.
func (p *program) horner(x value, c []float64) value {
	y := p.num(c[len(c)-1])
	for i := len(c) - 2; i >= 0; i-- {
		y = p.fma(y, x, p.num(c[i]))
	}
	return y
}

// economize shortens a power series to the given number of terms by
// subtracting Chebyshev polynomials for [lo, hi], which leaves an error close
// to the least possible.
func economize(series func(k int) float64, terms int, lo, hi float64) []float64 {
	c := make([]float64, terms+8)
	for k := range c {
		c[k] = series(k)
	}
	// The conversions keep the compiler from fusing, so that the output is
	// the same on every architecture.
	slope, shift := 2/(hi-lo), -(hi+lo)/(hi-lo)
	chebyshev := [][]float64{{1}, {shift, slope}}
	for n := 2; n < len(c); n++ {
		next := make([]float64, n+1)
		for k, v := range chebyshev[n-1] {
			next[k] += float64(2 * shift * v)
			next[k+1] += float64(2 * slope * v)
		}
		for k, v := range chebyshev[n-2] {
			next[k] -= v
		}
		chebyshev = append(chebyshev, next)
	}
	for n := len(c) - 1; n >= terms; n-- {
		f := c[n] / chebyshev[n][n]
		for k, v := range chebyshev[n] {
			c[k] -= float64(f * v)
		}
	}
	return c[:terms]
}

// expLimit returns the magnitude at which the argument of exp is clamped. It is large
// enough that the clamped result is negligible in any sum, and small enough that products
// of results are not subnormal, which would be slow.
func (p *program) expLimit() float64 { return choose(p.target, 300., 40.) }

// expParts returns 2^(k+shift), r and q with exp(c·x) = 2ᵏ·(1 + r·q), for
// |c·x| ≤ expLimit. The factors c and 2^shift, both powers of two up to sign, go
// into constants and cost nothing.
func (p *program) expParts(x value, c float64, shift int) (scale, r, q value) {
	// Adding this rounds to an integer and leaves the biased exponent in the
	// lowest bits.
	round := p.num(math.Ldexp(1.5, p.mantissa()) + p.exponentBias() + float64(shift))
	t := p.fma(x, p.num(c*math.Log2E), round)
	k := p.sub(t, round)
	const ln2High = 0x1.62e4p-1 // k·ln2High is exact
	r = p.fma(k, p.num(-ln2High/c), x)
	r = p.fma(k, p.num((ln2High-math.Ln2)/c), r)
	inverseFactorial := func(k int) float64 { return 1 / math.Gamma(float64(k+2)) }
	series := economize(inverseFactorial, choose(p.target, 11, 6), -math.Ln2/2, math.Ln2/2)
	for i := range series {
		series[i] *= math.Pow(c, float64(i+1))
	}
	return p.do(opShiftLeft, 0, t), r, p.horner(r, series)
}

// exp returns exp(c·x) for c·x ≤ expLimit.
func (p *program) exp(x value, c float64) value {
	scale, r, q := p.expParts(p.saturate(x, c), c, 0)
	return p.fma(p.mul(r, scale), q, scale)
}

// halfExpm1 returns (exp(c·x) − 1)/2 without the cancellation near zero.
func (p *program) halfExpm1(x value, c float64) value {
	scale, r, q := p.expParts(p.saturate(x, c), c, -1)
	return p.fma(p.mul(r, scale), q, p.sub(scale, p.num(0.5)))
}

// saturate keeps c·x from falling below −expLimit.
func (p *program) saturate(x value, c float64) value {
	if c < 0 {
		return p.min(x, p.num(-p.expLimit()/c))
	}
	return p.max(x, p.num(-p.expLimit()/c))
}

// log writes a positive normal x as 2ᵏ·m with m in [√½, √2) and returns
// k·ln 2 + 2·atanh((m−1)/(m+1)).
func (p *program) log(x value) value {
	low := p.encode(math.Sqrt2 / 2)
	t := p.addInt(x, p.bits(p.encode(1)-low))
	m := p.addInt(p.and(t, p.bits(1<<p.mantissa()-1)), p.bits(low))
	unit := math.Ldexp(1, p.mantissa())                   // a number whose last bit is worth 1
	biased := p.or(p.do(opShiftRight, 0, t), p.num(unit)) // unit + k + the bias
	k := p.sub(biased, p.num(unit+p.exponentBias()))
	s := p.div(p.sub(m, p.num(1)), p.add(m, p.num(1)))
	const sMax = (math.Sqrt2 - 1) / (math.Sqrt2 + 1)
	atanh := func(k int) float64 { return 2 / float64(2*k+1) }
	q := p.horner(p.mul(s, s), economize(atanh, choose(p.target, 8, 4), 0, sMax*sMax))
	return p.fma(k, p.num(math.Ln2), p.mul(s, q))
}
