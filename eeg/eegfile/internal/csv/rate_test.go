package csv_test

import (
	"fmt"
	oldrand "math/rand"
	"math/rand/v2"
	"testing"
	"testing/quick"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestStatedRates(t *testing.T) {
	body := "\ntime (s),Cz\n0,1\n0.01,2\n0.02,3\n"
	for line, want := range map[string]float64{
		"%Sample Rate = 250.0 Hz":               250,
		"# fs: 1.5 kHz":                         1500,
		"Sampling frequency (Hz),512":           512,
		"# srate=173,61":                        173.61,
		"title:a, sampling rate:eeg_128;mot_32": 128,
		"# samples: 640":                        100,
		"# Sampling: 4 ms":                      100,
		"# motion sample rate: 32":              100,
		"# Sample rate: 0":                      100,
	} {
		rec := filetest.MustRead(t, []byte(line+body))
		assert.Equal(t, want, rec.Rate, line)
		if want != 100 {
			assert.Contains(t, filetest.Notes(rec), "the rows come at 100 Hz", line)
		}
	}
	assert.Equal(t, 99.0, testenv.Must(readWith(eegfile.Reader{Rate: 99}, body))(t).Rate)
	_, err := readWith(eegfile.Reader{Rate: 99}, "# fs = 100"+body)
	assert.ErrorIs(t, err, ica.ErrOption)

	// The caller's rate gives events their onset, and stamps their unit.
	rec := testenv.Must(readWith(eegfile.Reader{Rate: 2}, "time,a,event\n0,1,\n4,1,\n8,1,go\n20,1,\n24,1,\n"))(t)
	assert.Equal(t, []eeg.Event{{Onset: 1, Text: "go"}}, rec.Events)
	assert.Equal(t, []eeg.Gap{{Sample: 3, Duration: 1}}, rec.Gaps)
}

// A link simulates how the samples of an amplifier reach a computer.
type link struct {
	nominal, rate float64 // the amplifier's stated and true sampling rates
	packet        int     // samples that arrive together
	jitter        float64 // the longest random delay, in seconds
	dated         bool    // each packet's samples are dated back from its arrival
	stall         int     // unless dated, the sample at which the computer is busy
}

// table returns a table of n samples with their times of arrival, and the given gaps.
func (l link) table(rng *rand.Rand, n int, gaps []eeg.Gap) string {
	var paused, arrived float64
	return "time (s),a\n" + rows(n, func(i int) string {
		for _, g := range gaps {
			if g.Sample == i {
				paused += g.Duration
			}
		}
		if i%l.packet == 0 {
			at := float64(i+l.packet)/l.rate + paused + l.jitter*rng.Float64()
			if !l.dated {
				at = max(at, arrived+0.0001*float64(l.packet))
				if i/l.packet == l.stall/l.packet { // the later packets catch up
					at += 1.5
				}
			}
			arrived = at
		}
		if l.dated {
			return fmt.Sprintf("%.3f,1", arrived-float64(l.packet-i%l.packet)/l.nominal)
		}
		return fmt.Sprintf("%.3f,1", arrived+0.0001*float64(i%l.packet))
	})
}

// However samples arrive, the rate is the nominal one, and just the pauses are gaps.
func TestArrivalStamps(t *testing.T) {
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 0))
		nominal := []float64{125, 128, 200, 250, 256, 500}[rng.IntN(6)]
		l := link{nominal: nominal}
		l.rate = nominal * (1 + 0.003*(2*rng.Float64()-1))
		l.packet = []int{1, 2, 12, 31, 120}[rng.IntN(5)]
		l.jitter = []float64{0.01, 0.04}[rng.IntN(2)]
		l.dated = l.packet <= 12 && rng.IntN(2) == 0
		n := 6000 + rng.IntN(2000)
		l.stall = 1000 + rng.IntN(500)
		var want []eeg.Gap
		for k := range rng.IntN(3) {
			sample := (3000 + 1500*k) / l.packet * l.packet
			want = append(want, eeg.Gap{Sample: sample, Duration: 2 + 100*rng.Float64()*rng.Float64()})
		}
		text := l.table(rng, n, want)
		for _, given := range []float64{0, nominal} {
			about := fmt.Sprintf("seed %d: %+v, given %g", seed, l, given)
			rec, err := readWith(eegfile.Reader{Rate: given}, text)
			require.NoError(t, err, about)
			assert.Equal(t, nominal, rec.Rate, about)
			if assert.Len(t, rec.Gaps, len(want), about) {
				for i, g := range want {
					assert.Equal(t, g.Sample, rec.Gaps[i].Sample, about)
					assert.InDelta(t, g.Duration, rec.Gaps[i].Duration, 0.05, about)
				}
			}
		}
	}
}

