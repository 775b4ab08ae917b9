package tone_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// noisy returns four channels of noise with a falling spectrum and a huge offset.
func noisy(rng *rand.Rand, rate float64, epochs int, seconds float64) dsp.Signals {
	length := int(seconds * rate)
	x := dsp.Signals{Data: mat.NewDense(4, epochs*length, nil), Rate: rate}
	for e := range epochs {
		x.Stretches = append(x.Stretches, ica.Span{Start: e * length, End: (e + 1) * length})
	}
	for i := range x.Rows() {
		v := 0.0
		for t := range x.Row(i) {
			v = 0.9*v + 4*rng.NormFloat64()
			x.Row(i)[t] = 5e4 + v
		}
	}
	return x
}

func TestWanderingTonesGoAndTheRestStays(t *testing.T) {
	for seed, hz := range []float64{16.7, 31.25, 49.97, 60.03, 99.9, 124.6} {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		truth := noisy(rng, 250, 1, 90)
		truth.Row(1)[9000] += 1e5 // a glitch, which must not ring
		x := truth.Pick(0, 1, 2, 3)
		for i := range x.Rows() {
			phase, wander := 6*rng.Float64(), 0.05*rng.Float64()
			for j := range x.Row(i) {
				at := 2 * math.Pi * float64(j) / x.Rate
				x.Row(i)[j] += 100 * math.Sqrt2 * (1 + 0.2*math.Sin(wander*at)) * math.Sin(hz*at+phase)
			}
		}
		tones := testenv.Must(tone.Find(t.Context(), 0, x, 0))(t)
		require.Len(t, tones, 1, hz)
		assert.InDelta(t, hz, tones[0].Freq, 0.02)
		assert.InEpsilon(t, 100, tones[0].Amplitudes[0], 0.2)
		y := testenv.Must(tone.Remove(t.Context(), 0, x, tones))(t)
		for i := range x.Rows() {
			// The noise's own deviation is 9.
			assert.Less(t, floats.Distance(y.Row(i), truth.Row(i), 2)/math.Sqrt(float64(x.Len())), 1.0, hz)
			assert.Less(t, floats.Distance(y.Row(i), truth.Row(i), math.Inf(1)), 10.0, "%g Hz, also at the ends", hz)
		}
	}
}

func TestMainsGoFromShortEpochs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	truth := noisy(rng, 256, 80, 0.8)
	x := truth.Pick(0, 1, 2, 3)
	for _, epoch := range x.Stretches {
		phase := 6 * rng.Float64()
		for j := range epoch.Len() {
			x.Row(0)[epoch.Start+j] += 100 * math.Sin(2*math.Pi*50*float64(j)/x.Rate+phase)
		}
	}
	y := testenv.Must(tone.Remove(t.Context(), 0, x, testenv.Must(tone.Find(t.Context(), 0, x, 0))(t)))(t)
	assert.Less(t, floats.Distance(y.Row(0), truth.Row(0), 2)/math.Sqrt(float64(x.Len())), 2.0)
}

func TestNoiseAndRhythmsAreNoTones(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 1))
		x := noisy(rng, 128, 1, []float64{3, 10, 60}[seed%3])
		for j := range x.Row(0) {
			x.Row(0)[j] += 30 * math.Sin(2*math.Pi*10*float64(j)/x.Rate)
		}
		require.Empty(t, testenv.Must(tone.Find(t.Context(), 0, x, 0))(t), seed)
	}
}

func TestOnlyEvidenceMakesAToneInterference(t *testing.T) {
	const rate = 160
	// A sinusoid is a harmonic of mains that wander, if that is not 0, or else steady.
	type sinusoid struct {
		hz, size, harmonic float64
		want               tone.Origin
	}
	mains := sinusoid{60, 20, 1, tone.LineNoise}
	for name, sinusoids := range map[string][]sinusoid{
		"an alias of the mains":          {mains, {120, 5, 2, tone.LineNoise}},
		"a response where that would be": {mains, {40, 5, 0, tone.Unknown}},
		"an alias of steady mains":       {{50, 20, 0, tone.LineNoise}, {100, 5, 0, tone.LineNoise}},
		"a response beside steady mains": {{60, 20, 0, tone.LineNoise}, {40, 5, 0, tone.Unknown}},
		"a response at a weak harmonic":  {{50, 20, 0, tone.LineNoise}, {20, 5, 0, tone.Unknown}},
		"a response at the other mains":  {mains, {50, 3, 0, tone.Unknown}},
		"a large slow response":          {{23, 12, 0, tone.Unknown}},
		"too large for the brain":        {{23, 60, 0, tone.TooLarge}},
		"too large for so fast a tone":   {{71, 12, 0, tone.TooLarge}},
	} {
		x := noisy(rand.New(rand.NewPCG(2, 0)), rate, 1, 120)
		for _, s := range sinusoids {
			for j := range x.Len() {
				seconds := float64(j) / rate
				wander := 2 * math.Sin(seconds/6)
				x.Row(0)[j] += s.size * math.Sin(2*math.Pi*s.hz*seconds+s.harmonic*wander)
			}
		}
		tones := testenv.Must(tone.Find(t.Context(), 0, x, 0))(t)
		require.Len(t, tones, len(sinusoids), name)
		for _, s := range sinusoids {
			shown := math.Abs(math.Remainder(s.hz, rate))
			i := slices.IndexFunc(tones, func(found tone.Tone) bool { return math.Abs(found.Freq-shown) < 0.3 })
			require.GreaterOrEqual(t, i, 0, name)
			assert.Equal(t, s.want, tones[i].Origin, name)
		}
	}
}
