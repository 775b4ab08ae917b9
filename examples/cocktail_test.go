package examples_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// checkVoices requires each true voice in one of the three files in dir.
func checkVoices(t *testing.T, dir string, truth [][]float64) {
	t.Helper()
	best := make([]float64, len(truth))
	for j := range truth {
		rec := testenv.Must(eegfile.Read(filepath.Join(dir, fmt.Sprintf("voice%d.wav", j+1))))(t)
		require.Equal(t, 8000.0, rec.Rate)
		require.InDelta(t, 0.9, floats.Norm(rec.Data.RawRowView(0), math.Inf(1)), 1e-6)
		for i, voice := range truth {
			best[i] = max(best[i], math.Abs(stat.Correlation(voice, rec.Data.RawRowView(0), nil)))
		}
	}
	require.Greater(t, floats.Min(best), 0.99)
}

func TestCocktail(t *testing.T) {
	s := testenv.Must(simulate.Sources(1, 40000, simulate.Speech(), simulate.Speech(), simulate.Speech()))(t)
	truth := [][]float64{s.RawRowView(0), s.RawRowView(1), s.RawRowView(2)}
	first, second := t.TempDir(), t.TempDir()
	require.Contains(t, succeeds(t, "cocktail", "-seed", "1", "-o", first), "speaker 3 (correlation")
	checkVoices(t, first, truth)

	mixture := filepath.Join(first, "mixture.wav")
	one := filepath.Join(first, "voice1.wav")
	two := filepath.Join(first, "voice2.wav")
	succeeds(t, "cocktail", "-o", second, mixture)
	checkVoices(t, second, truth)

	before := testenv.Must(os.ReadFile(mixture))(t)
	require.Contains(t, fails(t, "cocktail", "-o", first, one, two), "would overwrite the input")
	require.Equal(t, before, testenv.Must(os.ReadFile(mixture))(t))
	require.Contains(t, fails(t, "cocktail", one), "one channel")
	require.Contains(t, fails(t, "cocktail", one, mixture), "only mono")
	require.Contains(t, fails(t, "cocktail", "absent.wav"), "absent.wav")

	other := testenv.Must(eegfile.Read(two))(t)
	other.Rate = 44100
	require.NoError(t, eegfile.Write(two, other))
	require.Contains(t, fails(t, "cocktail", one, two), "resample")
}

func TestCocktailOnRealSpeech(t *testing.T) {
	dir := t.TempDir()
	args := []string{"-o", dir}
	var truth [][]float64
	for _, name := range []string{"source5", "source7", "source9"} {
		path := testenv.Shared(t, "data/speech/"+name+".wav")
		args = append(args, path)
		truth = append(truth, testenv.Must(eegfile.Read(path))(t).Data.RawRowView(0))
	}
	succeeds(t, "cocktail", args...)
	checkVoices(t, dir, truth)
}
