package eeglab

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// millisecondsPerSecond converts to the unit of EEGLAB's times within an epoch.
const millisecondsPerSecond = 1000

// An eventRow is a row of EEGLAB's table of events.
type eventRow struct {
	text     string
	sample   float64 // counts from 0, and may lie between two samples
	duration float64 // in samples
	epoch    int     // counts from 0
}

// A timeAxis says how the samples divide into trials. Continuous data are one trial.
type timeAxis struct {
	trials     int
	length     int // samples in a trial
	rate       float64
	start, end float64 // the times of a trial's first and last sample, in seconds
}

// newTimeAxis returns the time axis of o, or an error if a dataset cannot hold it.
func newTimeAxis(o *format.Output) (timeAxis, error) {
	if err := o.RequireRate("EEGLAB"); err != nil {
		return timeAxis{}, err
	}
	axis := timeAxis{trials: max(1, o.Info.Epochs), rate: o.Info.Rate}
	axis.length = o.Samples / axis.trials
	if o.Info.Epochs > 0 {
		axis.start = o.Info.EpochStart
	}

	// MNE-Python rounds both ends of an epoch to samples, with halves to even. If they
	// lay halfway between samples, it would count one too many or too few, and refuse
	// the file.
	_, fraction := math.Modf(math.Abs(axis.start * axis.rate))
	if math.Abs(fraction-0.5) < sampleTolerance/2 {
		axis.start += sampleTolerance / axis.rate
	}
	axis.end = axis.start + float64(axis.length-1)/axis.rate

	if !finite(millisecondsPerSecond*axis.start, millisecondsPerSecond*axis.end, axis.start*axis.rate) {
		return timeAxis{}, format.Errorf(format.ErrUnsupported,
			"a dataset cannot hold the times from %g s on at %g Hz; correct Rate or EpochStart", axis.start, axis.rate)
	}
	if max(axis.length, axis.trials) > math.MaxInt32 {
		return timeAxis{}, format.Errorf(format.ErrUnsupported,
			"a dataset of %d × %d samples would not be read back; split the recording, or write .vhdr",
			axis.trials, axis.length)
	}
	return axis, nil
}

// timeFields returns the fields of a dataset that describe its time axis: the
// trials, events and gaps.
func timeFields(o *format.Output) (fields, error) {
	axis, err := newTimeAxis(o)
	if err != nil {
		return nil, err
	}
	set := fields{
		"trials":  matfile.NewRow(float64(axis.trials)),
		"pnts":    matfile.NewRow(float64(axis.length)),
		"srate":   matfile.NewRow(axis.rate),
		"xmin":    matfile.NewRow(axis.start),
		"xmax":    matfile.NewRow(axis.end),
		"event":   {},
		"urevent": {},
		"epoch":   {},
	}
	epoched := axis.trials > 1
	rows := eventRows(o)
	if epoched {
		rows = axis.assignEpochs(rows)
	}
	if rows == nil {
		return set, nil
	}
	slices.SortStableFunc(rows, func(a, b eventRow) int { return cmp.Compare(a.sample, b.sample) })

	events := make([]fields, len(rows))
	urevents := make([]fields, len(rows)) // EEGLAB's record of the events before any editing
	for i, row := range rows {
		if math.IsInf(row.duration, 0) {
			return nil, format.Errorf(format.ErrUnsupported,
				"the event %.100q lasts more samples than a dataset can count; correct its Duration", row.text)
		}
		urevents[i] = fields{
			"type":     matfile.NewText(row.text),
			"latency":  matfile.NewRow(row.sample + 1),
			"duration": matfile.NewRow(row.duration),
		}
		events[i] = maps.Clone(urevents[i])
		events[i]["urevent"] = matfile.NewRow(float64(i + 1))
		if epoched {
			events[i]["epoch"] = matfile.NewRow(float64(row.epoch + 1))
		}
	}
	set["event"] = matfile.NewStruct(events...)
	set["urevent"] = matfile.NewStruct(urevents...)
	if epoched {
		set["epoch"] = axis.epochField(rows)
	}
	return set, nil
}

