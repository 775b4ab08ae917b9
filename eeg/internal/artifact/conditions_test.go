package artifact

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/ica"
)

// These tests are of conditions that other conditions of their rule would hide.

func firstComponent(t *testing.T, build func(*scene)) component {
	s := newScene(0)
	build(s)
	fit := s.fit()
	e, err := gatherEvidence(t.Context(), 1, fit, fit.Sources.Windows(2, 1000))
	require.NoError(t, err)
	c, err := e.component(t.Context(), 0)
	require.NoError(t, err)
	return c
}

func TestBlinkShapeNeedsWidthAndHeight(t *testing.T) {
	shape := func(height, width float64) float64 {
		build := func(s *scene) { s.add(eyes, s.peaks(blinkTimes, height, width), s.slow(height/100)) }
		return firstComponent(t, build).blinkShaped().Value
	}
	assert.Greater(t, shape(30, 0.18), FlagThreshold)
	assert.Less(t, shape(90, 0.03), FlagThreshold)
	assert.Less(t, shape(2, 0.18), FlagThreshold)
}

func TestASparseCapNeedsBlinksOrASteepField(t *testing.T) {
	shallow := weights{"Fp1": 1, "Fp2": 1, "C3": 0.4, "C4": 0.4}.at
	blinking := func(f field) component {
		return firstComponent(t, func(s *scene) { s.on(sparseCap).add(f, s.blinks(30), s.brain(1)) })
	}
	assert.Greater(t, blinking(eyes).eyeField(Verdict{}, 0).Value, FlagThreshold)
	c := blinking(shallow)
	assert.Less(t, c.eyeField(Verdict{}, 0).Value, FlagThreshold)
	assert.Less(t, c.eyeField(Verdict{Value: 1}, 0.1).Value, FlagThreshold, "a small part of the blinks")
	assert.Greater(t, c.eyeField(Verdict{Value: 1}, 0.9).Value, FlagThreshold)
}

func TestOnlyMuchOfTheBlinksVouchesForASmallSource(t *testing.T) {
	c := firstComponent(t, func(s *scene) { s.add(eyes, s.slow(1.5)) })
	assert.Greater(t, c.largeEyeMovement(Verdict{Value: 1}, 0.9).Value, FlagThreshold)
	assert.Less(t, c.largeEyeMovement(Verdict{Value: 1}, 0.1).Value, FlagThreshold)
}

func TestTheSlowBackgroundIsTheBrains(t *testing.T) {
	calm := firstComponent(t, func(s *scene) { s.add(eyes, s.slow(0.01)) })
	restless := firstComponent(t, func(s *scene) { s.add(eyes, s.slow(20)) })
	assert.InEpsilon(t, calm.slowBackground, restless.slowBackground, 0.1)

	// Here the eyes are nearly all that there is.
	swamped := firstComponent(t, func(s *scene) { s.add(eyes, s.slow(2000)) })
	assert.Greater(t, swamped.slowBackground, swamped.background/10)
}

func TestSmallBeatsAreSureOnlyAtAClearPulse(t *testing.T) {
	score := func(times []float64) float64 {
		build := func(s *scene) { s.add(around("P7", 1.5), s.peaks(times, 1.8, 0.03), s.brain(0.05)) }
		return firstComponent(t, build).heart().Value
	}
	pulse := every(0.9)
	assert.Greater(t, score(pulse), 0.7)
	assert.Equal(t, borderline, score(pulse[:7*len(pulse)/10]))
}

func TestBeatsMustStandOutOfTheirSource(t *testing.T) {
	s := newScene(0)
	peaksAmid := func(noise float64) []int {
		x := make([]float64, s.samples())
		for i := range x {
			x[i] = noise * (2*s.random.Float64() - 1)
			if i%100 == 0 {
				x[i] = 1.8
			}
		}
		return sharpPeaks(x, 1.8, s.rate)
	}
	assert.NotEmpty(t, peaksAmid(0.2))
	assert.Empty(t, peaksAmid(1))
}

func TestFewEpochsShowNoPulse(t *testing.T) {
	score := func(epochs int) float64 {
		s := newScene(0).on("C3 C4").inEpochs(1)
		x, peaks := s.fit().Sources, []int{}
		x = x.Gather([]int{0}, []ica.Span{{End: 128 * epochs}})
		for epoch := range epochs {
			peaks = append(peaks, 128*epoch+s.random.IntN(128))
		}
		return pulseInEpochs(peaks, x).Value
	}
	assert.Greater(t, score(100), FlagThreshold)
	assert.Less(t, score(25), FlagThreshold)
}
