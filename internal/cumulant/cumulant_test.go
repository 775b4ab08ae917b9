package cumulant

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestMatchesTheDefinition(t *testing.T) {
	const n, samples = 19, 245
	rng := rand.New(rand.NewPCG(1, 1))
	x, b := linalg.Normal(rng, n, samples), new(linalg.Work).RandomOrthogonal(rng, n)
	team := engine.NewTeam(2)
	defer team.Close()
	z, err := engine.Pack(t.Context(), team, engine.NewInput(x), linalg.Identity(n), nil)
	require.NoError(t, err)
	q, err := Compute(t.Context(), z, b)
	require.NoError(t, err)
	var y mat.Dense
	y.Mul(b, x)
	delta := linalg.Identity(n).At
	for index := 0; index < n*n*n*n; index += 3 {
		i, j, k, l := index%n, index/n%n, index/n/n%n, index/n/n/n
		want := -delta(i, j)*delta(k, l) - delta(i, k)*delta(j, l) - delta(i, l)*delta(j, k)
		for s := range samples {
			want += y.At(i, s) * y.At(j, s) * y.At(k, s) * y.At(l, s) / samples
		}
		require.InDelta(t, want, q.At(i, j, k, l), 1e-12)
	}
}

// A large problem runs in float32, but for the block with the stray sample.
func TestRoundingSparesModerateSamples(t *testing.T) {
	testenv.Long(t)
	const n, samples = 40, 45000
	rng := rand.New(rand.NewPCG(2, 2))
	x := linalg.Normal(rng, n, samples)
	for i := range n {
		x.Set(i, 7, 150*rng.NormFloat64())
	}
	team := engine.NewTeam(2)
	defer team.Close()
	z := testenv.Must(engine.Pack(t.Context(), team, engine.NewInput(x), linalg.Identity(n), nil))(t)
	q := testenv.Must(Compute(t.Context(), z, nil))(t)
	for range 200 {
		p, want := rng.Perm(n), 0.0
		for s := range samples {
			want += x.At(p[0], s) * x.At(p[1], s) * x.At(p[2], s) * x.At(p[3], s) / samples
		}
		require.InDelta(t, want, q.At(p[0], p[1], p[2], p[3]), 1e-8)
	}
}
