package dimension_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// A request has what the entry points of the package take besides the data.
type request struct {
	y       []float64 // for CorrY
	options *dimension.Options
	backend ica.Backend // nil means FastICA
}

// An outcome is what an entry point returns, apart from the warning of empty samples.
type outcome struct {
	result      dimension.Result
	details     []any
	warnedEmpty bool
}

// An entry is one way into the package.
type entry struct {
	name         string
	call         func(context.Context, mat.Matrix, request) (outcome, error)
	takesOptions bool
	warns        bool // whether it returns a Result
}

func outcomeOf(r dimension.Result, details ...any) outcome {
	o := outcome{result: r, details: details, warnedEmpty: r.Warned(dimension.WarnEmpty)}
	o.result.Warnings = nil
	for _, w := range r.Warnings {
		if w.Kind != dimension.WarnEmpty {
			o.result.Warnings = append(o.result.Warnings, w)
		}
	}
	return o
}

func (q request) fitter() ica.Backend {
	if q.backend == nil {
		return fastica.Backend{}
	}
	return q.backend
}

func quickMIPReSt(q request) dimension.MIPReSt {
	return dimension.MIPReSt{Components: 3, Runs: 2, Subsamples: 1, Surrogates: 19, Options: q.options}
}

func estimatorEntry(build func(request) dimension.Estimator) entry {
	call := func(ctx context.Context, x mat.Matrix, q request) (outcome, error) {
		r, err := build(q).Estimate(ctx, x, q.fitter())
		if err != nil {
			return outcome{}, err
		}
		return outcomeOf(*r), nil
	}
	return entry{name: fmt.Sprintf("%T", build(request{})), call: call, takesOptions: true, warns: true}
}

func callSplit(ctx context.Context, x mat.Matrix, q request) (outcome, error) {
	s, err := quickMIPReSt(q).Split(ctx, x, q.fitter())
	if err != nil {
		return outcome{}, err
	}
	return outcomeOf(s.Result, s.Model, s.GaussianBasis, s.Rules), nil
}

func callRAICAR(ctx context.Context, x mat.Matrix, q request) (outcome, error) {
	r, err := dimension.RAICAR{Components: 3, Runs: 2, Options: q.options}.Rank(ctx, x, q.fitter())
	return outcome{details: []any{r}}, err
}

func callStability(ctx context.Context, x mat.Matrix, q request) (outcome, error) {
	opt := ica.Options{Components: 3}
	if o := q.options; o != nil {
		opt.Omit, opt.SkipNaN, opt.Standardize, opt.MaxIter = o.Omit, o.SkipNaN, o.Standardize, o.MaxIter
	}
	r, err := dimension.Stability{Splits: 1}.Measure(ctx, x, q.fitter(), opt)
	return outcome{details: []any{r}}, err
}

func callConsensus(ctx context.Context, x mat.Matrix, _ request) (outcome, error) {
	v, err := dimension.Consensus(ctx, x, 1)
	if err != nil {
		return outcome{}, err
	}
	return outcomeOf(v.Result, v.Answers), nil
}

// eachEntry runs the test for every estimator and rule, and for Split, RAICAR, Stability and Consensus.
func eachEntry(t *testing.T, test func(t *testing.T, e entry)) {
	type estimator = dimension.Estimator
	entries := []entry{
		estimatorEntry(func(q request) estimator { return dimension.Auto{Options: q.options} }),
		estimatorEntry(func(q request) estimator { return dimension.CWICA{Repetitions: 1, Options: q.options} }),
		estimatorEntry(func(q request) estimator { return dimension.Blocks{Options: q.options} }),
		estimatorEntry(func(q request) estimator { return dimension.DurbinWatson{Max: 3, Options: q.options} }),
		estimatorEntry(func(q request) estimator { return dimension.CorrY{Y: q.y, Max: 3, Options: q.options} }),
		estimatorEntry(func(q request) estimator { return quickMIPReSt(q) }),
		{name: "Split", call: callSplit, takesOptions: true, warns: true},
		{name: "RAICAR", call: callRAICAR, takesOptions: true},
		{name: "Stability", call: callStability, takesOptions: true},
		{name: "Consensus", call: callConsensus, warns: true},
	}
	for rule := dimension.KaiserGuttman; rule <= dimension.MDL; rule++ {
		call := func(ctx context.Context, x mat.Matrix, _ request) (outcome, error) {
			n, err := rule.Count(ctx, x, 1)
			return outcome{details: []any{n}}, err
		}
		entries = append(entries, entry{name: rule.String(), call: call})
	}
	for _, e := range entries {
		t.Run(e.name, func(t *testing.T) { test(t, e) })
	}
}

