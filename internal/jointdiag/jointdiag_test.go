package jointdiag

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestEveryPairMeetsWithinABlock(t *testing.T) {
	for n := 1; n <= 26; n++ {
		for groups := 1; groups <= n; groups++ {
			met := map[int]bool{}
			for _, st := range schedule(n, groups) {
				checkStage(t, st, n, groups, met)
			}
			require.Len(t, met, n*(n-1)/2, "%d in %d groups", n, groups)
		}
	}
}

// checkStage requires that each of n components is in one plane of each round, and stays
// in one block. It adds the pairs of the stage to met.
func checkStage(t *testing.T, st stage, n, groups int, met map[int]bool) {
	home := map[int]int{}
	for r := range st.rounds {
		seen := map[int]int{}
		for b := range st.blocks() {
			for _, a := range st.block(r, b) {
				seen[a.p]++
				if a.p != a.q {
					seen[a.q]++
					met[linalg.PairIndex(a.p, a.q)] = true
				}
				if r == 0 {
					home[a.p], home[a.q] = b, b
				}
				require.True(t, home[a.p] == b && home[a.q] == b, "%d in %d groups", n, groups)
			}
		}
		for i := range n {
			require.Equal(t, 1, seen[i], "%d in %d groups", n, groups)
		}
	}
}

// The matrices are Uᵀ·D·U for one rotation U, so the answer is U and the diagonals
// are the D. The larger sets are too large for the cache, and go by blocks.
func TestFindsCommonEigenvectors(t *testing.T) {
	team := engine.NewTeam(2)
	defer team.Close()
	for _, size := range [][2]int{{2, 3}, {7, 5}, {37, 800}, {42, 700}} {
		n, matrices := size[0], size[1]
		rng := rand.New(rand.NewPCG(1, uint64(n)))
		u, d := new(linalg.Work).RandomOrthogonal(rng, n), linalg.Normal(rng, n, matrices)
		v := linalg.Identity(n)
		set := testenv.Must(New(t.Context(), team, v, matrices, func(dst []float64, a, b int) {
			clear(dst)
			for i := range n {
				weight := u.At(i, a) * u.At(i, b)
				for k, value := range d.RawRowView(i) {
					dst[k] += weight * value
				}
			}
		}))(t)
		require.Equal(t, n > 30, len(set.stages) < n-1)
		ignore := func(*mat.Dense, float64, float64) error { return nil }
		require.True(t, testenv.Must(set.Solve(t.Context(), 30, 1e-10, ignore))(t))
		for i := range n {
			match, best := 0, 0.0
			for k := range n {
				if c := math.Abs(mat.Dot(v.RowView(i), u.RowView(k))); c > best {
					match, best = k, c
				}
			}
			require.InDelta(t, 1, best, 1e-12)
			require.InDeltaSlice(t, d.RawRowView(match), set.Diagonal(i), 1e-9)
		}
	}
}
