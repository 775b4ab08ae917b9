package icatest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/simulate"
)

// minSourceCorrelation is the correlation with a true source at which a component
// counts as having recovered it.
const minSourceCorrelation = 0.97

func (c *checker) checkSeparation() error {
	r, err := c.fit(c.x(), ica.Options{})
	if err != nil {
		return err
	}
	if !r.Converged {
		return fmt.Errorf("not converged on a plain mixture: %v", r.Stop)
	}
	return cmp.Or(checkConsistent(r, c.truth.X), checkRecovered(r.S, c.truth.S, minSourceCorrelation))
}

// checkConsistent checks that r.S = W·(x − Mean), that these sources have zero mean and
// unit variance, and that W·A = I.
func checkConsistent(r *ica.Result, x mat.Matrix) error {
	s, err := r.Transform(x)
	if err != nil {
		return err
	}
	if !mat.EqualApprox(s, r.S, 1e-6) {
		return errors.New("the sources are not W·(X − Mean)")
	}
	var product mat.Dense
	product.Mul(r.W, r.A)
	k, _ := product.Dims()
	for i := range k {
		product.Set(i, i, product.At(i, i)-1)
		mean, variance := stat.PopMeanVariance(r.S.RawRowView(i), nil)
		if !(math.Abs(mean) < 1e-6 && math.Abs(variance-1) < 1e-3) {
			return fmt.Errorf("source %d has mean %.3g and variance %.6g", i, mean, variance)
		}
	}
	if off := mat.Norm(&product, 2); !(off < 1e-6) {
		return fmt.Errorf("the product W·A is %.3g away from I", off)
	}
	return nil
}

func (c *checker) checkIterationLimit() error {
	full, err := c.fit(c.x(), ica.Options{})
	if err != nil {
		return err
	}
	if full.Iterations <= 1 {
		return nil // a closed-form solution never reaches the limit
	}
	r, err := c.fit(c.x(), ica.Options{MaxIter: 1})
	if err != nil {
		return fmt.Errorf("with MaxIter 1: %w", err)
	}
	if r.Converged || r.Stop != ica.StopMaxIter || r.Iterations != 1 {
		return fmt.Errorf("with MaxIter 1: Converged is %v after %d iterations, and Stop is %q",
			r.Converged, r.Iterations, r.Stop)
	}
	return checkConsistent(r, c.truth.X)
}

func (c *checker) checkOrderAndSign() error {
	for seed := range uint64(3) {
		r, err := c.fit(c.x(), ica.Options{Seed: seed})
		if err != nil {
			return err
		}
		// Both are negated, so that decreasing values count as sorted.
		var minusVariance, minusUpsilon []float64
		k, _ := r.W.Dims()
		for j := range k {
			column := mat.Col(nil, j, r.A)
			if floats.Max(column) < -floats.Min(column) {
				return fmt.Errorf("the largest entry of column %d of A is negative", j)
			}
			kurtosis := stat.Moment(4, r.S.RawRowView(j), nil) - 3
			minusVariance = append(minusVariance, -floats.Dot(column, column))
			minusUpsilon = append(minusUpsilon, 2*math.Log(kurtosis/2+1)-kurtosis)
		}
		if !slices.IsSorted(minusVariance) && !slices.IsSorted(minusUpsilon) {
			return errors.New("components come neither by falling explained variance nor by falling Υ")
		}
	}
	return c.checkKeepOrder()
}

// checkKeepOrder refits from the components in reverse, and with every other sign flipped.
func (c *checker) checkKeepOrder() error {
	first, err := c.fit(c.x(), ica.Options{})
	if err != nil {
		return err
	}
	k, channels := first.W.Dims()
	sign := func(i int) float64 { return float64(1 - 2*(i%2)) }
	start := mat.NewDense(k, channels, nil)
	for i := range k {
		floats.ScaleTo(start.RawRowView(i), sign(i), first.W.RawRowView(k-1-i))
	}
	r, err := c.fit(c.x(), ica.Options{Start: start, KeepOrder: true})
	if err != nil {
		return fmt.Errorf("with KeepOrder: %w", err)
	}
	for i := range k {
		correlation := sign(i) * stat.Correlation(r.S.RawRowView(i), first.S.RawRowView(k-1-i), nil)
		if !(correlation > 0.9) {
			return fmt.Errorf("with KeepOrder, component %d correlates by %.2f with its row of Start", i, correlation)
		}
	}
	return nil
}

