package examples_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// noisyMixture returns Laplace sources in rows × samples, with white noise at 30 dB.
func noisyMixture(t *testing.T, seed uint64, sources, rows, samples int) *mat.Dense {
	laplace := slices.Repeat([]simulate.Source{simulate.Laplace()}, sources)
	mix := testenv.Must(simulate.Mix(seed, rows, samples, laplace...))(t)
	return testenv.Must(simulate.AddNoise(seed, mix.X, 30))(t)
}

// writeTemp writes rec to a new folder, and returns the path.
func writeTemp(t *testing.T, name string, rec *eeg.Recording) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, eegfile.Write(path, rec))
	return path
}

// trialChannels names the channels of simulatedTrials, and trialSources gives the number
// of sources that each one's trials share. Oz is flat.
var (
	trialChannels = []string{"Fpz", "C3", "C4", "Pz", "Oz"}
	trialSources  = []int{5, 2, 3, 4, 0}
)

// simulatedTrials returns 24 trials of 400 samples at 100 Hz, each after an event "go".
// They lie end to end.
func simulatedTrials(t *testing.T, seed uint64) *eeg.Recording {
	const trials, samples, rate = 24, 400, 100
	rec := &eeg.Recording{Data: mat.NewDense(len(trialChannels), trials*samples, nil), Rate: rate}
	for i, name := range trialChannels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
		if trialSources[i] > 0 {
			x := noisyMixture(t, 10*seed+uint64(i), trialSources[i], trials, samples)
			rec.Data.SetRow(i, x.RawMatrix().Data)
		}
	}
	for i := range trials {
		rec.Events = append(rec.Events, eeg.Event{Onset: float64(i * samples / rate), Text: "go"})
	}
	return rec
}

// rightChannels returns the number of channels whose counts by CW_ICA in out are all true.
func rightChannels(out string, backends int) int {
	table, _, _ := strings.Cut(out, "mean count")
	right := 0
	for i, name := range trialChannels {
		row := fmt.Sprintf(`\n +%d  %s( +%d\??){%d} *\n`, i+1, name, trialSources[i], backends)
		if regexp.MustCompile(row).MatchString(table) {
			right++
		}
	}
	return right
}

func TestChannelwise(t *testing.T) {
	t.Parallel()
	rec := simulatedTrials(t, 0)
	continuous := writeTemp(t, "trials.set", rec)
	dir := t.TempDir()
	out, err := run(dir, "dimension", "-channelwise", "-backend", "jade", "-max", "6",
		"-event", "go", "-length", "3.99", "-o", "map.svg", continuous)
	require.NoError(t, err, out)
	require.Contains(t, out, "24 trials × 400 samples")
	require.Equal(t, len(trialChannels), rightChannels(out, 1), out)
	figure := readText(t, dir, "map.svg")
	require.Contains(t, figure, "CW_ICA: from 0.0 (blue) to 5.0 (red)")
	require.Contains(t, figure, "<image", "a scalp map, and not the bars of channels without positions")

	require.Contains(t, fails(t, "dimension", "-channelwise", continuous), "not cut into trials")
	require.Contains(t, fails(t, "dimension", "-channelwise", "-event", "stop", continuous), `["go"]`)
	require.Contains(t, fails(t, "dimension", "-channelwise", "-event", "go", "-length", "80", continuous),
		"takes the trials as its channels")
}

func TestChannelwiseOverSeeds(t *testing.T) {
	testenv.Thorough(t)
	const seeds = 20
	right := 0
	for seed := range uint64(seeds) {
		rec := simulatedTrials(t, seed)
		rec.Epochs = len(rec.Events)
		out := succeeds(t, "dimension", "-channelwise", "-max", "6", writeTemp(t, "trials.set", rec))
		require.Contains(t, out, "standard deviation across backends")
		right += rightChannels(out, 3) - 1 // The flat channel does not count.
	}
	t.Logf("%d of %d channels are right with all three backends", right, 4*seeds)
	require.GreaterOrEqual(t, float64(right), 0.9*4*seeds)
}

