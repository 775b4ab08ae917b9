package eeg_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/testing/testenv"
)

const signalPeerScript = `
import json, sys, mne, numpy as np, scipy.signal as sig
mne.set_log_level("ERROR")
given = json.load(sys.stdin)
x, smooth = np.reshape(given["x"], (2, -1)), np.array(given["smooth"])
raw = mne.io.RawArray(x, mne.create_info(2, 128, "eeg"))
events = np.array([[s, 0, 1] for s in (10, 500, 560, 2000, 3800)])
cut = lambda baseline: mne.Epochs(raw, events, tmin=-0.2, tmax=0.8, baseline=baseline, preload=True)
fir = lambda low, high, x=x: mne.filter.filter_data(x, 128, low, high)
freqs, times, power = sig.spectrogram(cut(None).get_data()[:, 1], 128, "hann", 32, 28)
out = {
    "high": fir(1, None), "high 20": fir(20, None), "low": fir(None, 30), "low 60": fir(None, 60),
    "band": fir(0.5, 40), "short": fir(1, None, x[0, :300]), "notch": mne.filter.notch_filter(x, 128, 50),
    "reference": raw.copy().set_eeg_reference().get_data(),
    "down": mne.filter.resample(smooth, 100, 128, npad=0)[300:-300],
    "up": mne.filter.resample(smooth, 200, 128, npad=0)[300:-300],
    "epochs": np.hstack(cut(None).get_data()), "average": cut((-0.2, 0)).average().data,
    "welch": sig.welch(x, 128, nperseg=256)[1], "welch odd": sig.welch(x, 128, nperseg=77)[1],
    "freqs": freqs, "times": times + cut(None).tmin, "spectrogram": power.mean(0),
}
json.dump({k: v.ravel().tolist() for k, v in out.items()}, sys.stdout)
`

func TestSignalsAgreeWithMNEAndSciPy(t *testing.T) {
	testenv.Thorough(t)
	python := testenv.Python(t, "mne")
	r := signalOf(128, 3840, signalNoise(1), signalNoise(2))
	for _, sample := range []float64{10, 500, 560, 2000, 3800} {
		r.Events = append(r.Events, eeg.Event{Onset: sample / 128, Text: "go"})
	}
	// MNE resamples by one FFT, so the two agree only within the passband, and
	// MNE is exact only for a periodic signal.
	smooth := signalOf(128, 3840, func(t float64) float64 { return (signalSine(3.1)(t) + signalSine(41)(t)) / 2 })

	signals := map[string][]float64{"x": r.Data.RawMatrix().Data, "smooth": smooth.Data.RawRowView(0)}
	input := testenv.Must(json.Marshal(signals))(t)
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), python, "-c", signalPeerScript)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	output, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	var want map[string][]float64
	require.NoError(t, json.Unmarshal(output, &want))

	values := func(r *eeg.Recording, err error) []float64 {
		require.NoError(t, err)
		return r.Data.RawMatrix().Data
	}
	inner := func(x []float64) []float64 { return x[300 : len(x)-300] }
	epochs := testenv.Must(r.Epoch("go", -0.2, 0.8))(t)
	tf := testenv.Must(epochs.Spectrogram("c1", eeg.SpectrogramOptions{}))(t)
	for name, got := range map[string][]float64{
		"high":        values(r.HighPass(1)),
		"high 20":     values(r.HighPass(20)),
		"low":         values(r.LowPass(30)),
		"low 60":      values(r.LowPass(60)),
		"band":        values(r.BandPass(0.5, 40)),
		"short":       values(signalOf(128, 300, signalNoise(1)).HighPass(1)),
		"notch":       values(r.Notch(50)),
		"reference":   values(r.Rereference()),
		"down":        inner(values(smooth.Resample(100))),
		"up":          inner(values(smooth.Resample(200))),
		"epochs":      values(epochs, nil),
		"average":     values(testenv.Must(epochs.Baseline(-0.2, 0))(t).Average()),
		"welch":       testenv.Must(r.Welch(eeg.WelchOptions{}))(t).Power.RawMatrix().Data,
		"welch odd":   testenv.Must(r.Welch(eeg.WelchOptions{Window: 0.6}))(t).Power.RawMatrix().Data,
		"freqs":       tf.Freqs,
		"times":       tf.Times,
		"spectrogram": tf.Power.RawMatrix().Data,
	} {
		require.Equal(t, len(want[name]), len(got), name)
		tolerance := 1e-12
		if name == "down" || name == "up" {
			tolerance = 1e-4
		}
		worst := floats.Distance(want[name], got, math.Inf(1))
		t.Logf("%s: %.2g", name, worst)
		assert.Less(t, worst, tolerance, name)
	}
}
