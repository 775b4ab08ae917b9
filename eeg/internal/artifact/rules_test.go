package artifact

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
)

// A rule is a source that one verdict must flag, or one that differs from such a source
// in one respect and must be spared.
type rule struct {
	name    string
	flagged bool
	build   func(*scene)
}

const flagged, spared = true, false

func judgeFirst(t *testing.T, seed uint64, build func(*scene)) Finding {
	s := newScene(seed)
	build(s)
	findings, _, err := Judge(t.Context(), 1, s.fit())
	require.NoError(t, err)
	return findings[0]
}

func checkRules(t *testing.T, verdictOf func(Finding) Verdict, rules []rule) {
	for i, r := range rules {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			v := verdictOf(judgeFirst(t, uint64(i), r.build))
			assert.Equal(t, r.flagged, v.Value > FlagThreshold, "%.2f: %s", v.Value, v.Reason)
		})
	}
}

func eyeOf(f Finding) Verdict { return f.Eye }

func TestEyeMovements(t *testing.T) {
	checkRules(t, eyeOf, []rule{
		{"large and slow", flagged, func(s *scene) { s.add(eyes, s.slow(5)) }},
		{"small", spared, func(s *scene) { s.add(eyes, s.slow(1.4)) }},
		{"restless", flagged, func(s *scene) {
			s.add(eyes, s.peaks(every(1), 6.5, 0.5), s.peaks(later(every(1), 0.5), -6.5, 0.1))
		}},
		{"small but blinking", flagged, func(s *scene) { s.add(eyes, s.blinks(7), s.brain(0.3)) }},
		{"fast", spared, func(s *scene) { s.add(eyes, s.noise(12, 5, 8)) }},
		{"a shallow field", spared, func(s *scene) { s.add(around("Fz", 1.1), s.slow(12)) }},
		{"on one side", spared, func(s *scene) { s.add(weights{"Fp1": 1, "Fp2": 0.1, "F7": 0.4}.at, s.slow(8)) }},
		{"spike and wave", spared, func(s *scene) {
			s.add(eyes, s.peaks(every(2.7), -45, 0.02), s.peaks(later(every(2.7), 0.2), -30, 0.2), s.brain(0.3))
		}},
		{"slow waves on a sparse cap", spared, func(s *scene) { s.on(sparseCap).add(eyes, s.slow(8)) }},
		{"blinks on a sparse cap", flagged, func(s *scene) { s.on(sparseCap).add(eyes, s.blinks(20), s.brain(1)) }},
	})
}

func TestGlances(t *testing.T) {
	const size = 1.6 // too small for any other eye movement
	checkRules(t, eyeOf, []rule{
		{"small and clear", flagged, func(s *scene) { s.add(sideways, s.slow(size)) }},
		{"tiny", spared, func(s *scene) { s.add(sideways, s.slow(size/2)) }},
		{"fast", spared, func(s *scene) { s.add(sideways, s.noise(size, 4.5, 7)) }},
		{"a shallow field", spared, func(s *scene) {
			s.add(weights{"F7": 1, "F8": -1, "T7": 1, "T8": -1}.at, s.slow(0.9*size))
		}},
		{"unequal poles", spared, func(s *scene) { s.add(weights{"F7": 1, "F8": -0.3}.at, s.slow(size)) }},
	})
}

func TestEOGChannels(t *testing.T) {
	// The sources are slow noise on a cap without names, so that only the EOG can speak for them.
	withEOG := func(f field, eogNoise float64) func(*scene) {
		return func(s *scene) {
			wave := s.slow(6)
			s.eog = []Reference{{"VEOG", sum(wave, s.slow(eogNoise))}}
			s.withoutNames().add(f, wave)
		}
	}
	onlyInFront := weights{"Fp1": 1, "Fp2": 1}.at
	checkRules(t, eyeOf, []rule{
		{"follows the EOG", flagged, withEOG(onlyInFront, 2)},
		{"follows it loosely", spared, withEOG(onlyInFront, 15)},
		{"as clear on all of the scalp", spared, withEOG(around("Fz", 0.9), 2)},
	})
}

