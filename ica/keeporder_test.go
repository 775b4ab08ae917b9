package ica_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
)

func unlikeSources() []simulate.Source {
	return []simulate.Source{simulate.Laplace(), simulate.Uniform(), simulate.Gamma(0.5), simulate.Sech()}
}

// The start is the true unmixing, and the sources have other strengths in every seed.
func TestKeepOrderFollowsTheTrueSources(t *testing.T) {
	for _, b := range []ica.Backend{
		fastica.Backend{}, infomax.Backend{}, jade.Backend{}, ordering.Backend{}, amica.Backend{},
	} {
		for seed := range uint64(4) {
			m := testenv.Must(simulate.Mix(seed, 4, 3000, unlikeSources()...))(t)
			var start mat.Dense
			require.NoError(t, start.Inverse(m.A))
			opt := ica.Options{Start: &start, KeepOrder: true, Sign: ica.SignSkew, MaxIter: 20}
			r := testenv.Must(b.Fit(t.Context(), m.X, opt))(t)
			for i := range 4 {
				require.Greater(t, stat.Correlation(r.S.RawRowView(i), m.S.RawRowView(i), nil), 0.98, "%T", b)
			}
			require.False(t, r.Warned(ica.WarnReplaced))
		}
	}
}

func TestKeepOrderKeepsTheOrderingsDetailsInLine(t *testing.T) {
	m := testenv.Must(simulate.Mix(1, 4, 3000, unlikeSources()...))(t)
	var start mat.Dense
	require.NoError(t, start.Inverse(m.A))
	opt := ica.Options{Start: &start, KeepOrder: true}
	r := testenv.Must(ordering.Backend{}.Decompose(t.Context(), m.X, opt))(t)
	for i, kurtosis := range r.Kurtosis {
		require.InDelta(t, stat.Moment(4, r.S.RawRowView(i), nil)-3, kurtosis, 0.01)
	}
	_, err := ordering.Backend{Top: 2}.Fit(t.Context(), m.X, opt)
	require.ErrorContains(t, err, "cannot be combined with Top")
}

func TestKeepOrderWarnsOfAnotherMixture(t *testing.T) {
	sources := slices.Repeat([]simulate.Source{simulate.Laplace()}, 12)
	before := testenv.Must(simulate.Mix(1, 12, 3000, sources...))(t)
	after := testenv.Must(simulate.Mix(2, 12, 3000, sources...))(t)
	first := testenv.Must(fastica.Backend{}.Fit(t.Context(), before.X, ica.Options{}))(t)
	r := testenv.Must(fastica.Backend{}.Fit(t.Context(), after.X, ica.Options{Start: first.W, KeepOrder: true}))(t)
	require.True(t, r.Warned(ica.WarnReplaced))
}

// On windows of a minute that advance by ten seconds, each component of real EEG must be
// more like its own predecessor than the usual order makes it.
func TestKeepOrderOnRollingWindows(t *testing.T) {
	testenv.Thorough(t)
	const window, step = 60 * 128, 10 * 128
	x := testenv.EEG32(t)
	for keep, check := range map[bool]func(require.TestingT, any, any, ...any){
		true: require.Less, false: require.Greater,
	} {
		var previous *ica.Result
		changed, total := 0, 0
		for from := 0; from+window <= x.RawMatrix().Cols; from += step {
			part := x.Slice(0, 32, from, from+window)
			var opt ica.Options
			if previous != nil {
				opt = ica.Options{Start: previous.W, KeepOrder: keep}
			}
			r := testenv.Must(infomax.Backend{}.Fit(t.Context(), part, opt))(t)
			if previous != nil {
				// The maps are a witness that KeepOrder does not use.
				for _, match := range testenv.Must(r.Match(&previous.Model))(t) {
					if math.Abs(match.Correlation) > 0.95 {
						total++
						if match.Other != match.Component || match.Correlation < 0 {
							changed++
						}
					}
				}
			}
			previous = r
		}
		t.Logf("KeepOrder %v: %d of %d recurring maps changed number or sign", keep, changed, total)
		check(t, float64(changed)/float64(total), 0.05)
	}
}

// modelOfMaps returns a model with the given maps, which are the columns of a.
func modelOfMaps(t *testing.T, a *mat.Dense, names ...string) *ica.Model {
	channels, _ := a.Dims()
	var w mat.Dense
	require.NoError(t, w.Solve(a, mat.NewDiagDense(channels, slices.Repeat([]float64{1}, channels))))
	return &ica.Model{W: &w, A: a, Mean: make([]float64, channels), Channels: names}
}

func TestMatchFindsMapsOverTheSharedChannels(t *testing.T) {
	for seed := range uint64(20) {
		a := testenv.Must(simulate.RandomMixing(seed, 10, 4))(t)
		names := []string{"0", "1", "2", "3", "4", "5", "6", "7", "8", "9"}

		// The other model has the channels in reverse, lacks two and adds one. It has three
		// of the maps, with other signs, scales and offsets.
		other := testenv.Must(simulate.RandomMixing(seed+100, 9, 3))(t)
		partners, scales := []int{3, 0, 1}, []float64{-2, 1e-6, 5}
		for k, partner := range partners {
			for row := range 8 {
				other.Set(row, k, scales[k]*(a.At(9-row, partner)+7))
			}
		}
		otherNames := []string{"9", "8", "7", "6", "5", "4", "3", "2", "new"}

		matches := testenv.Must(modelOfMaps(t, a, names...).Match(modelOfMaps(t, other, otherNames...)))(t)
		require.Len(t, matches, 3)
		for _, match := range matches {
			require.Equal(t, partners[match.Other], match.Component)
			require.InDelta(t, math.Copysign(1, scales[match.Other]), match.Correlation, 1e-9)
		}
	}
}

func TestMatchRefusesWhatItCannotCompare(t *testing.T) {
	a := testenv.Must(simulate.RandomMixing(1, 3, 2))(t)
	a.SetCol(1, []float64{2, 2, 2})
	unnamed, named := modelOfMaps(t, a), modelOfMaps(t, a, "a", "b", "c")
	matches := testenv.Must(unnamed.Match(unnamed))(t)
	require.InDelta(t, 1, matches[0].Correlation, 1e-9)
	require.Zero(t, matches[1].Correlation, "a map that is the same everywhere")

	for _, other := range []*ica.Model{unnamed, modelOfMaps(t, a, "a", "b", "C"), nil} {
		_, err := named.Match(other)
		require.ErrorIs(t, err, ica.ErrShape)
	}
}

func ExampleModel_Match() {
	monday := &ica.Model{
		W:        mat.NewDense(2, 3, []float64{1, 0, 0, 0, 0, 1}),
		A:        mat.NewDense(3, 2, []float64{1, 0, 0.5, 0.4, 0, 1}),
		Mean:     make([]float64, 3),
		Channels: []string{"Fz", "Cz", "Pz"},
	}
	friday := *monday
	friday.Channels = []string{"Pz", "Cz", "Fz"}

	matches, err := monday.Match(&friday)
	if err != nil {
		fmt.Println(err)
	}
	for _, m := range matches {
		fmt.Printf("%d is %d (%.2f)\n", m.Component, m.Other, m.Correlation)
	}
	// Output:
	// 0 is 1 (0.99)
	// 1 is 0 (0.99)
}
