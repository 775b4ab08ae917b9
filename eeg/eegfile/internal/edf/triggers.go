package edf

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// The bits of BioSemi's Status channel.
const (
	statusTriggers = 1<<16 - 1
	statusNewEpoch = 1 << 16 // rises when recording starts, and after each pause
)

const (
	// triggerBlock is the number of samples of a trigger channel to decode at a time.
	triggerBlock = 4096

	// minMeanRun is the mean length of its runs, in samples, below which a channel is
	// taken for a waveform and not for trigger codes.
	minMeanRun = 8
)

// isStatus reports whether s is the Status channel of a BDF file.
func (h *header) isStatus(s signal) bool {
	return h.enc.Size == bdfSampleSize && strings.EqualFold(s.label, "Status")
}

// readTriggers adds the events and gaps of a Status channel to src. Other trigger
// channels yield events only in a file without annotations, as those would repeat them.
func (d *decoder) readTriggers(src *format.Source) error {
	annotated := slices.ContainsFunc(d.h.signals, signal.holdsAnnotations)
	for _, s := range d.h.signals {
		c, row, _ := d.h.describe(s)
		isStatus := d.h.isStatus(s)
		isOtherTrigger := c.Kind == eeg.Trigger && !s.isAnnotation() && !annotated
		if !isStatus && !isOtherTrigger {
			continue
		}
		if isStatus {
			row.enc = d.h.enc // all 24 bits, not only the trigger inputs
		}
		runs, resumptions, err := d.readRuns(s, row, isStatus)
		if err != nil {
			return err
		}
		rate := float64(s.perRecord) / d.h.duration // may differ from that of src
		addTriggerEvents(src, runs, s.label, rate)
		gaps := make([]eeg.Gap, len(resumptions))
		for i, sample := range resumptions {
			gaps[i].Sample = int(math.Round(float64(sample) / rate * src.Info.Rate))
		}
		src.AddGaps(gaps...)
	}
	return nil
}

// A run is a stretch of samples with one trigger code.
type run struct{ code, from, length int }

// readRuns returns the runs of the signal s, which is stored as row. For a Status
// channel it also returns the samples at which recording began or was resumed. Any
// other channel has no runs if its values change too often or are too large for codes.
func (d *decoder) readRuns(s signal, row storedRow, isStatus bool) (runs []run, resumptions []int, err error) {
	codes := decoder{r: d.r, h: d.h, perRecord: s.perRecord, buf: d.buf}
	samples := int(d.h.records) * s.perRecord
	maxRuns := samples / minMeanRun
	block := make([]float64, min(samples, triggerBlock))
	previousStatus := 0
	for from := 0; from < samples; from += len(block) {
		block = block[:min(len(block), samples-from)]
		if err := codes.decodeRow(block, row, from); err != nil {
			return nil, nil, err
		}
		for i, v := range block {
			code := int(math.Round(v))
			if isStatus {
				risenBits := code &^ previousStatus
				if risenBits&statusNewEpoch != 0 {
					resumptions = append(resumptions, from+i)
				}
				previousStatus = code
				code &= statusTriggers
			} else if len(runs) > maxRuns || math.Abs(v) > math.MaxInt32 {
				return nil, nil, nil
			}
			if len(runs) == 0 || runs[len(runs)-1].code != code {
				runs = append(runs, run{code: code, from: from + i})
			}
			runs[len(runs)-1].length++
		}
	}
	return runs, resumptions, nil
}

// addTriggerEvents adds an event to src for each run whose code is neither 0 nor the
// idle code. The first run is no event, as its onset is unknown. The runs are those of
// the named channel, which is sampled at rate.
func addTriggerEvents(src *format.Source, runs []run, channel string, rate float64) {
	if len(runs) < 2 {
		return
	}
	idle := idleCode(runs)
	if idle != 0 {
		src.Notef("Channel %q rests at the code %d, so a return to that is no event.", channel, idle)
	}
	for _, r := range runs[1:] {
		if r.code == 0 || r.code == idle {
			continue
		}
		src.Info.Events = append(src.Info.Events, eeg.Event{
			Onset:    float64(r.from) / rate,
			Duration: float64(r.length) / rate,
			Text:     strconv.Itoa(r.code),
			Channel:  channel,
		})
	}
}

// idleCode returns the code that a channel with the given runs has between triggers.
// That need not be 0, because inputs that are not connected float high.
func idleCode(runs []run) int {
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
