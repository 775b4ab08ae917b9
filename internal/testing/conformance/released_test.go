package conformance

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// released holds files that the release wrote, with the program that asked for
// them. Never change them: every later release must open them.
const released = "testdata/4e55154"

// releasedResults is what the release computed from the data x.
type releasedResults struct {
	x                      mat.Dense
	Sources, Probabilities []float64
	Traces                 map[string][]float64 // of unbroken fits
}

func readReleased(t *testing.T, name string) []byte {
	return testenv.Must(os.ReadFile(filepath.Join(released, name)))(t)
}

func readResults(t *testing.T) *releasedResults {
	r := new(releasedResults)
	require.NoError(t, r.x.UnmarshalBinary(readReleased(t, "x.dense")))
	require.NoError(t, json.Unmarshal(readReleased(t, "told.json"), r))
	return r
}

func TestReleasedModelAndMixtureOpen(t *testing.T) {
	want := readResults(t)
	first := want.x.Slice(0, 3, 0, 20)

	model := testenv.Must(ica.Load(filepath.Join(released, "model.unmix")))(t)
	require.Equal(t, []string{"Fp1", "Cz", "眼電"}, model.Channels)
	require.InDeltaSlice(t, want.Sources, testenv.Must(model.Transform(first))(t).RawMatrix().Data, 1e-9)
	var product mat.Dense
	product.Mul(model.W, model.A)
	require.True(t, mat.EqualApprox(&product, mat.NewDiagDense(3, []float64{1, 1, 1}), 1e-9))

	mixture := testenv.Must(amica.Load(filepath.Join(released, "mixture.unmix")))(t)
	require.InDeltaSlice(t, want.Probabilities, testenv.Must(mixture.Probabilities(first))(t).RawMatrix().Data, 1e-9)
}

// checkpointV1 is all that format 1 stores. A gob matches fields by name and
// passes over those it lacks, so a field renamed in amica would be lost silently.
type checkpointV1 struct {
	Settings string
	Probe    []float64
	State    struct {
		Current, Best []struct {
			B         []float64
			Prior     float64
			Densities [][]struct{ Weight, Location, Scale, Shape float64 }
		}
		BestObjective, Ridge, Rate, Ceiling float64
		Trace                               []float64
		Since, Stage, Stop, Falls           int
		Rejected                            []bool
		Memory                              struct {
			Size, Idle int
			S, Y       [][]float64
			Mark       float64
		}
	}
}

func decodeCheckpoint(t *testing.T, file []byte) (c checkpointV1) {
	body, ok := bytes.CutPrefix(file, []byte("unmix amica checkpoint 1\n"))
	require.True(t, ok)
	require.NoError(t, gob.NewDecoder(bytes.NewReader(body[sha256.Size:])).Decode(&c))
	return c
}

// The signs of principal components are the linear algebra's own choice.
func TestReleasedCheckpointsOfReducedFitsContinue(t *testing.T) {
	sources := []simulate.Source{simulate.Laplace(), simulate.Uniform(), simulate.Laplace(), simulate.Uniform()}
	m := testenv.Must(simulate.Mix(3, 9, 600, sources...))(t)
	x := testenv.Must(simulate.AddNoise(3, m.X, 20))(t)
	start := mat.NewDense(4, 9, nil)
	start.Copy(x)
	for name, opt := range map[string]ica.Options{"reduced": {Components: 4}, "warm": {Start: start}} {
		file := readReleased(t, name+".ckpt")
		b := amica.Backend{Checkpoint: filepath.Join(t.TempDir(), "run")}
		require.NoError(t, os.WriteFile(b.Checkpoint, file, 0o600))
		opt.MaxIter = 11
		trace := testenv.Must(b.Fit(t.Context(), x, opt))(t).Trace
		require.Equal(t, decodeCheckpoint(t, file).State.Trace, trace[:10])
		require.Greater(t, trace[10], trace[9])
	}
}

func TestReleasedCheckpointsContinue(t *testing.T) {
	const done = 10 // iterations before the save
	want := readResults(t)
	for name, b := range map[string]amica.Backend{
		"default": {},
		"mixture": {Models: 2, Reject: 3},
		"classic": {Solver: amica.Classic},
	} {
		t.Run(name, func(t *testing.T) {
			file := readReleased(t, name+".ckpt")
			b.Checkpoint = filepath.Join(t.TempDir(), "run")
			require.NoError(t, os.WriteFile(b.Checkpoint, file, 0o600))

			// With no iteration left, the fit saves just what it has loaded.
			testenv.Must(b.Fit(t.Context(), &want.x, ica.Options{MaxIter: done}))(t)
			resaved := testenv.Must(os.ReadFile(b.Checkpoint))(t)
			require.Equal(t, decodeCheckpoint(t, file).State, decodeCheckpoint(t, resaved).State)

			var seen []int
			opt := ica.Options{MaxIter: 300, Progress: func(p ica.Progress) { seen = append(seen, p.Iteration) }}
			got, unbroken := testenv.Must(b.Fit(t.Context(), &want.x, opt))(t).Trace, want.Traces[name]
			require.Equal(t, done+1, seen[0])
			require.Equal(t, unbroken[:done], got[:done])
			// Another processor or optimiser may take another path, but no worse a one.
			from, to := unbroken[done-1], unbroken[len(unbroken)-1]
			require.Greater(t, got[len(got)-1]-from, 0.75*(to-from))
		})
	}
}
