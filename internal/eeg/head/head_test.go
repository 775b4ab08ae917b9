package head_test

import (
	"encoding/json"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/testing/testenv"
)

var (
	tenTwenty = strings.Fields("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2")
	banana    = strings.Fields("Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 " +
		"Fp2-F4 F4-C4 C4-P4 P4-O2 Fp2-F8 F8-T8 T8-P8 P8-O2 Fz-Cz Cz-Pz")
)

func channels(labels []string) (all []head.Channel) {
	for _, label := range labels {
		all = append(all, head.Channel{Label: label, Scalp: true})
	}
	return all
}

func place(label string) r3.Vec {
	p, _ := head.Standard(label)
	return p
}

// measure returns what channels with the given labels see of a field.
func measure(labels []string, field func(r3.Vec) float64) (values []float64) {
	for _, label := range labels {
		if plus, minus, ok := head.Pair(label); ok {
			values = append(values, field(place(plus))-field(place(minus)))
		} else {
			values = append(values, field(place(label))-7)
		}
	}
	return values
}

func TestFitSphereFindsTheCentre(t *testing.T) {
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 0))
		want := head.Sphere{Centre: r3.Vec{Y: 10 * rng.NormFloat64(), Z: 30 + 20*rng.Float64()}, Radius: 90}
		var points []r3.Vec
		for _, label := range tenTwenty {
			points = append(points, want.Point(r3.Scale(1+0.01*rng.NormFloat64(), place(label))))
		}
		got := head.FitSphere(points)
		require.Less(t, r3.Norm(r3.Sub(got.Centre, want.Centre)), 4.0)
		require.InDelta(t, 90, got.Radius, 3)
	}
	var band []r3.Vec // in one plane, which many spheres fit
	for _, label := range strings.Fields("Fp1 Fp2 F7 F8 T7 T8 O1") {
		band = append(band, r3.Add(place(label), r3.Vec{Y: 0.1}))
	}
	require.Zero(t, head.FitSphere(band).Centre)
}

func TestEyesLookAlikeInEveryMontage(t *testing.T) {
	around := func(at r3.Vec, width float64) func(r3.Vec) float64 {
		return func(p r3.Vec) float64 { return 1 / (1 + r3.Norm2(r3.Sub(p, at))/width/width) }
	}
	blink, slowWave := around(r3.Vec{Y: 1, Z: -0.3}, 0.5), around(place("Fz"), 1.1)
	var pz []string
	for _, label := range tenTwenty {
		if label != "Pz" {
			pz = append(pz, "EEG "+label+"-Pz")
		}
	}
	for name, labels := range map[string][]string{"referential": tenTwenty, "Pz": pz, "bipolar": banana} {
		z := head.NewMontage(channels(labels)).Zones()
		require.True(t, z.SeparatesEyes(), name)
		assert.Greater(t, z.Field(measure(labels, blink)).Steepness, 2.5, name)
		assert.Less(t, z.Field(measure(labels, slowWave)).Steepness, 1.2, name)
		assert.InDelta(t, 0.5, floats.Dot(z.VerticalEOG(), measure(labels, blink)), 0.05, name)

		loose := func(p r3.Vec) float64 { return blink(p) + around(place("P3"), 0.01)(p)/2 }
		assert.Greater(t, z.Field(measure(labels, loose)).Steepness, 2.0, name)
		sizes := head.NewMontage(channels(labels)).Magnitudes(measure(labels, around(place("O2"), 0.01)))
		assert.InDelta(t, 1, floats.Sum(sizes), 0.01, "%s: only one electrode departs", name)
	}
	assert.Equal(t, place("O1"), head.ByLabel(channels(pz))[16])
	assert.Zero(t, head.ByLabel(channels(banana))[0])

	// With the reference on the forehead, a blink shows behind the ears.
	muse := head.NewMontage(channels([]string{"TP9", "AF7", "AF8", "TP10"})).Zones()
	assert.InDelta(t, 1, floats.Dot(muse.VerticalEOG(), []float64{-1, 0, 0, -1}), 1e-9)
	assert.False(t, muse.SeparatesEyes())
	assert.Nil(t, head.NewMontage(channels([]string{"C3", "Cz", "O1"})).Zones())
}