// eventRows returns a boundary event for each gap of o, and then its other events.
func eventRows(o *format.Output) []eventRow {
	var rows []eventRow
	rate := o.Info.Rate
	gapAt := make(map[float64]bool)
	for _, g := range o.Info.Gaps {
		gapAt[float64(g.Sample)] = true
		rows = append(rows, eventRow{
			text:     format.Boundary,
			sample:   float64(g.Sample) - 0.5,
			duration: snapToHalfSample(g.Duration * rate),
		})
	}
	for _, e := range o.Info.Events {
		row := eventRow{
			text:     cmp.Or(e.Text, "event"),
			sample:   snapToHalfSample(e.Onset * rate),
			duration: snapToHalfSample(e.Duration * rate),
		}
		if isBoundary(row.text) && gapAt[math.Ceil(row.sample)] {
			continue
		}
		// EEGLAB deletes an event outside the data, and MNE-Python refuses a file with
		// an event before them.
		if row.sample < -0.5 || row.sample > float64(o.Samples)-0.5 {
			sample, text := o.PlaceEvent(e)
			row.sample = float64(sample)
			row.text = text
		}
		rows = append(rows, row)
	}
	// To EEGLAB, the duration 0 means that nothing was cut out. An unknown one is NaN.
	for i, row := range rows {
		if row.text == format.Boundary && row.duration == 0 {
			rows[i].duration = math.NaN()
		}
	}
	return rows
}

// snapToHalfSample returns the nearest multiple of 0.5 if samples is within
// [sampleTolerance] of it, and otherwise samples. That undoes the rounding error of a
// conversion to seconds and back, with which readers that truncate would miss the sample.
func snapToHalfSample(samples float64) float64 {
	nearest := math.Round(2*samples) / 2
	if math.Abs(samples-nearest) < sampleTolerance {
		return nearest
	}
	return samples
}

// assignEpochs puts each of rows into the epoch of its nearest sample. For each epoch
// without any, it appends an event at the sample nearest to time 0, because MNE-Python
// names and places each epoch by its first event.
func (axis timeAxis) assignEpochs(rows []eventRow) []eventRow {
	hasEvent := make([]bool, axis.trials)
	for i := range rows {
		row := &rows[i]
		row.epoch = min(int(row.sample+0.5)/axis.length, axis.trials-1)
		row.sample = max(row.sample, float64(row.epoch*axis.length))
		hasEvent[row.epoch] = true
	}
	zeroSample := min(max(math.Round(-axis.start*axis.rate), 0), float64(axis.length-1))
	for epoch := range axis.trials {
		if !hasEvent[epoch] {
			sample := float64(epoch*axis.length) + zeroSample
			rows = append(rows, eventRow{text: "epoch", sample: sample, epoch: epoch})
		}
	}
	return rows
}

// epochField returns EEG.epoch, which lists the events of each epoch with their times in
// milliseconds from its time 0. rows must be sorted, and include an event of each epoch.
func (axis timeAxis) epochField(rows []eventRow) matfile.Array {
	// As in EEGLAB, the values are in cells unless every epoch has just one event.
	column := func(values []matfile.Array) matfile.Array {
		if len(rows) == axis.trials {
			return values[0]
		}
		return matfile.NewCell(values...)
	}

	epochs := make([]fields, axis.trials)
	next := 0 // the index of the first row that is in no epoch yet
	for epoch := range epochs {
		var numbers []float64
		columns := make(map[string][]matfile.Array)
		add := func(name string, value matfile.Array) { columns[name] = append(columns[name], value) }
		for ; next < len(rows) && rows[next].epoch == epoch; next++ {
			row := rows[next]
			number := float64(next + 1)
			samplesFromZero := snapToHalfSample(row.sample - float64(epoch*axis.length) + axis.start*axis.rate)
			numbers = append(numbers, number)
			add("eventtype", matfile.NewText(row.text))
			add("eventlatency", matfile.NewRow(millisecondsPerSecond*samplesFromZero/axis.rate))
			add("eventduration", matfile.NewRow(millisecondsPerSecond*row.duration/axis.rate))
			add("eventurevent", matfile.NewRow(number))
		}
		epochs[epoch] = fields{"event": matfile.NewRow(numbers...)}
		for name, values := range columns {
			epochs[epoch][name] = column(values)
		}
	}
	return matfile.NewStruct(epochs...)
}
