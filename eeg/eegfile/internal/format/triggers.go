package format

import (
	"strconv"

	"github.com/unmix/unmix/eeg"
)

// MinMeanRun is the mean length of its runs, in samples, below which a channel is
// taken for a waveform and not for trigger codes.
const MinMeanRun = 8

// A run is a stretch of samples with one trigger code.
type run struct{ code, from, length int }

// Runs are the samples of a trigger channel, as stretches of one code.
type Runs []run

// Add appends a sample with the given code.
func (r *Runs) Add(code int) {
	next := 0
	if len(*r) > 0 {
		last := &(*r)[len(*r)-1]
		if last.code == code {
			last.length++
			return
		}
		next = last.from + last.length
	}
	*r = append(*r, run{code: code, from: next, length: 1})
}

// AddTriggerEvents adds an event for each run whose code is neither 0 nor the
// idle code. The first run is no event, as its onset is unknown. The runs are those of
// the named channel, which is sampled at rate.
func (s *Source) AddTriggerEvents(runs Runs, channel string, rate float64) {
	if len(runs) < 2 {
		return
	}
	idle := idleCode(runs)
	if idle != 0 {
		s.Notef("Channel %q rests at the code %d, so a return to that is no event.", channel, idle)
	}
	for _, r := range runs[1:] {
		if r.code == 0 || r.code == idle {
			continue
		}
		s.Info.Events = append(s.Info.Events, eeg.Event{
			Onset:    float64(r.from) / rate,
			Duration: float64(r.length) / rate,
			Text:     strconv.Itoa(r.code),
			Channel:  channel,
		})
	}
}

// idleCode returns the code that a channel with the given runs has between triggers.
// That need not be 0, because inputs that are not connected float high.
func idleCode(runs Runs) int {
	var (
		runsOf     = make(map[int]int) // the number of runs of each code
		samplesOf  = make(map[int]int) // the number of samples of each code
		samples    int
		dominant   int  // the code with the most samples
		commonBits = -1 // the bits that are set in every code but 0
	)
	for _, r := range runs {
		runsOf[r.code]++
		samplesOf[r.code] += r.length
		samples += r.length
		if samplesOf[r.code] > samplesOf[dominant] {
			dominant = r.code
		}
		if r.code != 0 {
			commonBits &= r.code
		}
	}

	// The channel returns to 0 repeatedly, and about as often as to the dominant code.
	const minZeroRuns = 3
	if runsOf[0] >= minZeroRuns && runsOf[0] >= runsOf[dominant]-1 {
		return 0
	}

	// An eight-bit port drives the low inputs, and the high inputs are not connected.
	const portBits = 0xff
	highInputsFloat := commonBits > 0 && commonBits&portBits == 0
	nonzeroCodes := len(runsOf) - min(runsOf[0], 1)
	if highInputsFloat && runsOf[commonBits] > 0 && nonzeroCodes > 1 {
		return commonBits
	}

	// The dominant code recurs, in at least 2/5 of the runs and 3/4 of the samples.
	recursOften := runsOf[dominant] > 1 && 5*runsOf[dominant] >= 2*len(runs)
	fillsMostSamples := 4*samplesOf[dominant] >= 3*samples
	if recursOften && fillsMostSamples {
		return dominant
	}
	return 0
}