func (e entry) must(t *testing.T, x mat.Matrix, q request) outcome {
	t.Helper()
	return testenv.Must(e.call(t.Context(), x, q))(t)
}

// smallMixture returns 300 samples of two sources in six channels, and one of the sources.
func smallMixture(t *testing.T) (x *mat.Dense, y []float64) {
	m := testenv.Must(simulate.Mix(1, 6, 300, simulate.Sine(11.3), simulate.Sawtooth(47)))(t)
	return testenv.Must(simulate.AddNoise(1, m.X, 20))(t), m.S.RawRowView(0)
}

// gap is where widened puts its samples.
var gap = ica.Span{Start: 100, End: 400}

// widened returns x and y with further samples at gap, which all have the value v.
func widened(x *mat.Dense, y []float64, v float64) (*mat.Dense, []float64) {
	insert := func(row []float64) []float64 {
		return slices.Insert(slices.Clone(row), gap.Start, slices.Repeat([]float64{v}, gap.Len())...)
	}
	channels, samples := x.Dims()
	wide := mat.NewDense(channels, samples+gap.Len(), nil)
	for i := range channels {
		wide.SetRow(i, insert(x.RawRowView(i)))
	}
	return wide, insert(y)
}

// plainMatrix hides all methods but those of mat.Matrix.
type plainMatrix struct{ mat.Matrix }

func (m plainMatrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

var errUnreadable = errors.New("unreadable")

// denseReader is an ica.BlockReader. If failAt is positive, it fails from that read on.
type denseReader struct {
	*mat.Dense
	reads, failAt int
}

func (r *denseReader) ReadBlock(dst *mat.Dense, from int) error {
	r.reads++
	if r.failAt > 0 && r.reads >= r.failAt {
		return errUnreadable
	}
	channels, n := dst.Dims()
	dst.Copy(r.Slice(0, channels, from, from+n))
	return nil
}

func streamOf(x *mat.Dense) mat.Matrix { return ica.Stream(&denseReader{Dense: x}) }

func TestEveryKindOfInputGivesTheSameResult(t *testing.T) {
	x, y := smallMixture(t)
	larger := mat.NewDense(8, 310, nil)
	view := larger.Slice(1, 7, 5, 305).(*mat.Dense)
	view.Copy(x)
	withNaN, longY := widened(x, y, math.NaN())
	prepared := func(x mat.Matrix) mat.Matrix { return testenv.Must(ica.Prepare(t.Context(), x, ica.Options{}))(t) }

	eachEntry(t, func(t *testing.T, e entry) {
		want := e.must(t, x, request{y: y})
		for kind, x := range map[string]mat.Matrix{
			"view":              view,
			"transposed":        mat.DenseCopyOf(x.T()).T(),
			"plain":             plainMatrix{x},
			"prepared":          prepared(x),
			"no NaN":            ica.WithNaN(x),
			"stream":            streamOf(x),
			"prepared stream":   prepared(streamOf(x)),
			"transposed stream": streamOf(mat.DenseCopyOf(x.T())).T(),
		} {
			require.Equal(t, want, e.must(t, x, request{y: y}), kind)
		}
		for kind, x := range map[string]mat.Matrix{
			"NaN":             ica.WithNaN(withNaN),
			"prepared NaN":    prepared(ica.WithNaN(withNaN)),
			"stream with NaN": ica.WithNaN(streamOf(withNaN)),
		} {
			require.Equal(t, want, e.must(t, x, request{y: longY}), kind)
		}
	})
}

func TestEveryKindOfBadInputIsRefused(t *testing.T) {
	x, y := smallMixture(t)
	withNaN, longY := widened(x, y, math.NaN())
	eachEntry(t, func(t *testing.T, e entry) {
		for _, x := range []mat.Matrix{
			nil, (*mat.Dense)(nil), (*ica.Prepared)(nil), &ica.Prepared{}, &mat.Dense{}, streamOf(&mat.Dense{}),
		} {
			_, err := e.call(t.Context(), x, request{y: y})
			require.ErrorIs(t, err, ica.ErrShape, "%T", x)
		}
		_, err := e.call(t.Context(), withNaN, request{y: longY})
		require.ErrorContains(t, err, "sample 100 is NaN")
		require.ErrorContains(t, err, "SkipNaN")

		whole := &denseReader{Dense: x}
		e.must(t, ica.Stream(whole), request{y: y})
		for _, failAt := range []int{1, (1 + whole.reads) / 2, whole.reads} {
			_, err := e.call(t.Context(), ica.Stream(&denseReader{Dense: x, failAt: failAt}), request{y: y})
			require.ErrorIs(t, err, errUnreadable, "read %d", failAt)
			require.NotErrorIs(t, err, ica.ErrPanic)
		}
	})
}

// endlessReader claims more samples than any machine holds.
type endlessReader struct{ denseReader }

func (*endlessReader) Dims() (channels, samples int) { return 6 << 20, math.MaxInt32 }

func TestAStreamThatExceedsMemoryIsRefused(t *testing.T) {
	_, err := dimension.Auto{}.Estimate(t.Context(), ica.Stream(&endlessReader{}), nil)
	require.ErrorIs(t, err, ica.ErrMemory)
	require.ErrorContains(t, err, "reads the stream into memory")
}

func TestRAICARAndStabilityKeepAStreamOutOfMemory(t *testing.T) {
	x, _ := smallMixture(t)
	backend := backendFunc(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
		opt.NoSources = false
		r, err := fastica.Backend{}.Fit(ctx, x, opt)
		if err == nil && r.S != nil {
			return nil, errors.New("only a fit in memory has sources")
		}
		return r, err
	})
	for _, opt := range []*dimension.Options{nil, {Omit: []ica.Span{{Start: 5, End: 9}}}} {
		_, err := callRAICAR(t.Context(), streamOf(x), request{backend: backend, options: opt})
		require.NoError(t, err)
		_, err = callStability(t.Context(), streamOf(x), request{backend: backend, options: opt})
		require.NoError(t, err)
	}
}

