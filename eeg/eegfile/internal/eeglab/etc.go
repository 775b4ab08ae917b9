package eeglab

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// What EEGLAB's fields cannot express of a recording is kept in the structure
// EEG.etc.unmix, which has these parts.
//
// EEGLAB carries etc along unchanged while it edits a dataset. So each part has a
// checksum of the fields that it refines, and is used only while that matches.
const (
	channelsPart = "channels"
	clockPart    = "clock"
	timelinePart = "timeline"
	modelPart    = "model"
)

// titledFlag is a field of EEG.etc.unmix that is present if setname is the recording's
// title, and not made from the name of the file.
const titledFlag = "titled"

// A coverage lists the values of a dataset that a checksum covers.
type coverage struct {
	fields  []string // fields of the dataset
	table   string   // a structure array in the dataset, or ""
	columns []string // fields of that
}

// coverages has the coverage of each part. Like the checksum itself it must not change,
// or the parts of existing files would no longer match.
var coverages = map[string]coverage{
	channelsPart: {table: "chanlocs", columns: []string{"labels", "type", "X", "Y", "Z"}},
	clockPart:    {fields: []string{"trials", "pnts", "srate"}},
	timelinePart: {
		fields:  []string{"trials", "pnts", "srate", "xmin"},
		table:   "event",
		columns: []string{"type", "latency", "duration"},
	},
	modelPart: {fields: []string{"icaweights", "icasphere", "icachansind"}},
}

// checksum returns the CRC-32 of the values in set that the named part refines. It does
// not depend on the types in which the file stores them.
func checksum(set matfile.Array, part string) float64 {
	sum := crc32.NewIEEE()
	// Writing to a hash does not fail, and the buffer spares a copy of each value.
	w := bufio.NewWriter(sum)
	var bits [float64Size]byte
	add := func(a matfile.Array) {
		_, _ = w.WriteString(a.Text())
		_ = w.WriteByte(0)
		for i := range countNumbers(a) {
			// Programs differ in the bits of NaN, and MATLAB may store −0 as an integer.
			if v := a.Float(i); v == 0 || math.IsNaN(v) {
				_ = w.WriteByte(0)
			} else {
				_, _ = w.Write(binary.LittleEndian.AppendUint64(bits[:0], math.Float64bits(v)))
			}
		}
	}

	covered := coverages[part]
	for _, name := range covered.fields {
		add(set.Get(name))
	}
	table := set.Get(covered.table)
	for i := range countRows(table, covered.columns...) {
		for _, name := range covered.columns {
			add(table.Field(i, name))
		}
	}
	_ = w.Flush()
	return float64(sum.Sum32())
}

// etcField returns EEG.etc for a dataset whose other fields are in set. rows is its table
// of events.
func etcField(info *eeg.Recording, set matfile.Array, rows []eventRow) (matfile.Array, error) {
	parts := map[string]fields{
		channelsPart: channelsPartFields(info),
		timelinePart: timelinePartFields(info, rows),
	}
	if !info.Start.IsZero() {
		start, err := storedStart(info.Start).MarshalText()
		if err != nil {
			return matfile.Array{}, format.Errorf(format.ErrUnsupported,
				"a dataset cannot hold the year or time zone of %v; correct Start, or clear it", info.Start)
		}
		parts[clockPart] = fields{"start": matfile.NewText(string(start))}
	}
	if m := info.ICA; m != nil {
		parts[modelPart] = fields{"labels": textCells(m.Channels), "icamean": matfile.NewRow(m.Mean...)}
	}
	unmix := make(fields)
	if info.Description.Get("title") != "" {
		unmix[titledFlag] = matfile.NewRow(1)
	}
	for name, part := range parts {
		part["check"] = matfile.NewRow(checksum(set, name))
		unmix[name] = matfile.NewStruct(part)
	}
	return matfile.NewStruct(fields{"unmix": matfile.NewStruct(unmix)}), nil
}

// storedStart returns t in a time zone that RFC 3339 can express. That format drops the
// seconds of an offset, which local mean times have, and would so move the instant.
func storedStart(t time.Time) time.Time {
	if _, offset := t.Zone(); offset%60 != 0 {
		return t.UTC()
	}
	return t
}

// etcPart returns the named part of EEG.etc.unmix, or the empty matrix if it is absent.
func etcPart(set matfile.Array, name string) matfile.Array { return set.Get("etc", "unmix", name) }

