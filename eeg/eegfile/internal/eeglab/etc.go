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

// What EEGLAB's fields cannot say of a recording is in EEG.etc.unmix, in parts.
// EEGLAB carries etc along unchanged while it edits a dataset, so each part has
// a checksum of the fields that it refines, and counts only while that matches.
// These lists, like the checksum, are fixed by the files that exist.
var refines = map[string]struct {
	own     []string // fields of the dataset
	table   string   // a structure array in it
	columns []string // and the fields of that
}{
	"channels": {nil, "chanlocs", []string{"labels", "type", "X", "Y", "Z"}},
	"clock":    {own: []string{"trials", "pnts", "srate"}},
	"timeline": {[]string{"trials", "pnts", "srate", "xmin"}, "event", []string{"type", "latency", "duration"}},
	"model":    {own: []string{"icaweights", "icasphere", "icachansind"}},
}

// checksum covers the values that a part refines, however the file stores them.
func checksum(set matfile.Array, part string) float64 {
	sum := crc32.NewIEEE()
	// A hash does not fail, and the buffer spares a copy of each value.
	w := bufio.NewWriter(sum)
	var bits [8]byte
	add := func(a matfile.Array) {
		_, _ = w.WriteString(a.Text())
		_ = w.WriteByte(0)
		for i := 0; a.Class == matfile.Numeric && i < a.Len(); i++ {
			// Programs differ in the bits of NaN, and MATLAB may store −0 as an integer.
			if v := a.Float(i); v == 0 || math.IsNaN(v) {
				_ = w.WriteByte(0)
			} else {
				_, _ = w.Write(binary.LittleEndian.AppendUint64(bits[:0], math.Float64bits(v)))
			}
		}
	}
	r := refines[part]
	for _, name := range r.own {
		add(set.Field(0, name))
	}
	// Without fields, a structure array can claim any size at no cost.
	table := set.Field(0, r.table)
	for i := 0; i < table.Len() && slices.ContainsFunc(r.columns, table.Has); i++ {
		for _, name := range r.columns {
			add(table.Field(i, name))
		}
	}
	_ = w.Flush()
	return float64(sum.Sum32())
}

// etcField returns EEG.etc for a dataset whose other fields are in set.
func etcField(info *eeg.Recording, set matfile.Array) (matfile.Array, error) {
	parts := map[string]fields{"channels": channelsPart(info), "timeline": timelinePart(info)}
	if !info.Start.IsZero() {
		start, err := storedStart(info.Start).MarshalText()
		if err != nil {
			return matfile.Array{}, format.Errorf(format.ErrUnsupported, "a dataset cannot hold the year or time zone of %v; correct Start, or clear it", info.Start)
		}
		parts["clock"] = fields{"start": matfile.NewText(string(start))}
	}
	if m := info.ICA; m != nil {
		parts["model"] = fields{"labels": textCells(m.Channels), "icamean": matfile.NewRow(m.Mean...)}
	}
	all := make(fields)
	for name, part := range parts {
		part["check"] = matfile.NewRow(checksum(set, name))
		all[name] = matfile.NewStruct(part)
	}
	return matfile.NewStruct(fields{"unmix": matfile.NewStruct(all)}), nil
}

// storedStart returns t in a zone that RFC 3339 can name. That drops the seconds
// of an offset, as local mean times have them, and would so move the instant.
func storedStart(t time.Time) time.Time {
	if _, offset := t.Zone(); offset%60 != 0 {
		return t.UTC()
	}
	return t
}

// etcPart returns a part of EEG.etc.unmix, and whether it is there and current.
func etcPart(set matfile.Array, name string) (part matfile.Array, current bool) {
	part = set.Field(0, "etc").Field(0, "unmix").Field(0, name)
	return part, part.Has("check") && part.Field(0, "check").Float(0) == checksum(set, name)
}

// channelsPart holds the units, and the positions in the recording's own unit
// and axes: a column each, with NaN for none.
func channelsPart(info *eeg.Recording) fields {
	units := make([]string, len(info.Channels))
	for i, c := range info.Channels {
		units[i] = c.Unit
	}
	return fields{
		"labels": textCells(info.Names()), "unit": textCells(units),
		"position": matfile.NewMatrix(3, len(units), func(axis, i int) float64 {
			if p := info.Channels[i].Position; p != nil {
				return [...]float64{p.X, p.Y, p.Z}[axis]
			}
			return math.NaN()
		}),
	}
}

