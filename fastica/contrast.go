package fastica

import (
	"fmt"
	"math"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// A Contrast is a smooth function G, other than a quadratic, whose mean over a
// component measures how far that component is from Gaussian.
type Contrast interface {
	// Eval returns G(y) and its first two derivatives. It is called from several
	// goroutines at once. Fit checks the derivatives numerically between −4 and 4, and
	// returns ica.ErrOption if they disagree with G.
	Eval(y float64) (value, first, second float64)
}

// LogCosh is G(y) = log cosh y, a good choice for most data.
type LogCosh struct{}

// Eval implements [Contrast].
func (LogCosh) Eval(y float64) (value, first, second float64) {
	t := math.Tanh(y)
	return math.Abs(y) - math.Log1p(math.Abs(t)), t, 1 - t*t
}

// Exp is G(y) = −exp(−y²/2). Outliers affect it least.
type Exp struct{}

// Eval implements [Contrast].
func (Exp) Eval(y float64) (value, first, second float64) {
	e := math.Exp(-y * y / 2)
	return -e, y * e, (1 - y*y) * e
}

// Cube is G(y) = y⁴/4, which measures kurtosis. It suits sub-Gaussian sources,
// but outliers affect it most.
type Cube struct{}

// Eval implements [Contrast].
func (Cube) Eval(y float64) (value, first, second float64) {
	return y * y * y * y / 4, y * y * y, 3 * y * y
}

// kernels returns the engine's form of c, and E[G(ν)] for a standard normal ν.
func kernels(c Contrast) (contrast engine.Contrast, gaussian float64) {
	switch c.(type) {
	case nil, LogCosh, *LogCosh:
		return engine.LogCosh(), 0.3745672075
	case Exp, *Exp:
		return engine.Gauss(), -1 / math.Sqrt2
	case Cube, *Cube:
		return engine.Cube(), 0.75
	}
	return engine.Contrast{Double: kernel.ContrastOf[float64](c.Eval)}, gaussianMean(c)
}

// gaussianMean returns E[G(ν)] for a standard normal ν. It uses the trapezoid rule,
// which converges fast under a Gaussian.
func gaussianMean(c Contrast) (mean float64) {
	const limit, step = 10.0, 1.0 / 8
	for y := -limit; y <= limit; y += step {
		value, _, _ := c.Eval(y)
		mean += value * math.Exp(-y*y/2) * step / math.Sqrt(2*math.Pi)
	}
	return mean
}

// checkContrast returns an error if c is the user's own contrast and its derivatives
// are wrong. It integrates each derivative and compares the result with the function
// that it should be the derivative of. Unlike differencing, that tolerates kinks.
func checkContrast(c Contrast) error {
	switch c.(type) {
	case nil, LogCosh, *LogCosh, Exp, *Exp, Cube, *Cube:
		return nil
	}
	const (
		limit = 4.0 // y runs from −limit to limit
		steps = 4096
		h     = 2 * limit / steps
	)
	value, first, second := c.Eval(-limit)
	firstCheck := newDerivativeCheck(value, first)
	secondCheck := newDerivativeCheck(first, second)
	for i := 1; i <= steps; i++ {
		value, first, second = c.Eval(-limit + float64(i)*h)
		firstCheck.add(h, value, first)
		secondCheck.add(h, first, second)
	}
	const format = "%w: the contrast %T returns a %q that is not the derivative of its %q; correct Eval"
	if firstCheck.failed() {
		return fmt.Errorf(format, ica.ErrOption, c, "first", "value")
	}
	if secondCheck.failed() {
		return fmt.Errorf(format, ica.ErrOption, c, "second", "first")
	}
	return nil
}

// A derivativeCheck compares a function f with the integral of its supposed derivative
// df, along a rising sequence of points.
type derivativeCheck struct {
	start     float64 // f at the first point
	f, df     float64 // at the latest point
	integral  float64 // of df, by the trapezoid rule
	variation float64 // the total variation of f
	worst     float64 // the largest difference between the integral and the rise of f
}

// newDerivativeCheck begins a check with the values at the first point.
func newDerivativeCheck(f, df float64) derivativeCheck {
	return derivativeCheck{start: f, f: f, df: df}
}

// add takes the values at a point that lies h after the latest.
func (c *derivativeCheck) add(h, f, df float64) {
	c.integral += h * (c.df + df) / 2
	c.variation += math.Abs(f - c.f)
	c.worst = max(c.worst, math.Abs(f-c.start-c.integral))
	c.f, c.df = f, df
}

// failed reports whether the integral has strayed too far from f.
func (c *derivativeCheck) failed() bool {
	const tolerance = 0.02 // as a share of the total variation
	return c.worst > tolerance*c.variation
}
