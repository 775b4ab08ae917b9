package icaplot_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/icaplot"
)

func TestStability(t *testing.T) {
	r := &dimension.Replication{Index: []float64{1, dimension.StableIndex, 0.5}, Fits: 31}
	text := textOf(t, must(icaplot.Stability(r)))
	require.Contains(t, text, "2 of 3 components stable")
	require.NotContains(t, text, "converge")
	r.NotConverged = 4
	require.Contains(t, textOf(t, must(icaplot.Stability(r))), "4 of 31 fits did not converge")

	for _, r.Index[1] = range []float64{math.NaN(), -0.1, 1.1} {
		_, err := icaplot.Stability(r)
		require.ErrorIs(t, err, icaplot.ErrInput)
	}
}
