package fif

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// The kinds of channel, the types of sensor and the units that need a name here.
const (
	kindMEG          = 1
	kindEEG          = 2
	kindStimulus     = 3
	kindEOG          = 202
	kindReferenceMEG = 301
	kindEMG          = 302
	kindECG          = 402
	kindMisc         = 502

	coilEEG = 1
	coilCSD = 6 // EEG that was turned into current source density

	unitNone = -1
	unitVolt = 107
)

// kinds gives FIF's kind for each eeg.Kind. FIF's remaining kinds are read as eeg.Other.
var kinds = []int32{
	eeg.EEG: kindEEG, eeg.EOG: kindEOG, eeg.ECG: kindECG, eeg.EMG: kindEMG,
	eeg.Trigger: kindStimulus, eeg.Other: kindMisc,
}

// units gives the Channel.Unit for each of FIF's units.
var units = map[int32]string{
	1: "m", 2: "kg", 3: "s", 4: "A", 5: "K", 6: "mol", 7: "rad", 8: "sr", 9: "cd", 10: "mol/m³",
	101: "Hz", 102: "N", 103: "Pa", 104: "J", 105: "W", 106: "C", unitVolt: eeg.Microvolt, 108: "F", 109: "Ohm",
	110: "S", 111: "Wb", 112: "T", 113: "H", 114: "°C", 115: "lm", 116: "lx", 117: "V/m²", 118: "s²",
	201: "T/m", 202: "Am", 203: "Am/m²", 204: "Am/m³", 210: "px",
}

// A record describes a channel as a file does.
type record struct {
	storedRecord
	name string // of any length
}

// A storedRecord is the data of a tagChannel.
type storedRecord struct {
	ScanNumber, LogicalNumber int32
	Kind                      int32
	Range, Calibration        float32
	Coil                      int32
	Location                  [12]float32 // in metres: the position, then what depends on the kind
	Unit, UnitExponent        int32
	ShortName                 [16]byte // ends in NUL
}

func (c record) shortName() string {
	name, _, _ := bytes.Cut(c.ShortName[:], []byte{0})
	return format.DecodeText(name)
}

// channel returns the channel that c describes, without its mark as bad.
func (c record) channel() eeg.Channel {
	channel := eeg.Channel{Name: c.name, Kind: eeg.Other, Unit: units[c.Unit]}
	if kind := slices.Index(kinds, c.Kind); kind >= 0 && c.Coil != coilCSD {
		channel.Kind = eeg.Kind(kind)
	}
	if channel.Kind == eeg.Trigger {
		channel.Unit = "" // codes are labelled as volts by custom
	}
	position := r3.Vec{X: float64(c.Location[0]), Y: float64(c.Location[1]), Z: float64(c.Location[2])}
	isOnDevice := c.Kind == kindMEG || c.Kind == kindReferenceMEG // not in the head's coordinates
	if radius := r3.Norm(position); radius > 0 && isFinite(radius) && !isOnDevice {
		channel.Position = &position
	}
	return channel
}

// gain returns the factor from a stored value to one in the unit of c.channel(). The values
// of epochs already include the range.
func (c record) gain(epoched bool) float64 {
	_, gain := format.NormalUnit("V")
	if c.channel().Unit != eeg.Microvolt {
		gain = 1
	}
	if epoched {
		return gain * float64(c.Calibration)
	}
	return gain * float64(c.Range) * float64(c.Calibration)
}

// parseRecords returns the records among the children of info. If a name is too long for
// its record, a block for each channel has the full names.
func parseRecords(info *node) ([]record, error) {
	var records []record
	var fullNames []string
	for _, n := range info.all() {
		if n.isBlock(blockChannel) {
			fullNames = append(fullNames, n.get(tagChannelName).text())
		}
		if n.tag != tagChannel {
			continue
		}
		var c record
		if _, err := binary.Decode(n.data, bigEndian, &c.storedRecord); err != nil {
			return nil, corruptError("the description of channel %d has only %d bytes", len(records), len(n.data))
		}
		c.name = c.shortName()
		if !isFinite(c.gain(false)) {
			return nil, corruptError("the calibration of channel %q is not a finite number", c.name)
		}
		records = append(records, c)
	}
	if fullNames != nil && len(fullNames) != len(records) {
		return nil, corruptError("it has %d long names for %d channels", len(fullNames), len(records))
	}
	for i, name := range fullNames {
		if name != "" {
			records[i].name = name
		}
	}
	return records, nil
}

// readChannels sets r.records and the channels of the recording.
func (r *reader) readChannels() (err error) {
	if r.records, err = parseRecords(r.info); err != nil {
		return err
	}
	if stated := r.info.get(tagChannelCount).integer(); stated != len(r.records) || stated == 0 {
		return corruptError("it counts %d channels, and describes %d", stated, len(r.records))
	}
	if err := r.spellOutNames(); err != nil {
		return err
	}
	isBad := make(map[string]bool)
	for _, name := range r.info.find(blockBadChannels).get(tagChannelNames).names() {
		isBad[name] = true
	}
	var withExponent []string
	for _, c := range r.records {
		channel := c.channel()
		channel.Bad = isBad[c.name]
		r.Info.Channels = append(r.Info.Channels, channel)
		if c.UnitExponent != 0 {
			withExponent = append(withExponent, c.name)
		}
	}
	if withExponent != nil {
		r.Notef("The unit's power of ten was ignored, as in MNE-Python, for %s.", format.ListSome(withExponent))
	}
	r.MakeNamesUnique()
	for i, c := range r.Info.Channels {
		r.records[i].name = c.Name
	}
	return nil
}

// spellOutNames replaces the short names of channels by the full ones, in all lists of r.info.
func (r *reader) spellOutNames() error {
	room := 64 << 20 // bytes; many lists could repeat a huge name
	fullName := make(map[string]string)
	for _, c := range r.records {
		fullName[c.shortName()] = c.name
	}
	for _, n := range r.info.descendants() {
		if !slices.Contains([]tagKind{tagChannelNames, tagProjectorNames, tagRowNames, tagColumnNames}, n.tag) {
			continue
		}
		names := n.names()
		for i, name := range names {
			names[i] = cmp.Or(fullName[name], name)
			if room -= len(names[i]); room < 0 {
				return corruptError("its lists of channels are far too long")
			}
		}
		if list := namesTag(n.tag, names); list != nil {
			*n = *list
		}
	}
	return nil
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
