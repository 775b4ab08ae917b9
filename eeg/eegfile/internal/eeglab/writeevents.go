package eeglab

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// eventColumns are the fields of EEG.event that have a meaning to EEGLAB.
var eventColumns = []string{"type", "latency", "duration", "urevent", "epoch"}

// channelColumn is the field of EEG.event that shows an event's Channel, unless events have
// a field of that name.
const channelColumn = "channel"

// An eventTable is the plan for EEG.event, EEG.urevent and EEG.epoch.
type eventTable struct {
	axis      timeAxis
	rows      []eventRow
	originals *matfile.Array // EEG.urevent, or nil if that is to be a copy of the events

	names      []string          // of the fields that go into EEG.event
	columnOf   map[string]string // what each of those is called there
	epochNames []string          // of the fields that go into EEG.epoch, with their epochPrefix
}

// newEventTable returns the plan for the events of o.
func newEventTable(o *format.Output, axis timeAxis) *eventTable {
	t := &eventTable{axis: axis, rows: eventRows(o, axis), originals: originalEvents(o.Info)}
	names := format.FieldNames(o.Info.Events)
	if !slices.Contains(names, channelColumn) && t.showChannels(o.Info.Events) {
		names = append(names, channelColumn)
	}
	for _, name := range names {
		switch {
		case name == "urevent" && t.originals != nil:
		case t.describesEpochs(name):
			t.epochNames = append(t.epochNames, name)
		default:
			t.names = append(t.names, name)
		}
	}
	limit := maxNameLength
	if t.isEpoched() {
		limit -= len("event") // which EEG.epoch puts before the name
	}
	t.columnOf = identifiers(t.names, eventColumns, limit)
	return t
}

func (t *eventTable) isEpoched() bool { return t.axis.trials > 1 }

// showChannels gives each row its event's Channel as a field, and reports whether any has one.
func (t *eventTable) showChannels(events []eeg.Event) bool {
	found := false
	for i, row := range t.rows {
		if row.event != noEvent && events[row.event].Channel != "" {
			t.rows[i].fields = append(row.fields, eeg.Field{Name: channelColumn, Value: events[row.event].Channel})
			found = true
		}
	}
	return found
}

// describesEpochs reports whether the named field can go into EEG.epoch. It must have the
// epochPrefix, one value at most in each epoch, and a name that no field of events takes there.
func (t *eventTable) describesEpochs(name string) bool {
	column, hasPrefix := strings.CutPrefix(name, epochPrefix)
	if !hasPrefix || !t.isEpoched() || !isIdentifier(column, maxNameLength) || strings.HasPrefix(column, "event") {
		return false
	}
	lastEpoch := -1
	for _, row := range t.rows {
		if _, ok := row.field(name); ok {
			if row.epoch == lastEpoch {
				return false
			}
			lastEpoch = row.epoch
		}
	}
	return true
}

// field returns the named field of the row, and whether it has one.
func (row eventRow) field(name string) (eeg.Field, bool) {
	i := slices.IndexFunc(row.fields, func(f eeg.Field) bool { return f.Name == name })
	if i < 0 {
		return eeg.Field{}, false
	}
	return row.fields[i], true
}

// losses returns a sentence on the fields that get another name, or nil.
func (t *eventTable) losses() []string {
	var before, after []string
	for _, name := range t.names {
		if t.columnOf[name] != name {
			before = append(before, name)
			after = append(after, t.columnOf[name])
		}
	}
	if before == nil {
		return nil
	}
	return []string{fmt.Sprintf("Fields of events get names that EEGLAB accepts: %s in place of %s.",
		format.ListSome(after), format.ListSome(before))}
}

