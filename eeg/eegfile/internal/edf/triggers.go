package edf

import (
	"math"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// The bits of BioSemi's Status channel.
const (
	statusTriggers = 1<<16 - 1
	statusNewEpoch = 1 << 16 // rises when recording starts, and after each pause
)

// triggerBlock is the number of samples of a trigger channel to decode at a time.
const triggerBlock = 4096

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
		src.AddTriggerEvents(runs, s.label, rate)
		gaps := make([]eeg.Gap, len(resumptions))
		for i, sample := range resumptions {
			gaps[i].Sample = int(math.Round(float64(sample) / rate * src.Info.Rate))
		}
		src.AddGaps(gaps...)
	}
	return nil
}

// readRuns returns the runs of the signal s, which is stored as row. For a Status
// channel it also returns the samples at which recording began or was resumed. Any
// other channel has no runs if its values change too often or are too large for codes.
func (d *decoder) readRuns(
	s signal, row storedRow, isStatus bool,
) (runs format.Runs, resumptions []int, err error) {
	codes := decoder{r: d.r, h: d.h, perRecord: s.perRecord, buf: d.buf}
	samples := int(d.h.records) * s.perRecord
	maxRuns := samples / format.MinMeanRun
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
			runs.Add(code)
		}
	}
	return runs, resumptions, nil
}