func TestEveryCountLeavesOutEmptySamples(t *testing.T) {
	x, y := smallMixture(t)
	padded, longY := widened(x, y, 7)
	eachEntry(t, func(t *testing.T, e entry) {
		want := e.must(t, x, request{y: y})
		require.False(t, want.warnedEmpty)
		got := e.must(t, padded, request{y: longY})
		require.Equal(t, got, e.must(t, streamOf(padded), request{y: longY}))
		if e.name == "RAICAR" || e.name == "Stability" { // a fit, and no count
			require.NotEqual(t, want, got)
			return
		}
		want.warnedEmpty = e.warns
		require.Equal(t, want, got)
	})
}

func TestAutoAmongEmptySamplesNineTimesInTen(t *testing.T) {
	testenv.Thorough(t)
	for _, emptyTenths := range []int{5, 8} {
		right := 0
		for seed := range uint64(100) {
			x := changed(mixed(t, seed, simulate.Laplace(), 5, 24, 20), func(_, sample int, v float64) float64 {
				if sample%100 < 10*emptyTenths {
					return 0
				}
				return v
			})
			if auto(t, x).Components == 5 {
				right++
			}
		}
		t.Logf("%d%% empty: %d of 100", 10*emptyTenths, right)
		require.GreaterOrEqual(t, right, 90)
	}
}

func TestOmitAndSkipNaN(t *testing.T) {
	x, y := smallMixture(t)
	withNaN, longY := widened(x, y, math.NaN())
	eachEntry(t, func(t *testing.T, e entry) {
		if !e.takesOptions {
			return
		}
		want := e.must(t, x, request{y: y})
		for _, opt := range []*dimension.Options{
			{SkipNaN: true},
			{Omit: []ica.Span{{Start: 200, End: gap.End}, {Start: gap.Start, End: 250}}},
			{Omit: []ica.Span{{Start: 200, End: 300}}, SkipNaN: true},
		} {
			require.Equal(t, want, e.must(t, withNaN, request{y: longY, options: opt}), "%+v", opt)
			require.Equal(t, want, e.must(t, streamOf(withNaN), request{y: longY, options: opt}), "%+v", opt)
		}
		for _, opt := range []*dimension.Options{{MaxIter: -1}, {Omit: []ica.Span{{Start: 0, End: 301}}}} {
			_, err := e.call(t.Context(), x, request{y: y, options: opt})
			require.ErrorIs(t, err, ica.ErrOption, "%+v", opt)
		}
	})
}