func TestPositionsWithOtherAxesYieldToLabels(t *testing.T) {
	all := channels(tenTwenty)
	for i, c := range all {
		p := place(c.Label)
		all[i].Position = &r3.Vec{X: p.Y, Y: -p.X, Z: p.Z}
	}
	assert.Equal(t, place("Fp1"), head.NewMontage(all).Electrodes[0].Place)
}

// mneDipoles prints the maps of random dipoles in MNE's sphere model, with noise,
// and where MNE's own fit puts them.
const mneDipoles = `
import json, sys, mne, numpy as np
mne.set_log_level("error")
places = np.array(json.loads(sys.argv[1])) * 0.1
names = [f"e{i}" for i in range(len(places))]
info = mne.create_info(names, 100, "eeg")
info.set_montage(mne.channels.make_dig_montage(dict(zip(names, places)), coord_frame="head"))
sphere, rng, n = mne.make_sphere_model((0, 0, 0), 0.1), np.random.default_rng(0), 8
unit = lambda v: v / np.linalg.norm(v, axis=1, keepdims=True)
at = unit(abs(rng.normal(size=(n, 3))) * [-1, 1, 1]) * np.linspace(0.01, 0.075, n)[:, None]
dipoles = mne.Dipole(np.arange(n) / 100, at, np.ones(n), unit(rng.normal(size=(n, 3))), np.ones(n))
clean = mne.make_forward_dipole(dipoles, sphere, info)[0]["sol"]["data"].astype(float)
noisy = clean + 0.2 * clean.std(0) * rng.normal(size=clean.shape)
evoked = mne.EvokedArray(noisy * 1e-8, info).set_eeg_reference(projection=True)
fit = mne.fit_dipole(evoked, mne.make_ad_hoc_cov(info), sphere, min_dist=2)[0]
print(json.dumps([dict(Clean=list(c), Noisy=list(x), At=list(a * 10), Fitted=list(p * 10), Residual=1 - g / 100)
                  for c, x, a, p, g in zip(clean.T, noisy.T, at, fit.pos, fit.gof)]))
`

func TestDipolesAgreeWithMNE(t *testing.T) {
	labels := slices.Concat(tenTwenty, strings.Fields("FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6 AFz POz TP9 TP10"))
	var places [][3]float64
	for _, label := range labels {
		places = append(places, [3]float64{place(label).X, place(label).Y, place(label).Z})
	}
	python := testenv.Python(t, "mne")
	placesJSON := testenv.Must(json.Marshal(places))(t)
	out, err := exec.Command(python, "-c", mneDipoles, string(placesJSON)).CombinedOutput()
	require.NoError(t, err, "%s", out)
	var cases []struct {
		Clean, Noisy []float64
		At, Fitted   [3]float64
		Residual     float64
	}
	require.NoError(t, json.Unmarshal(out, &cases), "%s", out)
	require.Len(t, cases, 8)

	off := func(d head.Dipole, p [3]float64) float64 {
		return r3.Norm(r3.Sub(d.Place, r3.Vec{X: p[0], Y: p[1], Z: p[2]}))
	}
	fitter := head.NewDipoleFitter(head.NewMontage(channels(labels)))
	for _, c := range cases {
		clean, noisy := fitter.Fit(c.Clean), fitter.Fit(c.Noisy)
		t.Logf("%.4f radii from the truth, residual %.6f; with noise %.4f from MNE's, residual %.4f against %.4f",
			off(clean, c.At), clean.Residual, off(noisy, c.Fitted), noisy.Residual, c.Residual)
		assert.Less(t, off(clean, c.At), 0.01)
		assert.Less(t, clean.Residual, 1e-3)
		assert.Less(t, off(noisy, c.Fitted), 0.01)
		assert.InDelta(t, c.Residual, noisy.Residual, 0.002)
	}
	assert.Nil(t, head.NewDipoleFitter(head.NewMontage(channels(labels[:11]))))
}
