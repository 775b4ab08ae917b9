package fif

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// unitCode returns FIF's unit for a Channel.Unit, or unitNone if it has none.
func unitCode(unit string) int32 {
	unit, _ = format.NormalUnit(unit)
	for code, name := range units {
		if name == unit {
			return code
		}
	}
	return unitNone
}

// newRecord returns the record for the channel in the given row, as MNE-Python would make it.
// Scale converts its position to metres.
func newRecord(c eeg.Channel, row int, scale float64) record {
	r := record{name: c.Name, storedRecord: storedRecord{
		LogicalNumber: int32(row + 1), Kind: kinds[c.Kind], Range: 1, Calibration: 1, Unit: unitCode(c.Unit),
	}}
	if c.Kind == eeg.EEG {
		r.Coil = coilEEG
	}
	if c.Kind == eeg.Trigger || format.IsUnitlessElectrode(c) {
		r.Unit = unitVolt
	}
	const quietNaN = 0x7fc00000
	for i := range r.Location {
		r.Location[i] = math.Float32frombits(quietNaN)
	}
	if c.Position != nil {
		p := r3.Scale(scale, *c.Position)
		// The second point is the reference electrode; zeros mean that it is unknown.
		copy(r.Location[:], []float32{float32(p.X), float32(p.Y), float32(p.Z), 0, 0, 0})
	}
	return r
}

// metresPerUnit returns the factor that gives the positions the size of a head in metres. It
// is a power of ten if one will do.
func metresPerUnit(channels []eeg.Channel) float64 {
	const smallest, usual, largest = 0.04, 0.095, 0.16 // median distance from the origin
	var radii []float64
	for _, c := range channels {
		if c.Position != nil && r3.Norm(*c.Position) > 0 {
			radii = append(radii, r3.Norm(*c.Position))
		}
	}
	if radii == nil {
		return 1
	}
	slices.Sort(radii)
	radius := radii[len(radii)/2]
	if scale := math.Pow(10, math.Floor(math.Log10(largest/radius))); scale*radius >= smallest {
		return scale
	}
	return usual / radius
}

// storedRecords returns, for each channel, the record that it was read from, or nil. If
// no channel was dropped, one that was renamed is known by its row.
func (w *writer) storedRecords() []*record {
	records, err := parseRecords(w.extras[extraChannels])
	if err != nil {
		w.discard(extraChannels)
	}
	stored := make([]*record, len(w.Info.Channels))
	var unmatched []int
	for i, c := range records {
		if row, exists := w.rows[c.name]; exists {
			stored[row] = &records[i]
		} else {
			unmatched = append(unmatched, i)
		}
	}
	for _, i := range unmatched {
		if len(records) == len(stored) && stored[i] == nil {
			stored[i] = &records[i]
		}
	}
	if row := slices.Index(stored, nil); row >= 0 && unmatched != nil {
		w.lose("Channels that were renamed lose FIF's sensor type, such as %.40q.", w.Info.Channels[row].Name)
	}
	return stored
}

// makeRecords sets w.records. Of the record that a channel was read from, it keeps what the
// channel does not contradict.
func (w *writer) makeRecords() {
	stored := w.storedRecords()
	scale, anyMoved := metresPerUnit(w.Info.Channels), false
	for i, c := range w.Info.Channels {
		if stored[i] == nil || stored[i].channel().Position == nil {
			continue
		}
		if samePosition(c, stored[i].channel()) {
			scale = 1 // the unit of length is still the file's
		} else {
			anyMoved = anyMoved || c.Position != nil
		}
	}
	if anyMoved {
		w.discard(extraPoints)
	}
	for i, c := range w.Info.Channels {
		w.checkText(c.Name)
		r := newRecord(c, i, scale)
		if stored[i] != nil {
			r = mergeRecords(r, *stored[i], c)
		}
		if unit := r.channel().Unit; unit != c.Unit && format.IsUnitlessElectrode(c) {
			w.lose("Electrodes of unknown unit are taken to be in µV, or in V if they vary by less than 0.01.")
		} else if unit != c.Unit {
			w.lose("Units that FIF lacks are left out or converted, such as %.40q of channel %.40q.", c.Unit, c.Name)
		}
		w.records = append(w.records, r)
	}
}

// mergeRecords returns the record for the channel c, given a new one and the one that was read.
func mergeRecords(fresh, stored record, c eeg.Channel) record {
	was := stored.channel()
	r := stored
	r.name = c.Name
	if c.Kind != was.Kind {
		r.Kind, r.Coil = fresh.Kind, fresh.Coil
	}
	if r.channel().Unit != c.Unit || stored.gain(false) == 0 {
		r.Unit, r.UnitExponent, r.Range, r.Calibration = fresh.Unit, 0, 1, 1
	}
	if !samePosition(c, r.channel()) {
		r.Location = fresh.Location
	}
	return r
}

func samePosition(a, b eeg.Channel) bool {
	if a.Position == nil || b.Position == nil {
		return a.Position == b.Position
	}
	return *a.Position == *b.Position
}

// recordNodes returns the tags for the records. If a name does not fit its record, they are
// followed by a block for each channel.
func recordNodes(records []record) []*node {
	const maxShortName = 15
	isTaken := make(map[string]bool)
	for _, c := range records {
		isTaken[c.name] = true
	}
	toASCII := func(r rune) rune {
		if r < ' ' || r > unicode.MaxASCII {
			return '_'
		}
		return r
	}
	var tags, blocks []*node
	needsBlocks := false
	for i, c := range records {
		ascii := strings.Map(toASCII, c.name)
		short := ascii[:min(len(ascii), maxShortName)]
		for n := i; short != c.name && isTaken[short]; n += len(records) {
			suffix := "-" + strconv.Itoa(n)
			short = ascii[:min(len(ascii), maxShortName-len(suffix))] + suffix
		}
		isTaken[short] = true
		needsBlocks = needsBlocks || short != c.name
		c.ScanNumber, c.ShortName = int32(i+1), [16]byte{}
		copy(c.ShortName[:], short)
		data, _ := binary.Append(nil, bigEndian, c.storedRecord) // its size is fixed, so it cannot fail
		tags = append(tags, &node{tag: tagChannel, typ: typeChannel, data: data})
		blocks = append(blocks, newBlock(blockChannel, textTag(tagChannelName, c.name)))
	}
	if needsBlocks {
		return append(tags, blocks...)
	}
	return tags
}

// pointsBlock returns the positions of the EEG channels as digitised points, to which
// MNE-Python fits its sphere. It returns nil if there are none, or if they are not in
// metres, as those that were kept from a FIF file may be.
func pointsBlock(records []record) *node {
	const pointOfEEG = 3
	channels := make([]eeg.Channel, len(records))
	for i, c := range records {
		channels[i] = c.channel()
	}
	if metresPerUnit(channels) != 1 {
		return nil
	}
	var points []*node
	for _, c := range records {
		if p := c.channel().Position; p != nil && c.Kind == kindEEG {
			data := appendFloats(appendInts(nil, pointOfEEG, len(points)+1), p.X, p.Y, p.Z)
			points = append(points, &node{tag: tagPoint, typ: typePoint, data: data})
		}
	}
	return blockIfAny(blockPoints, points...)
}