func (c *checker) checkUnitsAndRank() error {
	if err := c.checkUnits(); err != nil {
		return err
	}
	return c.checkRank()
}

// checkUnits checks that rescaling the channels does not change the sources.
func (c *checker) checkUnits() error {
	base, err := c.fit(c.x(), ica.Options{})
	if err != nil {
		return err
	}
	for _, units := range [][4]float64{
		{1e-6, 1e-6, 1e-6, 1e-6},
		{1e-13, 1e-13, 1e-13, 1e-13},
		{1e-13, 1e-6, 1, 1e3},
	} {
		r, err := c.fit(c.mapped(func(i, _ int, v float64) float64 { return v * units[i] }), ica.Options{})
		if err == nil {
			err = checkRecovered(r.S, base.S, 0.9999)
		}
		if err != nil {
			return fmt.Errorf("channels scaled by %v: %w", units, err)
		}
	}
	return nil
}

// checkRank checks that an ill-conditioned mixture keeps its rank, and that a redundant
// fifth channel does not raise it.
func (c *checker) checkRank() error {
	a, err := simulate.ConditionedMixing(2, 4, 4, 1e4)
	if err != nil {
		return err
	}
	if err := c.checkRank4(a, func(v float64) float64 { return v }); err != nil {
		return fmt.Errorf("condition number 1e4: %w", err)
	}
	for _, loss := range []struct {
		name string
		row  []float64 // the fifth channel, as a combination of the other four
	}{
		{"average reference", []float64{-1, -1, -1, -1}},
		{"interpolated channel", []float64{0.3, 0.5, 0.2, 0}},
		{"duplicated channel", []float64{0, 1, 0, 0}},
		{"flat channel", []float64{0, 0, 0, 0}},
	} {
		var fifth, a mat.Dense
		fifth.Mul(mat.NewDense(1, 4, loss.row), c.truth.A)
		a.Stack(c.truth.A, &fifth)
		if err := c.checkRank4(&a, func(v float64) float64 { return v + 3 }); err != nil {
			return fmt.Errorf("%s: %w", loss.name, err)
		}
		if err := c.checkRank4(&a, func(v float64) float64 { return float64(float32(v + 300)) }); err != nil {
			return fmt.Errorf("%s, as float32: %w", loss.name, err)
		}
	}
	return nil
}

// checkRank4 mixes the true sources by a, passes each value through store, and checks
// that a fit finds rank 4 and recovers the sources.
func (c *checker) checkRank4(a *mat.Dense, store func(float64) float64) error {
	var x mat.Dense
	x.Mul(a, c.truth.S)
	x.Apply(func(_, _ int, v float64) float64 { return store(v) }, &x)
	r, err := c.fit(&x, ica.Options{})
	if err != nil {
		return err
	}
	channels, _ := a.Dims()
	warned := r.Warned(ica.WarnRankDeficient)
	if r.Rank != 4 || warned != (channels > 4) {
		return fmt.Errorf("rank 4 in %d channels is reported as %d (warning: %v)", channels, r.Rank, warned)
	}
	return checkRecovered(r.S, c.truth.S, minSourceCorrelation)
}

func (c *checker) checkRemove() error {
	for _, components := range []int{4, 2} {
		r, err := c.fit(c.x(), ica.Options{Components: components})
		if err != nil {
			return err
		}
		if k, _ := r.W.Dims(); k != components {
			return fmt.Errorf("asked for %d components, got %d", components, k)
		}
		same, err := r.Remove(c.truth.X)
		if err != nil {
			return err
		}
		if !mat.Equal(same, c.truth.X) {
			return fmt.Errorf("with %d components, removing none changes x", components)
		}
		cleaned, err := r.Remove(c.truth.X, 0)
		if err != nil {
			return err
		}
		remaining, err := r.Transform(cleaned)
		if err != nil {
			return err
		}
		r.S.SetRow(0, make([]float64, len(r.S.RawRowView(0))))
		if !mat.EqualApprox(remaining, r.S, 1e-6) {
			return fmt.Errorf("with %d components, removing the first does not remove just that", components)
		}
	}
	return nil
}
