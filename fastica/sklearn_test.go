package fastica_test

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/fittest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const sklearn = `
import json, sys, numpy as np
from sklearn.decomposition import FastICA
z = np.array(json.load(sys.stdin)).reshape(6, -1)
print(json.dumps([
    FastICA(whiten=False, algorithm=algorithm, fun=fun, w_init=np.eye(6), tol=1e-10, max_iter=1000)
    .fit(z.T).components_.ravel().tolist()
    for algorithm in ("parallel", "deflation") for fun in ("logcosh", "exp", "cube")]))
`

func TestReachesScikitLearnsSolution(t *testing.T) {
	python := testenv.Python(t, "sklearn")
	x := fittest.Mix(t, 1, 5000, fittest.Varied(6)...).X
	// Rows that start nearer one source than the others leave deflation, whose
	// answer depends on the order, no choice about it.
	white := fittest.Fit(t, fastica.Backend{}, x, ica.Options{MaxIter: 2})
	cmd := exec.Command(python, "-c", sklearn)
	cmd.Stdin = bytes.NewReader(testenv.Must(json.Marshal(white.S.RawMatrix().Data))(t))
	var peers [][]float64
	require.NoError(t, json.Unmarshal(testenv.Must(cmd.Output())(t), &peers))

	for i, solver := range []fastica.Solver{fastica.Symmetric, fastica.Deflation} {
		for j, contrast := range contrasts {
			b := fastica.Backend{Solver: solver, Contrast: contrast}
			r := fittest.Fit(t, b, x, ica.Options{Start: white.W, Tol: 1e-10})
			for k, peer := range peers {
				var s mat.Dense
				s.Mul(mat.NewDense(6, 6, peer), white.S)
				if match := fittest.WorstMatch(t, r.S, &s); k == 3*i+j {
					require.Greater(t, match, 1-1e-8, "solver %d, %T", solver, contrast)
				} else {
					require.Less(t, match, 1-1e-6, "solver %d, %T is the same as variant %d", solver, contrast, k)
				}
			}
		}
	}
}