// isCurrent reports whether set has the named part, and its checksum still matches.
func isCurrent(set matfile.Array, name string) bool {
	part := etcPart(set, name)
	return part.Has("check") && part.Get("check").Float(0) == checksum(set, name)
}

// channelsPartFields returns the part that holds the names and units of the channels,
// and their positions in the recording's own unit and axes. The positions are a matrix
// of 3 × channels, with NaN where they are unknown.
func channelsPartFields(info *eeg.Recording) fields {
	units := make([]string, len(info.Channels))
	positions := make([][3]float64, len(info.Channels))
	for i, c := range info.Channels {
		units[i] = c.Unit
		if p := c.Position; p != nil {
			positions[i] = [3]float64{p.X, p.Y, p.Z}
		} else {
			positions[i] = [3]float64{math.NaN(), math.NaN(), math.NaN()}
		}
	}
	return fields{
		"labels":   textCells(info.Names()),
		"unit":     textCells(units),
		"position": matfile.NewMatrix(3, len(positions), func(axis, i int) float64 { return positions[i][axis] }),
	}
}

// restoreChannels sets the n channels as they were written. It reports false, and
// changes nothing, if their part is absent, out of date or invalid.
func (r reader) restoreChannels(set matfile.Array, n int) bool {
	if !isCurrent(set, channelsPart) {
		return false
	}
	locs := set.Get("chanlocs")
	part := etcPart(set, channelsPart)
	units, positions := part.Get("unit"), part.Get("position")
	channels := make([]eeg.Channel, n)
	for i := range channels {
		channels[i] = eeg.Channel{
			Name: locs.Field(i, "labels").Text(),
			Unit: units.Cell(i).Text(),
			// An unknown type gives -1, which fails the validation below.
			Kind: eeg.Kind(slices.Index(channelTypes[:], locs.Field(i, "type").Text())),
		}
		p := r3.Vec{X: positions.Float(3 * i), Y: positions.Float(3*i + 1), Z: positions.Float(3*i + 2)}
		if finite(p.X, p.Y, p.Z) {
			channels[i].Position = &p
		}
	}
	if format.Validate(eeg.Recording{Channels: channels}, n, r.Samples) != nil {
		return false
	}
	r.Info.Channels = channels
	return true
}

// restoreUnits gives the channels the units that they were written with. It matches
// them by name and ignores the checksum, so it works after other channels were removed,
// moved or renamed.
func (r reader) restoreUnits(set matfile.Array) {
	part := etcPart(set, channelsPart)
	labels, units := part.Get("labels"), part.Get("unit")
	unitOf := make(map[string]string)
	for i := range countCells(labels) {
		unitOf[textOf(labels.Cell(i))] = textOf(units.Cell(i))
	}
	for i, c := range r.Info.Channels {
		if unit, ok := unitOf[c.Name]; ok {
			r.Info.Channels[i].Unit = unit
		}
	}
}

// timelinePartFields returns the part that holds the epochs, events and gaps exactly as
// the recording has them. EEGLAB's table of events differs from that: it has additional
// events, and some are moved or renamed. The gaps are a matrix of 2 × gaps, with their
// samples above their durations. The fields of an event are only in the table, whose rows
// are given; the part has the number of each event's row.
func timelinePartFields(info *eeg.Recording, rows []eventRow) fields {
	var (
		onsets    = make([]float64, len(info.Events))
		durations = make([]float64, len(info.Events))
		texts     = make([]string, len(info.Events))
		channels  = make([]string, len(info.Events))
	)
	for i, e := range info.Events {
		onsets[i] = e.Onset
		durations[i] = e.Duration
		texts[i] = e.Text
		channels[i] = e.Channel
	}
	rowNumbers := make([]float64, len(info.Events))
	for i, row := range rows {
		if row.event != noEvent {
			rowNumbers[row.event] = float64(i + 1)
		}
	}
	gaps := matfile.NewMatrix(2, len(info.Gaps), func(row, i int) float64 {
		if row == 0 {
			return float64(info.Gaps[i].Sample)
		}
		return info.Gaps[i].Duration
	})
	return fields{
		"epochs":   matfile.NewRow(float64(info.Epochs)),
		"start":    matfile.NewRow(info.EpochStart),
		"onset":    matfile.NewRow(onsets...),
		"duration": matfile.NewRow(durations...),
		"type":     textCells(texts),
		"channel":  textCells(channels),
		"row":      matfile.NewRow(rowNumbers...),
		"gaps":     gaps,
	}
}