func TestPartsOfBlinks(t *testing.T) {
	// The second source has most of the blinks.
	part := func(waves func(*scene) []float64) func(*scene) {
		return func(s *scene) {
			s.add(around("Fp1", 0.5), waves(s))
			s.add(eyes, s.blinks(40), s.brain(0.5))
		}
	}
	checkRules(t, eyeOf, []rule{
		{"a minor part", flagged, part(func(s *scene) []float64 { return sum(s.blinks(4), s.noise(0.8, 5, 12)) })},
		{"with the lids' muscles", flagged, part(func(s *scene) []float64 {
			return sum(s.blinks(4), s.peaks(later(blinkTimes, -0.1), 8, 0.015), s.noise(0.8, 5, 12))
		})},
		{"next to nothing", spared, part(func(s *scene) []float64 { return sum(s.blinks(0.5), s.noise(0.1, 5, 12)) })},
		{"lost in its source", spared, func(s *scene) {
			s.add(around("Cz", 2.5), s.blinks(-60), s.slow(35))
			s.add(eyes, s.blinks(10))
		}},
		{"by coincidence", spared, part(func(s *scene) []float64 {
			others := slices.Concat(later(blinkTimes, 1.4), later(blinkTimes, 2.1), later(blinkTimes, 2.8))
			return sum(s.blinks(2.5), s.peaks(others, -3, 0.1), s.noise(0.4, 5, 12))
		})},
	})
}

func TestBlinksWithoutPositions(t *testing.T) {
	shaped := func(f field, height, width float64) func(*scene) {
		return func(s *scene) { s.withoutNames().add(f, s.peaks(blinkTimes, height, width), s.slow(height/30)) }
	}
	checkRules(t, eyeOf, []rule{
		{"like blinks", flagged, shaped(eyes, 30, 0.18)},
		{"modest", flagged, shaped(eyes, 10.5, 0.18)},
		{"small", spared, shaped(eyes, 7, 0.18)},
		{"too long", spared, shaped(eyes, 30, 0.45)},
		{"all over the head", spared, shaped(around("Fpz", 1.6), 80, 0.18)},
		{"in one channel", spared, shaped(weights{"Fp1": 1}.at, 30, 0.18)},
		{"pointing both ways", spared, func(s *scene) {
			s.withoutNames().add(eyes, s.blinks(30), s.peaks(later(blinkTimes, 2), -30, 0.18), s.slow(1))
		}},
	})
}

func TestEyesThatTheCapCannotTellFromTheBrain(t *testing.T) {
	for name, test := range map[string]struct {
		labels     string
		eog, alike bool
	}{
		"with the forehead": {sparseCap, false, false},
		"without it":        {noForehead, false, true},
		"with an EOG":       {noForehead, true, false},
	} {
		f := judgeFirst(t, 0, func(s *scene) {
			if s.on(test.labels).add(eyes, s.blinks(60), s.brain(2)); test.eog {
				s.eog = []Reference{{"VEOG", s.blinks(100)}}
			}
		})
		assert.Greater(t, f.Eye.Value, FlagThreshold, name)
		assert.Equal(t, test.alike, f.LikeFrontalBrain, name)
	}
}