// restoreChannels describes the n channels as they were written, if it can.
func (s reader) restoreChannels(set matfile.Array, n int) bool {
	part, current := etcPart(set, "channels")
	if !current {
		return false
	}
	locs, position := set.Field(0, "chanlocs"), part.Field(0, "position")
	channels := make([]eeg.Channel, n)
	for i := range channels {
		channels[i] = eeg.Channel{
			Name: locs.Field(i, "labels").Text(), Unit: part.Field(0, "unit").Cell(i).Text(),
			Kind: eeg.Kind(slices.Index(types[:], locs.Field(i, "type").Text())),
		}
		if p := (r3.Vec{X: position.Float(3 * i), Y: position.Float(3*i + 1), Z: position.Float(3*i + 2)}); finite(p.X, p.Y, p.Z) {
			channels[i].Position = &p
		}
	}
	if format.Validate(eeg.Recording{Channels: channels}, n, s.Samples) != nil {
		return false
	}
	s.Info.Channels = channels
	return true
}

// restoreUnits gives channels their units by name, which holds good after
// others were removed, moved or renamed.
func (s reader) restoreUnits(set matfile.Array) {
	part, _ := etcPart(set, "channels")
	labels, units := part.Field(0, "labels"), make(map[string]string)
	for i := 0; labels.Class == matfile.Cell && i < labels.Len(); i++ {
		units[textOf(labels.Cell(i))] = textOf(part.Field(0, "unit").Cell(i))
	}
	for i, c := range s.Info.Channels {
		if unit, ok := units[c.Name]; ok {
			s.Info.Channels[i].Unit = unit
		}
	}
}

// timelinePart holds the epochs, events and gaps as the recording has them. The
// table of events has more, and has some moved or renamed.
func timelinePart(info *eeg.Recording) fields {
	n := len(info.Events)
	onsets, durations, texts, channels := make([]float64, n), make([]float64, n), make([]string, n), make([]string, n)
	for i, e := range info.Events {
		onsets[i], durations[i], texts[i], channels[i] = e.Onset, e.Duration, e.Text, e.Channel
	}
	return fields{
		"epochs": matfile.NewRow(float64(info.Epochs)), "start": matfile.NewRow(info.EpochStart),
		"onset": matfile.NewRow(onsets...), "duration": matfile.NewRow(durations...),
		"type": textCells(texts), "channel": textCells(channels),
		"gaps": matfile.NewMatrix(2, len(info.Gaps), func(row, i int) float64 {
			return [...]float64{float64(info.Gaps[i].Sample), info.Gaps[i].Duration}[row]
		}),
	}
}

// restoreTimeline sets the epochs, events and gaps as they were written, if it can.
func (s reader) restoreTimeline(set matfile.Array) bool {
	part, current := etcPart(set, "timeline")
	epochs, onsets, gaps := part.Field(0, "epochs").Float(0), part.Field(0, "onset"), part.Field(0, "gaps")
	if !current || max(epochs, 1) != set.Field(0, "trials").Float(0) ||
		onsets.Class != matfile.Numeric || onsets.Len() != part.Field(0, "type").Len() || part.Field(0, "type").Class != matfile.Cell ||
		gaps.Class != matfile.Numeric || gaps.Len()/2 > s.Samples {
		return false
	}
	info := s.Info
	info.Epochs, info.EpochStart = int(max(epochs, 0)), part.Field(0, "start").Float(0)
	info.Events, info.Gaps = slices.Grow(info.Events, onsets.Len()), slices.Grow(info.Gaps, gaps.Len()/2)
	for i := range onsets.Len() {
		info.Events = append(info.Events, eeg.Event{
			Onset: onsets.Float(i), Duration: part.Field(0, "duration").Float(i),
			Text: part.Field(0, "type").Cell(i).Text(), Channel: part.Field(0, "channel").Cell(i).Text(),
		})
	}
	for i := range gaps.Len() / 2 {
		info.Gaps = append(info.Gaps, eeg.Gap{Sample: int(gaps.Float(2 * i)), Duration: gaps.Float(2*i + 1)})
	}
	if format.Validate(info, len(info.Channels), s.Samples) != nil {
		return false
	}
	s.Info = info
	return true
}

// restoreClock sets the time of the first sample, if one was written.
func (s reader) restoreClock(set matfile.Array) {
	part, current := etcPart(set, "clock")
	start, err := time.Parse(time.RFC3339Nano, part.Field(0, "start").Text())
	switch {
	case err != nil:
	case current:
		s.Info.Start = start
	default:
		s.Notef("The start time %s was left out, as the dataset has since been cut or resampled.", start.Format(time.RFC3339Nano))
	}
}

// restoreModel gives the decomposition the mean and the order of channels that
// it was written with, if it can.
func (s reader) restoreModel(set matfile.Array) {
	part, current := etcPart(set, "model")
	if !current || s.Info.ICA == nil {
		return
	}
	names := make([]string, len(s.Info.ICA.Channels))
	for i := range names {
		names[i] = part.Field(0, "labels").Cell(i).Text()
	}
	m, err := s.Info.ICA.Align(names)
	if err != nil {
		return
	}
	for i := range m.Mean {
		m.Mean[i] = part.Field(0, "icamean").Float(i)
	}
	if finite(m.Mean...) {
		s.Info.ICA = m
	}
}