// restoreTimeline sets the epochs, events and gaps as they were written. It reports
// false, and changes nothing, if their part is absent, out of date or invalid.
func (r reader) restoreTimeline(set matfile.Array, table *table) bool {
	if !isCurrent(set, timelinePart) {
		return false
	}
	var (
		part      = etcPart(set, timelinePart)
		epochs    = part.Get("epochs").Float(0)
		onsets    = part.Get("onset")
		durations = part.Get("duration")
		texts     = part.Get("type")
		channels  = part.Get("channel")
		gaps      = part.Get("gaps")
		gapCount  = gaps.Len() / 2
	)
	validEpochs := max(epochs, 1) == set.Get("trials").Float(0)
	validEvents := onsets.Class == matfile.Numeric && texts.Class == matfile.Cell && onsets.Len() == texts.Len()
	validGaps := gaps.Class == matfile.Numeric && gapCount <= r.Samples
	if !validEpochs || !validEvents || !validGaps {
		return false
	}

	info := r.Info
	info.Epochs = int(max(epochs, 0))
	info.EpochStart = part.Get("start").Float(0)
	info.Events = slices.Grow(info.Events, onsets.Len())
	for i := range onsets.Len() {
		info.Events = append(info.Events, eeg.Event{
			Onset:    onsets.Float(i),
			Duration: durations.Float(i),
			Text:     texts.Cell(i).Text(),
			Channel:  channels.Cell(i).Text(),
		})
	}
	info.Gaps = slices.Grow(info.Gaps, gapCount)
	for i := range gapCount {
		info.Gaps = append(info.Gaps, eeg.Gap{Sample: int(gaps.Float(2 * i)), Duration: gaps.Float(2*i + 1)})
	}
	if format.Validate(info, len(info.Channels), r.Samples) != nil {
		return false
	}
	if !restoreFields(info.Events, part.Get("row"), table) {
		return false
	}
	r.Info = info
	return true
}

// restoreFields gives each of events the fields of its row of the table, whose number is in
// rowNumbers. It reports false, and changes nothing, if a row with fields would be left over,
// as when they were added in EEGLAB to a row that the writer made up. Older files have no numbers.
func restoreFields(events []eeg.Event, rowNumbers matfile.Array, table *table) bool {
	eventOf := make([]*eeg.Event, table.rows)
	for i := range events {
		if number := rowNumbers.Float(i); isOrdinal(number, table.rows) {
			eventOf[int(number)-1] = &events[i]
		}
	}
	for row, e := range eventOf {
		if e == nil && table.hasValues(row) {
			return false
		}
	}
	for row, e := range eventOf {
		if e == nil {
			continue
		}
		isItsChannel := func(f eeg.Field) bool { return f == eeg.Field{Name: channelColumn, Value: e.Channel} }
		e.Fields = eeg.NewFields(slices.DeleteFunc(table.row(row), isItsChannel)...)
	}
	return true
}

// restoreClock sets the time of the first sample, if one was written and is current.
func (r reader) restoreClock(set matfile.Array) {
	start, err := time.Parse(time.RFC3339Nano, etcPart(set, clockPart).Get("start").Text())
	if err != nil {
		return
	}
	if !isCurrent(set, clockPart) {
		r.Notef("The start time %s was left out, as the dataset has since been cut or resampled.",
			start.Format(time.RFC3339Nano))
		return
	}
	r.Info.Start = start
}

// restoreModel gives the decomposition the mean and the order of channels that it was
// written with. It changes nothing if their part is absent, out of date or invalid.
func (r reader) restoreModel(set matfile.Array) {
	if r.Info.ICA == nil || !isCurrent(set, modelPart) {
		return
	}
	part := etcPart(set, modelPart)
	labels, mean := part.Get("labels"), part.Get("icamean")
	names := make([]string, len(r.Info.ICA.Channels))
	for i := range names {
		names[i] = labels.Cell(i).Text()
	}
	m, err := r.Info.ICA.Align(names)
	if err != nil {
		return
	}
	for i := range m.Mean {
		m.Mean[i] = mean.Float(i)
	}
	if finite(m.Mean...) {
		r.Info.ICA = m
	}
}