func TestHeartbeats(t *testing.T) {
	neck := around("P7", 1.5)
	beats := func(times []float64, height, width float64) func(*scene) {
		return func(s *scene) { s.add(neck, s.peaks(times, height, width), s.brain(height/15)) }
	}
	inEpochs := func(times func(*scene) []float64) func(*scene) {
		return func(s *scene) { beats(times(s), 6, 0.03)(s.inEpochs(1)) }
	}
	// Epochs that are cut out of a recording catch the pulse at any phase.
	cutPulse := func(s *scene) (times []float64) {
		const interval = 0.8
		for start := range sceneSeconds {
			for t := interval * s.random.Float64(); t < 1; t += interval {
				times = append(times, float64(start)+t)
			}
		}
		return times
	}
	withECG := func(ecgNoise float64) func(*scene) {
		return func(s *scene) {
			times := s.irregular(0.9)
			s.ecg = []Reference{{"ECG", sum(s.peaks(times, 10, 0.03), s.brain(ecgNoise))}}
			beats(times, 6, 0.03)(s)
		}
	}
	checkRules(t, func(f Finding) Verdict { return f.Heart }, []rule{
		{"a steady pulse", flagged, beats(every(0.9), 6, 0.03)},
		{"hidden in the background", spared, beats(every(0.9), 0.5, 0.03)},
		{"too slow", spared, beats(every(1.8), 6, 0.03)},
		{"blunt", spared, func(s *scene) { s.add(neck, s.peaks(every(0.9), 6, 0.2), s.noise(0.02, 1, 5)) }},
		{"spindles", spared, func(s *scene) {
			spindle := func(t float64) float64 { return 6 * math.Cos(2*math.Pi*20*t) * math.Exp(-t*t/0.025) }
			s.add(neck, s.events(every(1.25), spindle), s.brain(0.2))
		}},
		{"spikes at random", spared, func(s *scene) { beats(s.irregular(0.9), 6, 0.03)(s) }},
		{"an uneven pulse with an ECG", flagged, withECG(0.5)},
		{"spikes beside an ECG", spared, withECG(8)},
		{"a pulse in epochs", flagged, inEpochs(cutPulse)},
		{"spikes at random in epochs", spared, inEpochs(func(s *scene) []float64 { return s.irregular(0.8) })},
		{"an evoked peak", spared, inEpochs(func(*scene) []float64 { return later(every(1), 0.3) })},
	})
}

func TestMuscle(t *testing.T) {
	jaw := around("T8", 0.25)
	checkRules(t, func(f Finding) Verdict { return f.Muscle }, []rule{
		{"broadband at the jaw", flagged, func(s *scene) { s.add(jaw, s.noise(3, 5, 60)) }},
		{"a falling spectrum", spared, func(s *scene) { s.add(jaw, s.brain(12)) }},
		{"small", spared, func(s *scene) { s.add(jaw, s.noise(0.7, 5, 60)) }},
		{"small, beside more of that muscle", flagged, func(s *scene) {
			s.add(jaw, s.noise(0.7, 5, 60))
			s.add(jaw, s.noise(3, 5, 60))
		}},
		{"tiny, beside more of that muscle", spared, func(s *scene) {
			s.add(jaw, s.noise(0.2, 5, 60))
			s.add(jaw, s.noise(3, 5, 60))
		}},
		{"gamma deep in the brain", spared, func(s *scene) {
			deep := s.montage().RadialMap(r3.Vec{Y: -0.3, Z: 0.3})
			normalised := func(label string) float64 { return deep[slices.Index(s.labels, label)] / slices.Max(deep) }
			s.add(normalised, s.noise(5, 5, 60))
		}},
		{"at a low rate", spared, func(s *scene) {
			s.rate = 84
			s.add(jaw, s.noise(3, 5, 60))
		}},
	})
}

func TestElectrodes(t *testing.T) {
	alone := weights{"C3": 1}.at
	nearlyAlone := weights{"C3": 1, "Cz": 0.19}.at
	checkRules(t, func(f Finding) Verdict { return f.Electrode }, []rule{
		{"noise at one electrode", flagged, func(s *scene) { s.add(nearlyAlone, s.slow(4)) }},
		{"spread to its neighbours", spared, func(s *scene) { s.add(around("C3", 0.6), s.slow(8)) }},
		{"small", spared, func(s *scene) { s.add(nearlyAlone, s.slow(1.2)) }},
		{"small and very focal", flagged, func(s *scene) { s.add(alone, s.slow(1.2)) }},
		{"small with pops", flagged, func(s *scene) { s.add(nearlyAlone, s.pops(6), s.slow(0.1)) }},
		{"an alpha rhythm", spared, func(s *scene) { s.add(alone, s.noise(8, 9, 11), s.brain(1)) }},
		{"pops on a sparse cap", flagged, func(s *scene) { s.on(sparseCap).add(alone, s.pops(30), s.brain(1)) }},
		{"smooth on a sparse cap", spared, func(s *scene) { s.on(sparseCap).add(alone, s.slow(8)) }},
		{"spikes on a sparse cap", spared, func(s *scene) {
			s.on(sparseCap).add(alone, s.peaks(every(2), 60, 0.008), s.brain(1))
		}},
		{"steps between epochs", spared, func(s *scene) {
			wave := s.slow(8)
			for epoch := range slices.Chunk(wave, int(s.rate)) {
				slices.Reverse(epoch)
			}
			s.on(sparseCap).inEpochs(1).add(alone, wave)
		}},
		{"among three electrodes", spared, func(s *scene) { s.on("C3 Cz C4").add(alone, s.pops(30), s.brain(1)) }},
	})
}