func TestEveryFitGetsTheOptions(t *testing.T) {
	x, y := smallMixture(t)
	eachEntry(t, func(t *testing.T, e entry) {
		var without atomic.Int64
		backend := backendFunc(func(ctx context.Context, x mat.Matrix, opt ica.Options) (*ica.Result, error) {
			if opt.MaxIter != 7 || !opt.Standardize {
				without.Add(1)
			}
			return fastica.Backend{}.Fit(ctx, x, opt)
		})
		e.must(t, x, request{y: y, backend: backend, options: &dimension.Options{MaxIter: 7, Standardize: true}})
		require.Zero(t, without.Load())
	})
}

func TestStandardizeIgnoresUnits(t *testing.T) {
	inOtherUnits := func(x *mat.Dense) *mat.Dense {
		return changed(x, func(channel, _ int, v float64) float64 { return v * math.Pow(8, float64(channel)) })
	}
	q := request{options: &dimension.Options{Standardize: true}}
	x, y := smallMixture(t)
	q.y = y
	eachEntry(t, func(t *testing.T, e entry) {
		if e.takesOptions {
			want, got := e.must(t, x, q).result, e.must(t, inOtherUnits(x), q).result
			require.Equal(t, want.Components, got.Components)
		}
	})

	// With few channels, Auto compares eigenvalues, which depend on the units.
	e := dimension.Auto{Options: q.options}
	for seed := range uint64(3) {
		x := mixed(t, seed, simulate.Gaussian(), 4, 6, 30)
		require.Equal(t, testenv.Must(e.Estimate(t.Context(), x, nil))(t).Components,
			testenv.Must(e.Estimate(t.Context(), inOtherUnits(x), nil))(t).Components)
	}

	// The model is in the channels' units, and recovers the source.
	x = inOtherUnits(x)
	s := testenv.Must(quickMIPReSt(q).Split(t.Context(), x, fastica.Backend{}))(t)
	var products mat.VecDense
	products.MulVec(testenv.Must(s.Model.Transform(x))(t), mat.NewVecDense(len(y), y))
	require.Greater(t, mat.Norm(&products, math.Inf(1)), 0.97*float64(len(y)))
}

func TestStandardizeLeavesTheGaussianPartInTheChannelsUnits(t *testing.T) {
	x := changed(mixed(t, 1, simulate.Gaussian(), 3, 3, 30).Slice(0, 3, 0, 500).(*mat.Dense),
		func(channel, _ int, v float64) float64 { return v * float64(1+9*channel) })
	basis := func(opt *dimension.Options) *mat.Dense {
		m := dimension.MIPReSt{Runs: 2, Subsamples: 1, Options: opt}
		return testenv.Must(m.Split(t.Context(), x, fastica.Backend{}))(t).GaussianBasis
	}
	want, got := basis(nil), basis(&dimension.Options{Standardize: true})
	require.InDelta(t, 1, math.Abs(mat.Dot(want.ColView(0), got.ColView(0))), 1e-9)
}

func TestAdviceOnMaxCanBeFollowed(t *testing.T) {
	advised := regexp.MustCompile(`raise Max, up to (\d+)`)
	x, s := searchWaves(t, 1, 8, 25)
	searchEach(t, func(t *testing.T, build func(searchSettings) dimension.Estimator) {
		warnings := func(most int) string {
			e := build(searchSettings{y: s.RawRowView(0), max: most})
			return fmt.Sprint(testenv.Must(e.Estimate(t.Context(), x, fastica.Backend{}))(t).Warnings)
		}
		match := advised.FindStringSubmatch(warnings(3))
		require.NotNil(t, match, warnings(3))
		require.NotContains(t, warnings(testenv.Must(strconv.Atoi(match[1]))(t)), "Max")
	})
}
