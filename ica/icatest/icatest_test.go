package icatest_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/ica/icatest"
)

func ExampleCheck() {
	fmt.Println(icatest.Check(fastica.Backend{}))
	// Output: <nil>
}

type fitFunc func(context.Context, mat.Matrix, ica.Options) (*ica.Result, error)

func (f fitFunc) Fit(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
	return f(ctx, x, opt)
}

// before and after return a sound backend with one fault added.
func before(fault func(*context.Context, mat.Matrix, *ica.Options)) fitFunc {
	return func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
		fault(&ctx, x, &opt)
		return fastica.Backend{}.Fit(ctx, x, opt)
	}
}

func after(fault func(mat.Matrix, *ica.Result)) fitFunc {
	return func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
		r, err := fastica.Backend{}.Fit(ctx, x, opt)
		if err == nil {
			fault(x, r)
		}
		return r, err
	}
}

func TestCheckCatchesBrokenBackends(t *testing.T) {
	var calls atomic.Uint64
	release := make(chan struct{})
	defer close(release)
	for _, c := range []struct {
		fault, want string
		backend     fitFunc
	}{
		{"only whitens", "promise 0: source", ica.Whiten},
		{"misscales S", "promise 0: the sources", after(func(_ mat.Matrix, r *ica.Result) { r.S.Scale(2, r.S) })},
		{"ignores KeepOrder", "5: with KeepOrder", before(func(_ *context.Context, _ mat.Matrix, o *ica.Options) {
			o.KeepOrder = false
		})},
		{"writes to x", "promise 1: the fit changed", after(func(x mat.Matrix, _ *ica.Result) {
			if d, ok := x.(*mat.Dense); ok {
				d.Set(0, 0, 0)
			}
		})},
		{"needs a Dense", "promise 1: panic", after(func(x mat.Matrix, _ *ica.Result) { _ = x.(*mat.Dense) })},
		{"hides errors", "promise 2: nil", func(
			ctx context.Context, x mat.Matrix, opt ica.Options,
		) (*ica.Result, error) {
			r, err := fastica.Backend{}.Fit(ctx, x, opt)
			if err != nil {
				err = errors.New("failed")
			}
			return r, err
		}},
		{"overflows", "promise 2: a scale of 1e150", after(func(x mat.Matrix, r *ica.Result) {
			if math.Abs(x.At(0, 0)) > 1e100 {
				r.S.Set(0, 0, math.NaN())
			}
		})},
		{"always claims convergence", "promise 3:", after(func(_ mat.Matrix, r *ica.Result) { r.Converged = true })},
		{"depends on Workers", "promise 4:", before(func(_ *context.Context, _ mat.Matrix, opt *ica.Options) {
			opt.Seed += uint64(opt.Workers)
		})},
		{"flips signs", "promise 5: the largest", after(func(_ mat.Matrix, r *ica.Result) {
			r.W.Scale(-1, r.W)
			r.A.Scale(-1, r.A)
			r.S.Scale(-1, r.S)
		})},
		{"misorders", "promise 5: components come", after(func(_ mat.Matrix, r *ica.Result) {
			if k, _ := r.W.Dims(); k == 4 {
				p := mat.NewDense(4, 4, []float64{0, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0})
				r.W.Mul(p, r.W)
				r.S.Mul(p, r.S)
				r.A.Mul(r.A, p)
			}
		})},
		{"fits ghosts", "promise 6: average reference, as float32",
			before(func(_ *context.Context, _ mat.Matrix, opt *ica.Options) {
				opt.RankTol += 1e-7
			})},
		{"drops weak sources", "promise 6: condition", before(func(_ *context.Context, _ mat.Matrix, opt *ica.Options) {
			opt.RankTol += 1e-3
		})},
		{"has a wrong A", "promise 7:", after(func(_ mat.Matrix, r *ica.Result) { r.A.Scale(2, r.A) })},
		{"ignores the context", "promise 8: cancelled beforehand",
			before(func(ctx *context.Context, _ mat.Matrix, _ *ica.Options) {
				*ctx = context.Background()
			})},
		{"leaks", "promise 8: a cancelled fit left", before(func(*context.Context, mat.Matrix, *ica.Options) {
			go func() { <-release }()
		})},
		{"has state", "promise 9: a fit gives", before(func(_ *context.Context, _ mat.Matrix, opt *ica.Options) {
			opt.Seed = calls.Add(1)
		})},
		{"prints", "promise 9: the fit printed", before(func(_ *context.Context, _ mat.Matrix, opt *ica.Options) {
			if opt.Seed == 3 {
				fmt.Println("fitting")
			}
		})},
	} {
		t.Run(c.fault, func(t *testing.T) { require.ErrorContains(t, icatest.Check(c.backend), c.want) })
	}
}