func TestLineNoise(t *testing.T) {
	hum := func(hz, size float64) func(*scene) {
		return func(s *scene) {
			wave := s.brain(1)
			for t := range wave {
				wave[t] += size * math.Sin(2*math.Pi*hz*float64(t)/s.rate)
			}
			s.add(around("Cz", 1), wave)
		}
	}
	checkRules(t, func(f Finding) Verdict { return f.LineNoise }, []rule{
		{"at 50 Hz", flagged, hum(50, 5)},
		{"at 60 Hz", flagged, hum(60, 5)},
		{"at 40 Hz", spared, hum(40, 5)},
		{"a trace", spared, hum(50, 0.5)},
	})
}

func TestFindBlinks(t *testing.T) {
	frontal := weights{"Fp1": 1, "Fp2": 1, "C3": 0.4, "C4": 0.4}.at // not steep enough to speak for the eyes by itself
	train := func(labels string, f field, times []float64, height, width float64) func(*scene) {
		return func(s *scene) { s.on(labels).add(f, s.peaks(times, height, width)) }
	}
	all := len(blinkTimes)
	for i, test := range []struct {
		name  string
		want  int
		build func(*scene)
	}{
		{"plain", all, train(fullCap, eyes, blinkTimes, 20, 0.18)},
		{"inverted", all, train(fullCap, eyes, blinkTimes, -20, 0.18)},
		{"too brief", 0, train(fullCap, eyes, blinkTimes, 30, 0.01)},
		{"too long", 0, train(fullCap, eyes, blinkTimes, 20, 0.7)},
		{"at one eye", 0, train(fullCap, weights{"Fp1": 1}.at, blinkTimes, 60, 0.18)},
		{"a shallow field", 0, train(fullCap, around("Fz", 1), blinkTimes, 80, 0.18)},
		{"too few", 0, train(fullCap, eyes, blinkTimes[:2], 6, 0.18)},
		{"few but huge", 2, train(fullCap, eyes, blinkTimes[:2], 40, 0.18)},
		{"among many waves of their size", 0, func(s *scene) {
			train(fullCap, eyes, blinkTimes[:8], 20, 0.18)(s)
			s.add(around("Fz", 1), s.peaks(later(blinkTimes, 2), 80, 0.18))
		}},
		{"with spikes", 0, func(s *scene) {
			s.add(eyes, s.blinks(20), s.peaks(later(blinkTimes, -0.2), -45, 0.02))
		}},
		{"on a sparse cap", all, train(sparseCap, frontal, blinkTimes, 30, 0.18)},
		{"slow waves on a sparse cap", 0, train(sparseCap, frontal, blinkTimes, 30, 0.4)},
		{"K-complexes on a sparse cap", 0, train(sparseCap, frontal, blinkTimes, -30, 0.25)},
		{"both ways on a sparse cap", 0, func(s *scene) {
			s.on(sparseCap).add(frontal, s.blinks(30), s.peaks(later(blinkTimes, 2), -24, 0.18))
		}},
		{"long but steep on a sparse cap", all, train(sparseCap, eyes, blinkTimes, 30, 0.4)},
	} {
		s := newScene(uint64(i))
		test.build(s)
		fit := s.fit()
		blinks, err := FindBlinks(t.Context(), 1, fit.Channels, fit.Montage.Zones())
		require.NoError(t, err)
		assert.InDelta(t, test.want, len(blinks.At), 1, test.name)
	}
}
