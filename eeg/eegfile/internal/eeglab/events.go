package eeglab

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// hair is a fraction of a sample: more than rounding, and less than matters.
const hair = 1e-6

// A mark is a row of EEGLAB's table of events, in samples that count from 0.
type mark struct {
	text         string
	at, duration float64
	epoch        int
}

// A grid is how the samples divide into trials. Continuous data are one trial.
type grid struct {
	trials, length int
	rate           float64
	start          float64 // of each trial, in seconds
}

// timeFields returns the fields of a dataset that describe its time axis: the
// trials, events and gaps.
func timeFields(o *format.Output) (fields, error) {
	if err := o.NeedRate("EEGLAB"); err != nil {
		return nil, err
	}
	g := grid{trials: max(1, o.Info.Epochs), rate: o.Info.Rate}
	g.length = o.Samples / g.trials
	if o.Info.Epochs > 0 {
		g.start = o.Info.EpochStart
	}
	// MNE-Python rounds both ends of an epoch to even samples. From halfway
	// between two, it would count one too many or too few and refuse the file.
	if _, fraction := math.Modf(math.Abs(g.start * g.rate)); math.Abs(fraction-0.5) < hair/2 {
		g.start += hair / g.rate
	}
	end := g.start + float64(g.length-1)/g.rate
	switch {
	case !finite(1000*g.start, 1000*end, g.start*g.rate):
		return nil, format.Errorf(format.ErrUnsupported, "a dataset cannot hold the times from %g s on at %g Hz; correct Rate or EpochStart", g.start, g.rate)
	case max(g.length, g.trials) > math.MaxInt32:
		return nil, format.Errorf(format.ErrUnsupported, "a dataset of %d × %d samples would not be read back; split the recording, or write .vhdr", g.trials, g.length)
	}
	set := fields{
		"trials": matfile.NewRow(float64(g.trials)), "pnts": matfile.NewRow(float64(g.length)),
		"srate": matfile.NewRow(g.rate), "xmin": matfile.NewRow(g.start), "xmax": matfile.NewRow(end),
		"event": {}, "urevent": {}, "epoch": {},
	}
	marks := marksOf(o)
	if g.trials > 1 {
		marks = g.assign(marks)
	}
	if marks == nil {
		return set, nil
	}
	slices.SortStableFunc(marks, func(a, b mark) int { return cmp.Compare(a.at, b.at) })

	events, originals := make([]fields, len(marks)), make([]fields, len(marks))
	for i, m := range marks {
		if math.IsInf(m.duration, 0) {
			return nil, format.Errorf(format.ErrUnsupported, "the event %.100q lasts more samples than a dataset can count; correct its Duration", m.text)
		}
		originals[i] = fields{"type": matfile.NewText(m.text), "latency": matfile.NewRow(m.at + 1), "duration": matfile.NewRow(m.duration)}
		events[i] = maps.Clone(originals[i])
		events[i]["urevent"] = matfile.NewRow(float64(i + 1))
		if g.trials > 1 {
			events[i]["epoch"] = matfile.NewRow(float64(m.epoch + 1))
		}
	}
	set["event"], set["urevent"] = matfile.NewStruct(events...), matfile.NewStruct(originals...)
	if g.trials > 1 {
		set["epoch"] = g.epochField(marks)
	}
	return set, nil
}

// marksOf returns the events, and one boundary event for each gap.
func marksOf(o *format.Output) (marks []mark) {
	rate, joins := o.Info.Rate, make(map[float64]bool)
	for _, g := range o.Info.Gaps {
		joins[float64(g.Sample)] = true
		marks = append(marks, mark{text: boundary, at: float64(g.Sample) - 0.5, duration: snap(g.Duration * rate)})
	}
	for _, e := range o.Info.Events {
		m := mark{text: cmp.Or(e.Text, "event"), at: snap(e.Onset * rate), duration: snap(e.Duration * rate)}
		if isBoundary(m.text) && joins[math.Ceil(m.at)] {
			continue
		}
		// EEGLAB deletes an event outside the data, and MNE-Python refuses the
		// file for one before them.
		if m.at < -0.5 || m.at > float64(o.Samples)-0.5 {
			sample, text := o.Place(e)
			m.at, m.text = float64(sample), text
		}
		marks = append(marks, m)
	}
	// To EEGLAB, a cut of unknown length lasts NaN, and one of 0 is none.
	for i, m := range marks {
		if m.text == boundary && m.duration == 0 {
			marks[i].duration = math.NaN()
		}
	}
	return marks
}

// snap undoes the rounding of a whole or half number of samples on its way
// through seconds, as readers that truncate would miss the sample.
func snap(samples float64) float64 {
	if near := math.Round(2*samples) / 2; math.Abs(samples-near) < hair {
		return near
	}
	return samples
}

// assign puts each mark into the epoch of its nearest sample. An epoch without
// any gets one at the sample nearest its time 0, since MNE-Python names and
// places each epoch by its first event.
func (g grid) assign(marks []mark) []mark {
	marked := make([]bool, g.trials)
	for i := range marks {
		m := &marks[i]
		m.epoch = min(int(m.at+0.5)/g.length, g.trials-1)
		m.at = max(m.at, float64(m.epoch*g.length))
		marked[m.epoch] = true
	}
	zero := min(max(math.Round(-g.start*g.rate), 0), float64(g.length-1))
	for epoch, ok := range marked {
		if !ok {
			marks = append(marks, mark{text: "epoch", at: float64(epoch*g.length) + zero, epoch: epoch})
		}
	}
	return marks
}

// epochField lists the events of each epoch, with times in ms from its time 0.
// As in EEGLAB, the values are in cells unless every epoch has just one event.
func (g grid) epochField(marks []mark) matfile.Array {
	epochs, first := make([]fields, g.trials), 0
	for epoch := range epochs {
		var numbers []float64
		columns := make(map[string][]matfile.Array)
		for ; first < len(marks) && marks[first].epoch == epoch; first++ {
			m := marks[first]
			numbers = append(numbers, float64(first+1))
			for name, v := range (fields{
				"eventtype":     matfile.NewText(m.text),
				"eventlatency":  matfile.NewRow(1000 * snap(m.at-float64(epoch*g.length)+g.start*g.rate) / g.rate),
				"eventduration": matfile.NewRow(1000 * m.duration / g.rate),
				"eventurevent":  matfile.NewRow(float64(first + 1)),
			}) {
				columns[name] = append(columns[name], v)
			}
		}
		epochs[epoch] = fields{"event": matfile.NewRow(numbers...)}
		for name, values := range columns {
			if len(marks) == g.trials {
				epochs[epoch][name] = values[0]
			} else {
				epochs[epoch][name] = matfile.NewCell(values...)
			}
		}
	}
	return matfile.NewStruct(epochs...)
}
