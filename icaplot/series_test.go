package icaplot_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/icaplot"
)

// svgOf returns a function that encodes the figure of a call.
func svgOf(t *testing.T) func(*icaplot.Figure, error) string {
	return func(f *icaplot.Figure, err error) string {
		t.Helper()
		require.NoError(t, err)
		var buf bytes.Buffer
		require.NoError(t, f.Encode(&buf, icaplot.SVG))
		require.NotContains(t, buf.String(), `NaN,`)
		return buf.String()
	}
}

func TestCurvesAndScatter(t *testing.T) {
	svg := svgOf(t)
	s := icaplot.Series{Name: "<b>$x$", X: []float64{100, 200, 300}, Y: []float64{0.2, 0.8, 0.4}}
	curves, scatter := svg(icaplot.Curves("<x>", "y&\x00", s)), svg(icaplot.Scatter("<x>", "y&\x00", s))
	for _, text := range []string{"&lt;b&gt;$x$", "&lt;x&gt;", "y&amp;", ">200<", ">0.8<"} {
		require.Contains(t, curves, text)
	}
	require.NotContains(t, curves, "\x00")
	require.Equal(t, strings.Count(scatter, "<path")+1, strings.Count(curves, "<path"))
	svg(icaplot.Curves("", "", icaplot.Series{X: []float64{1}, Y: []float64{0}}))

	uneven := icaplot.Series{X: s.X, Y: s.Y[:2]}
	withNaN := icaplot.Series{X: []float64{math.NaN()}, Y: []float64{1}}
	for _, bad := range [][]icaplot.Series{nil, {uneven}, {s, withNaN}} {
		_, err := icaplot.Curves("x", "y", bad...)
		require.ErrorIs(t, err, icaplot.ErrInput)
	}
}

func TestBlockCorrelation(t *testing.T) {
	svg := svgOf(t)
	r := &dimension.Result{Tried: []int{2, 3}, Between: []*mat.Dense{mat.NewDense(2, 2, []float64{1, 0, 0.5, 1}), nil}}
	before := svg(icaplot.BlockCorrelation(r, 2))
	r.Between[0].Set(1, 0, 0)
	require.NotEqual(t, before, svg(icaplot.BlockCorrelation(r, 2)))
	r.Between[0].Set(1, 0, math.NaN())
	for q := range 5 {
		_, err := icaplot.BlockCorrelation(r, q)
		require.ErrorIs(t, err, icaplot.ErrInput)
	}
}

func TestMIPReStDrawsTheROfEachSubsample(t *testing.T) {
	s := &dimension.Subspaces{
		R:         []float64{1},
		Stability: []float64{1},
		Classes:   []dimension.Class{dimension.Gaussian},
		Delta:     mat.NewDense(3, 1, nil),
	}
	paths := func() int { return strings.Count(svgOf(t)(icaplot.MIPReSt(s)), "<path") }
	without := paths()
	s.SubsampleR = mat.NewDense(3, 1, []float64{0.9, 0.8, 0.7})
	require.Equal(t, without+3, paths())
	s.SubsampleR = mat.NewDense(3, 2, nil)
	_, err := icaplot.MIPReSt(s)
	require.ErrorIs(t, err, icaplot.ErrInput)
}
