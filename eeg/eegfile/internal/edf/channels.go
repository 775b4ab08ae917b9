package edf

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// This package writes a channel's kind into the transducer field, after unmixPrefix,
// and adds guessedUnitSuffix if the unit in the header is only a guess. The field is of
// no use in files from other writers, which put the same text there for all channels.
const (
	unmixPrefix       = "unmix: "
	guessedUnitSuffix = ", unit unknown"
)

// maxStored is the largest magnitude of a stored integer, which has up to 24 bits.
const maxStored = 1 << 23

// transducerOf returns the transducer field to write for c.
func transducerOf(c eeg.Channel) string {
	if format.IsUnitlessElectrode(c) {
		return unmixPrefix + c.Kind.String() + guessedUnitSuffix
	}
	return unmixPrefix + c.Kind.String()
}

// kind returns what s measures, and whether the transducer field states that. If it
// does not, the kind is inferred from the label.
func (s signal) kind() (kind eeg.Kind, stated bool) {
	if name, found := strings.CutPrefix(s.transducer, unmixPrefix); found {
		if kind, ok := format.ParseKind(strings.TrimSuffix(name, guessedUnitSuffix)); ok {
			return kind, true
		}
	}
	return eeg.InferKind(s.label), false
}

// chooseChannels adds the signals at the decoder's rate to d.rows and to the channels
// of src. It leaves out the others, with a note: resampling them would invent samples,
// and apply a filter.
func (d *decoder) chooseChannels(src *format.Source) {
	var leftOut, leftOutLabels []string
	var notVoltage []int // channels that are labelled like EEG, but have another unit
	for _, s := range d.h.signals {
		if s.isAnnotation() {
			continue
		}
		if s.perRecord != d.perRecord {
			leftOut = append(leftOut, fmt.Sprintf("%q (%g Hz)", s.label, float64(s.perRecord)/d.h.duration))
			leftOutLabels = append(leftOutLabels, s.label)
			continue
		}
		channel, row, calibrated := d.h.describe(s)
		if !calibrated {
			src.Notef("Channel %q has no valid physical and digital range; "+
				"it holds the stored integers and is not fitted by default.", s.label)
		}
		_, kindStated := s.kind()
		otherUnit := channel.Unit != eeg.Microvolt && channel.Unit != ""
		if !kindStated && channel.Kind == eeg.EEG && otherUnit {
			notVoltage = append(notVoltage, len(d.rows))
		}
		src.Info.Channels = append(src.Info.Channels, channel)
		d.rows = append(d.rows, row)
	}
	src.ResolveUnknownUnits(notVoltage)
	if leftOut != nil {
		src.Notef("Sampling rates differ: the channels at %g Hz were read, and these left out: %s. "+
			"A file written from this recording will lack them.", src.Info.Rate, strings.Join(leftOut, ", "))
		leaveOut(src, "the channels at other rates ("+format.ListSome(leftOutLabels)+")")
	}
}

// describe returns s as a channel, and how to decode its samples. If the header has no
// valid ranges for s, calibrated is false and the row yields the stored integers.
func (h *header) describe(s signal) (c eeg.Channel, row storedRow, calibrated bool) {
	kind, kindStated := s.kind()
	c = eeg.Channel{Name: s.label, Kind: kind}
	row = storedRow{offset: s.offset, enc: h.enc, gain: 1}
	if h.isStatus(s) {
		// Only the low 16 bits are trigger inputs. The header's ranges are ignored.
		row.enc = packed.Encoding{Class: 'u', Size: 2}
		return c, row, true
	}

	unit, factor := format.NormalUnit(s.unit)
	unitGuessed := kindStated && strings.HasSuffix(s.transducer, guessedUnitSuffix)
	// Other writers give a trigger channel the unit of the other channels.
	triggerInVolts := !kindStated && kind == eeg.Trigger && unit == eeg.Microvolt
	if unitGuessed || triggerInVolts {
		unit = ""
		factor = 1
	}

	gain := (s.physMax - s.physMin) / (s.digMax - s.digMin) // negative for an inverting amplifier
	zero := s.physMin - gain*s.digMin
	largest := (math.Abs(gain)*maxStored + math.Abs(zero)) * factor
	if gain == 0 || math.IsNaN(largest) || math.IsInf(largest, 0) {
		if c.Kind != eeg.Trigger {
			c.Kind = eeg.Other
		}
		return c, row, false
	}
	c.Unit = unit
	row.gain = gain * factor
	row.zero = zero * factor
	return c, row, true
}

// A rateTally counts the signals that have one rate.
type rateTally struct {
	perRecord   int // the rate, in samples per record
	channels    int
	eegChannels int // of the kind EEG, in a unit that may be a voltage
}

// beats reports whether t has more EEG channels than other or, in case of a tie, more
// channels, and then the higher rate.
func (t rateTally) beats(other rateTally) bool {
	order := cmp.Or(
		cmp.Compare(t.eegChannels, other.eegChannels),
		cmp.Compare(t.channels, other.channels),
		cmp.Compare(t.perRecord, other.perRecord),
	)
	return order > 0
}

// chooseRate returns the rate to read, in samples per record: the one whose tally beats
// those of the file's other rates.
func (h *header) chooseRate() int {
	tallies := make(map[int]rateTally)
	var best rateTally
	for _, s := range h.signals {
		if s.isAnnotation() {
			continue
		}
		tally := tallies[s.perRecord]
		tally.perRecord = s.perRecord
		tally.channels++
		c, _, _ := h.describe(s)
		mayBeVoltage := c.Unit == "" || strings.HasSuffix(c.Unit, "V")
		if c.Kind == eeg.EEG && mayBeVoltage {
			tally.eegChannels++
		}
		tallies[s.perRecord] = tally
		if tally.beats(best) {
			best = tally
		}
	}
	return best.perRecord
}