// datasetFields returns EEG.event, EEG.urevent and EEG.epoch.
func (t *eventTable) datasetFields() (fields, error) {
	set := fields{"event": {}, "urevent": {}, "epoch": {}}
	if t.originals != nil {
		set["urevent"] = *t.originals
	}
	if t.rows == nil {
		return set, nil
	}
	events := make([]fields, len(t.rows))
	for i, row := range t.rows {
		if math.IsInf(row.duration, 0) {
			return nil, format.Errorf(format.ErrUnsupported,
				"the event %.100q lasts more samples than a dataset can count; correct its Duration", row.text)
		}
		events[i] = fields{
			"type":     matfile.NewText(row.text),
			"latency":  matfile.NewRow(row.sample + 1),
			"duration": matfile.NewRow(row.duration),
			"urevent":  t.originalNumber(i),
			"epoch":    matfile.NewRow(float64(row.epoch + 1)),
		}
	}
	columns := []string{"type", "latency", "duration"}
	for _, name := range t.names {
		columns = append(columns, t.columnOf[name])
		t.fillColumn(events, name)
	}
	if t.originals == nil {
		set["urevent"] = matfile.NewTable(columns, events...)
	}
	columns = append(columns, "urevent")
	if t.isEpoched() {
		set["epoch"] = t.epochField(events, columns)
		columns = append(columns, "epoch")
	}
	set["event"] = matfile.NewTable(columns, events...)
	return set, nil
}

// originalNumber returns the number of row i in EEG.urevent. As in EEGLAB, that is empty
// for an event that was added later.
func (t *eventTable) originalNumber(i int) matfile.Array {
	if t.originals == nil {
		return matfile.NewRow(float64(i + 1))
	}
	f, ok := t.rows[i].field("urevent")
	if !ok {
		return matfile.Array{}
	}
	f.Numeric = true
	return arrayOf(f)
}

// fillColumn sets the named field in events, which has an element for each row. In a
// column of texts, a missing value is the empty text, since MATLAB's functions for lists of
// texts refuse an empty matrix.
func (t *eventTable) fillColumn(events []fields, name string) {
	missing := matfile.NewText("")
	for _, row := range t.rows {
		if f, _ := row.field(name); f.Numeric {
			missing = matfile.Array{}
		}
	}
	for i, row := range t.rows {
		value := missing
		if f, ok := row.field(name); ok {
			value = arrayOf(f)
		}
		events[i][t.columnOf[name]] = value
	}
}

// epochField returns EEG.epoch, which lists the given columns of the events of each epoch.
func (t *eventTable) epochField(events []fields, columns []string) matfile.Array {
	epochs := make([]fields, t.axis.trials)
	end := 0
	for epoch := range epochs {
		first := end
		var numbers []float64
		for ; end < len(t.rows) && t.rows[end].epoch == epoch; end++ {
			numbers = append(numbers, float64(end+1))
		}
		epochs[epoch] = t.ownFields(t.rows[first:end])
		epochs[epoch]["event"] = matfile.NewRow(numbers...)
		for _, column := range columns {
			var values []matfile.Array
			for i := first; i < end; i++ {
				values = append(values, t.valueInEpoch(t.rows[i], column, events[i][column]))
			}
			// As in EEGLAB, the values are in cells unless every epoch has just one event.
			epochs[epoch]["event"+column] = values[0]
			if len(t.rows) > t.axis.trials {
				epochs[epoch]["event"+column] = matfile.NewCell(values...)
			}
		}
	}
	names := []string{"event"}
	for _, column := range columns {
		names = append(names, "event"+column)
	}
	for _, name := range t.epochNames {
		names = append(names, strings.TrimPrefix(name, epochPrefix))
	}
	return matfile.NewTable(names, epochs...)
}

// ownFields returns the fields of the epoch with the given rows that are no event's.
func (t *eventTable) ownFields(rows []eventRow) fields {
	own := make(fields)
	for _, row := range rows {
		for _, f := range row.fields {
			if slices.Contains(t.epochNames, f.Name) {
				own[strings.TrimPrefix(f.Name, epochPrefix)] = arrayOf(f)
			}
		}
	}
	return own
}

// valueInEpoch returns what EEG.epoch has for the value of row in a column of EEG.event.
// Its times are in milliseconds, and count from the epoch's time 0.
func (t *eventTable) valueInEpoch(row eventRow, column string, value matfile.Array) matfile.Array {
	axis := t.axis
	switch column {
	case "latency":
		samplesFromZero := snapToHalfSample(row.sample - float64(row.epoch*axis.length) + axis.start*axis.rate)
		return matfile.NewRow(millisecondsPerSecond * samplesFromZero / axis.rate)
	case "duration":
		return matfile.NewRow(millisecondsPerSecond * row.duration / axis.rate)
	}
	return value
}
