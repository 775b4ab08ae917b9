package icatest

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// opaque hides a matrix's storage, so that it can only be read through At.
type opaque struct{ mat.Matrix }

func (c *checker) checkInputForms() error {
	x := c.x()
	want, err := c.fit(x, ica.Options{})
	if err != nil {
		return err
	}
	start := mat.DenseCopyOf(want.W)
	if _, err := c.fit(x, ica.Options{Start: start}); err != nil {
		return fmt.Errorf("with a starting W: %w", err)
	}
	if !mat.Equal(x, c.truth.X) || !mat.Equal(start, want.W) {
		return errors.New("the fit changed its input")
	}
	rows, cols := x.Dims()
	view := mat.NewDense(rows+2, cols+5, nil).Slice(1, rows+1, 3, cols+3).(*mat.Dense)
	view.Copy(x)
	for _, form := range []struct {
		name string
		x    mat.Matrix
	}{
		{"a view", view},
		{"a transpose", mat.DenseCopyOf(x.T()).T()},
		{"a matrix with only At", opaque{x}},
	} {
		got, err := c.fit(form.x, ica.Options{})
		if err != nil {
			return fmt.Errorf("%s: %w", form.name, err)
		}
		if !mat.EqualApprox(got.S, want.S, 1e-9) {
			return fmt.Errorf("%s gives other sources", form.name)
		}
	}
	return nil
}

func (c *checker) checkBadInput() error {
	constants := c.mapped(func(i, _ int, _ float64) float64 { return 0.1 * float64(i) })
	for _, bad := range []struct {
		name string
		x    mat.Matrix
		opt  ica.Options
		want error
	}{
		{"nil", nil, ica.Options{}, ica.ErrShape},
		{"a nil *mat.Dense", (*mat.Dense)(nil), ica.Options{}, ica.ErrShape},
		{"an empty matrix", &mat.Dense{}, ica.Options{}, ica.ErrShape},
		{"a transposed matrix", c.x().T(), ica.Options{}, ica.ErrShape},
		{"one sample", mat.NewDense(1, 1, []float64{1}), ica.Options{}, ica.ErrShape},
		{"zeros", mat.NewDense(3, 100, nil), ica.Options{}, ica.ErrRank},
		{"constants", constants, ica.Options{}, ica.ErrRank},
		{"too many components", c.x(), ica.Options{Components: math.MaxInt}, ica.ErrRank},
		{"negative Components", c.x(), ica.Options{Components: -1}, ica.ErrOption},
		{"negative MaxIter", c.x(), ica.Options{MaxIter: -1}, ica.ErrOption},
		{"negative Workers", c.x(), ica.Options{Workers: -1}, ica.ErrOption},
		{"a Tol of NaN", c.x(), ica.Options{Tol: math.NaN()}, ica.ErrOption},
		{"a RankTol of 1", c.x(), ica.Options{RankTol: 1}, ica.ErrOption},
		{"Omit out of range", c.x(), ica.Options{Omit: []ica.Span{{Start: -1, End: 3}}}, ica.ErrOption},
		{"a Start of the wrong shape", c.x(), ica.Options{Start: mat.NewDense(4, 3, nil)}, ica.ErrShape},
		{"KeepOrder without Start", c.x(), ica.Options{KeepOrder: true}, ica.ErrOption},
		{"a singular Start", c.x(), ica.Options{Start: mat.NewDense(4, 4, nil)}, ica.ErrOption},
	} {
		if _, err := c.fit(bad.x, bad.opt); !errors.Is(err, bad.want) {
			return fmt.Errorf("%s: got the error %q, want one that wraps %q",
				bad.name, fmt.Sprint(err), bad.want.Error())
		}
	}
	for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		x := c.x()
		x.Set(2, 1234, v)
		_, err := c.fit(x, ica.Options{})
		var at *ica.NonFiniteError
		located := errors.As(err, &at) && at.Channel == 2 && at.Sample == 1234
		if !located {
			return fmt.Errorf("%v at channel 2, sample 1234: got the error %q", v, fmt.Sprint(err))
		}
	}
	return c.checkExtremeInput()
}

// checkExtremeInput checks that valid but difficult data give a consistent result.
func (c *checker) checkExtremeInput() error {
	spikes := func(_, t int, v float64) float64 {
		if t%400 == 7 {
			return 1e4 * v
		}
		return v
	}
	for _, extreme := range []struct {
		name string
		x    mat.Matrix
	}{
		{"one channel", c.x().Slice(0, 1, 0, 1000)},
		{"five samples", c.x().Slice(0, 4, 0, 5)},
		{"ten huge samples", c.mapped(spikes)},
		{"two-valued channels", c.mapped(func(_, _ int, v float64) float64 { return math.Copysign(1, v) })},
		{"clipped channels", c.mapped(func(_, _ int, v float64) float64 { return max(-1, min(1, v)) })},
		{"a scale of 1e150", c.mapped(func(_, _ int, v float64) float64 { return v * 1e150 })},
		{"a scale of 1e-150", c.mapped(func(_, _ int, v float64) float64 { return v * 1e-150 })},
		{"an offset of 1e6", c.mapped(func(_, _ int, v float64) float64 { return v + 1e6 })},
	} {
		r, err := c.fit(extreme.x, ica.Options{MaxIter: 50})
		if err == nil {
			err = checkConsistent(r, extreme.x)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", extreme.name, err)
		}
	}
	return nil
}
