package artifact

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

// The caps.
const (
	fullCap    = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
	sparseCap  = "Fp1 Fp2 C3 C4 P7 P8 O1 O2"
	noForehead = "Fz C3 Cz C4 Pz PO7 Oz PO8"
)

const sceneSeconds = 120

// A scene is a decomposition that is known exactly. Its first source is the one under
// test. The background, which is added last, has an amplitude of about 1.
type scene struct {
	labels   []string
	unnamed  bool    // the rules get no labels
	rate     float64 // in Hz
	epoch    float64 // its length in seconds, or 0
	random   *rand.Rand
	maps     []field
	waves    [][]float64
	eog, ecg []Reference
}

// A field gives a source's weight at each electrode.
type field func(label string) float64

func newScene(seed uint64) *scene {
	return &scene{labels: strings.Fields(fullCap), rate: 128, random: rand.New(rand.NewPCG(seed, 0))}
}

func (s *scene) on(labels string) *scene {
	s.labels = strings.Fields(labels)
	return s
}

func (s *scene) withoutNames() *scene {
	s.unnamed = true
	return s
}

func (s *scene) inEpochs(seconds float64) *scene {
	s.epoch = seconds
	return s
}

// add adds a source that is the sum of the waves.
func (s *scene) add(f field, waves ...[]float64) {
	s.maps, s.waves = append(s.maps, f), append(s.waves, sum(waves...))
}

func sum(waves ...[]float64) []float64 {
	total := slices.Clone(waves[0])
	for _, wave := range waves[1:] {
		floats.Add(total, wave)
	}
	return total
}

func scaled(factor float64, wave []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(wave)), factor, wave)
}

func (s *scene) samples() int { return int(sceneSeconds * s.rate) }

// noise returns Gaussian noise between two frequencies.
func (s *scene) noise(size, low, high float64) []float64 {
	margin := int(5 * s.rate) // takes the filter's ends
	n := s.samples() + 2*margin
	x := dsp.Signals{Data: mat.NewDense(1, n, nil), Rate: s.rate, Stretches: []ica.Span{{End: n}}}
	for t := range x.Row(0) {
		x.Row(0)[t] = s.random.NormFloat64()
	}
	x, _ = x.Band(context.Background(), 1, low, high)
	wave := x.Row(0)[margin : n-margin]
	return scaled(size/stat.StdDev(wave, nil), wave)
}

func (s *scene) slow(size float64) []float64 { return s.noise(size, 1, 3) }

// brain returns noise with a falling spectrum.
func (s *scene) brain(size float64) []float64 {
	return sum(s.noise(0.7*size, 1, 6), s.noise(0.65*size, 6, 14), s.noise(0.3*size, 14, 50))
}

// every returns times at a steady pace.
func every(seconds float64) (times []float64) {
	for t := 1.0; t < sceneSeconds-1; t += seconds {
		times = append(times, t)
	}
	return times
}

// irregular returns times whose intervals vary widely about the given mean.
func (s *scene) irregular(mean float64) (times []float64) {
	const least = 0.35
	for t := 1.0; t < sceneSeconds-1; t += least + (mean-least)*s.random.ExpFloat64() {
		times = append(times, t)
	}
	return times
}

func later(times []float64, seconds float64) []float64 {
	times = slices.Clone(times)
	floats.AddConst(seconds, times)
	return times
}

// events returns a shape, which is a function of seconds, at each of the times.
func (s *scene) events(times []float64, shape func(float64) float64) []float64 {
	wave := make([]float64, s.samples())
	for _, at := range times {
		for t := max(0, int((at-1)*s.rate)); t < min(len(wave), int((at+2)*s.rate)); t++ {
			wave[t] += shape(float64(t)/s.rate - at)
		}
	}
	return wave
}

// peaks returns bell curves of the given width at half height.
func (s *scene) peaks(times []float64, height, width float64) []float64 {
	return s.events(times, func(t float64) float64 { return height * math.Exp2(-4*t*t/width/width) })
}

var blinkTimes = every(4.1)

func (s *scene) blinks(height float64) []float64 { return s.peaks(blinkTimes, height, 0.18) }

func (s *scene) pops(height float64) []float64 {
	return s.events(every(7.3), func(t float64) float64 {
		if t < 0 {
			return 0
		}
		return height * math.Exp(-4*t)
	})
}

// around returns a field that is 1 at an electrode, and half of that width radii away.
func around(at string, width float64) field {
	centre, _ := head.Standard(at)
	return func(label string) float64 {
		p, _ := head.Standard(label)
		return 1 / (1 + r3.Norm2(r3.Sub(p, centre))/width/width)
	}
}

type weights map[string]float64

func (w weights) at(label string) float64 { return w[label] }

var (
	eyes = weights{
		"Fp1": 1, "Fp2": 1,
		"F7": 0.4, "F8": 0.4, "F3": 0.3, "F4": 0.3, "Fz": 0.3,
		"C3": 0.08, "Cz": 0.08, "C4": 0.08,
	}.at
	sideways = weights{"F7": 1, "F8": -1, "Fp1": 0.4, "Fp2": -0.4, "T7": 0.3, "T8": -0.3, "F3": 0.3, "F4": -0.3}.at
)

func (s *scene) montage() *head.Montage {
	channels := make([]head.Channel, len(s.labels))
	for i, label := range s.labels {
		if channels[i] = (head.Channel{Label: label, Scalp: true}); s.unnamed {
			channels[i].Label = "channel " + string(rune('a'+i))
		}
	}
	return head.NewMontage(channels)
}

// backgrounds returns a source for each electrode of the full cap. All scenes share them.
var backgrounds = sync.OnceValue(func() (waves [][]float64) {
	s := newScene(1000)
	for range s.labels {
		waves = append(waves, s.brain(1))
	}
	return waves
})

// fit adds the background, and returns the decomposition.
func (s *scene) fit() Fit {
	for i, label := range s.labels {
		s.add(around(label, 0.4), backgrounds()[i][:s.samples()])
	}
	n := s.samples()
	sources := dsp.Signals{Data: mat.NewDense(len(s.waves), n, nil), Rate: s.rate, Stretches: []ica.Span{{End: n}}}
	if length := int(s.epoch * s.rate); length > 0 {
		sources.Stretches = nil
		for from := 0; from < n; from += length {
			sources.Stretches = append(sources.Stretches, ica.Span{Start: from, End: min(n, from+length)})
		}
	}
	a := mat.NewDense(len(s.labels), len(s.waves), nil)
	for k, wave := range s.waves {
		mean, deviation := stat.MeanStdDev(wave, nil)
		floats.AddConst(-mean, wave)
		sources.Data.SetRow(k, scaled(1/deviation, wave))
		for i, label := range s.labels {
			a.Set(i, k, deviation*s.maps[k](label))
		}
	}
	return Fit{Channels: sources.Mix(a), Sources: sources, A: a, Montage: s.montage(), EOG: s.eog, ECG: s.ecg}
}