func TestOddArrivals(t *testing.T) {
	read := func(rate float64, change func(i int) float64) *eeg.Recording {
		rng := rand.New(rand.NewPCG(1, 0))
		return filetest.MustRead(t, []byte("time (s),a\n"+rows(6000, func(i int) string {
			return fmt.Sprintf("%.3f,1", 100+float64(i)/rate+0.012*rng.Float64()+change(i))
		})))
	}
	assert.InDelta(t, 173.61, read(173.61, func(int) float64 { return 0 }).Rate, 0.1, "no amplifier's rate is near")
	gaps := read(256, func(i int) float64 { return float64(i/3000) * 12 / 256 }).Gaps
	require.Len(t, gaps, 1, "one lost packet")
	assert.InDelta(t, 12.0/256, gaps[0].Duration, 0.002)
	gaps = read(256, func(i int) float64 { return -float64(i / 3000) }).Gaps
	assert.Equal(t, []eeg.Gap{{Sample: 3000}}, gaps, "the clock is set back")
	assert.Empty(t, read(256, func(i int) float64 { return map[int]float64{3000: 1}[i] }).Gaps, "one wild stamp")
}

// A counter shows the very row of a loss, and the stamps its whole turns.
func TestCountersShowLosses(t *testing.T) {
	for name, count := range map[string]func(k int) int{
		"Cyton":    func(k int) int { return k % 256 },
		"Daisy":    func(k int) int { return 2 * k % 256 },
		"Ganglion": func(k int) int { return k % 201 },
		"in pairs": func(k int) int { return 100 + k/2%100 },
		"EPOC":     func(k int) int { return k % 129 },
		"endless":  func(k int) int { return k },
	} {
		property := func(seed uint64) bool {
			rng := rand.New(rand.NewPCG(seed, 0))
			lost := map[int]int{
				700 + 2*rng.IntN(200):  2 + 2*rng.IntN(40),
				2000 + 2*rng.IntN(200): 1300 + 2*rng.IntN(20),
			}
			k := -1
			rec := filetest.MustRead(t, []byte("# fs = 250\nSample Index,Cz,time (s)\n"+rows(4000, func(i int) string {
				k += 1 + lost[i]
				return fmt.Sprintf("%d,1.5,%.4f", count(k), float64(k/30)*0.12+float64(k%30)*0.0001)
			})))
			ok := assert.Len(t, rec.Gaps, 2, name)
			for _, g := range rec.Gaps {
				ok = ok && assert.InDelta(t, float64(lost[g.Sample])/250, g.Duration, 0.005, name)
			}
			return ok
		}
		require.NoError(t, quick.Check(property, &quick.Config{MaxCount: 8, Rand: oldrand.New(oldrand.NewSource(1))}))
	}

	setBack := "# fs = 250\nCounter,Cz,time (s)\n" + rows(2000, func(i int) string {
		return fmt.Sprintf("%d,1.5,%g", i%256, float64(i%1500)/250)
	})
	assert.Empty(t, filetest.MustRead(t, []byte(setBack)).Gaps, "the counter runs on where the clock starts again")

	counted := func(count func(i int) int) []eeg.Gap {
		text := "# fs = 200\nCounter,Cz\n" + rows(900, func(i int) string { return fmt.Sprint(count(i), ",1.5") })
		return filetest.MustRead(t, []byte(text)).Gaps
	}
	gaps := counted(func(i int) int { return (i + i/510*5) % 256 })
	assert.Equal(t, []eeg.Gap{{Sample: 510, Duration: 0.025}}, gaps, "across a turn")
	assert.Empty(t, counted(func(i int) int { return min(1, i%201) * (100 + (i%201+1)/2) }), "a Ganglion's packet 0")
	assert.Empty(t, counted(func(i int) int { return i%129 + i%129/128*100 }), "a battery level in each turn")
	assert.Empty(t, counted(func(i int) int { return i * i % 251 }), "no counter")
}