// Three sources stay three through preprocessing, and eight artifacts make eleven.
func TestPreprocessingSteps(t *testing.T) {
	testenv.Thorough(t)
	const seed = 2 // The artifacts have the seeds 0 and 1, which would draw the same sources.
	rec := &eeg.Recording{Data: noisyMixture(t, seed, 3, 40, 2000), Rate: 100}
	for i := range 40 {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: fmt.Sprint("E", i+1), Unit: eeg.Microvolt})
	}
	out := succeeds(t, "dimension", "-steps", "-max", "13", "-runs", "2", writeTemp(t, "three.set", rec))
	require.Regexp(t, `\nraw( +3){2} \nhigh-pass( +3){2} \nhigh-pass, average reference( +3){2} \n`+
		`high-pass, average reference, artifacts( +11){2} \nraw, artifacts( +11){2} \n`, out)
}

// voiceFile writes x as a WAV file at 8 kHz.
func voiceFile(t *testing.T, x *mat.Dense) string {
	rec := &eeg.Recording{Data: x, Rate: 8000}
	for i := range x.RawMatrix().Rows {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: fmt.Sprint("voice", i)})
	}
	floats.Scale(0.02, x.RawMatrix().Data)
	return writeTemp(t, "voice.wav", rec)
}

// requireVoices requires that out reports the voices, recovered, and five Gaussian sources.
func requireVoices(t *testing.T, out string, voices int) {
	t.Helper()
	require.Regexp(t, fmt.Sprintf(`(?s)\nMIPReSt +%d\n.*Gaussian dimensions: 5\n`, voices), out)
	require.Equal(t, 5, strings.Count(out, "\nspurious"), out)
	recovered := regexp.MustCompile(`correlation ([\d.]+)`).FindAllStringSubmatch(out, -1)
	require.Len(t, recovered, voices)
	for _, match := range recovered {
		require.Greater(t, testenv.Must(strconv.ParseFloat(match[1], 64))(t), 0.95)
	}
}

func TestSpeechExperiment(t *testing.T) {
	t.Parallel()
	long := voiceFile(t, testenv.Must(simulate.Sources(0, 16_000, simulate.Speech()))(t))
	short := voiceFile(t, testenv.Must(simulate.Sources(1, 8000, simulate.Speech()))(t))
	out := succeeds(t, "dimension", "-speech", "-subsamples", "3", "-fits", "3", long, short)
	require.Contains(t, out, "12 channels × 2750 samples")
	require.Contains(t, out, "in 3 subsamples")
	requireVoices(t, out, 2)

	require.Contains(t, fails(t, "dimension", "-speech", "-fits", "1", short), "Runs")
	require.Contains(t, fails(t, "dimension", "-speech", voiceFile(t, mat.NewDense(1, 800, nil))), "silent")
	require.Contains(t, fails(t, "dimension", "-speech", voiceFile(t, mat.NewDense(2, 800, nil))), "mono")
}

func TestSpeechExperimentOnRecordedSound(t *testing.T) {
	testenv.Thorough(t)
	args := []string{"-speech", "-subsamples", "50"}
	for _, name := range []string{"source5", "source7", "source9"} {
		args = append(args, testenv.Shared(t, "data/speech/"+name+".wav"))
	}
	requireVoices(t, succeeds(t, "dimension", args...), 3)
}

func TestDimensionModes(t *testing.T) {
	for args, want := range map[string]string{
		"-speech -survey a":                   "exclude each other",
		"-speech":                             "needs a file",
		"-cosh a":                             "makes its own data",
		"-channelwise a b":                    "several files need",
		"-event go a":                         "belongs to -channelwise",
		"-steps -o f.png a":                   "does not take -o",
		"-study -subsamples 5":                "does not take -subsamples",
		"-study -max 5":                       "does not take -max",
		"-channelwise -length 2 a":            "give -event",
		"-channelwise -event go -length -1 a": "more than 0",
		"-study -max 0 -known= -runs 0":       "^-runs must be at least 1",
	} {
		require.Regexp(t, want, fails(t, "dimension", strings.Fields(args)...), args)
	}
}
