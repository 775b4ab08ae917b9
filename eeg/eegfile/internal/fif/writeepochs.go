package fif

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// planEpochs sets what a file of epochs needs, given the events to write.
func (w *writer) planEpochs(events []eeg.Event) {
	const onSample = 1e-3 // a time within this many samples of a sample is on it
	w.discard(extraFirstSample)
	first := w.Info.EpochStart * w.Info.Rate
	w.shape = epochShape{length: w.Samples / w.Info.Epochs, rate: w.rate}
	if math.Abs(first)+float64(w.Samples) < math.MaxInt32 {
		w.shape.first = int(math.Round(first))
	}
	if math.Abs(first-float64(w.shape.first)) > onSample {
		w.lose("Epochs must begin at a whole sample: %g s becomes %g s.",
			w.Info.EpochStart, float64(w.shape.first)/w.rate)
	}

	rest, ok := w.reuseTrials(events)
	if !ok {
		w.discard(extraEpochs)
		rest = w.makeTrials(events)
	}
	for _, e := range rest {
		k := w.epochOf(e)
		e.Onset += w.table.startOf(k, w.shape) - float64(k*w.shape.length)/w.rate
		w.table.annotations = append(w.table.annotations, e)
	}
	sortEvents(w.table.annotations)
	w.setDate(w.table.startOf(0, w.shape))
	w.annotations = w.annotationBlock(w.table.annotations)
}

// epochOf returns the index of the epoch that is nearest to the onset of e.
func (w *writer) epochOf(e eeg.Event) int {
	return int(min(max(math.Round(e.Onset*w.rate), 0), float64(w.Samples-1))) / w.shape.length
}

// reuseTrials sets w.table to the one that was read, and returns the events that it does not
// account for. It reports false if the recording no longer has all events of that table.
func (w *writer) reuseTrials(events []eeg.Event) (rest []eeg.Event, ok bool) {
	extra := w.extras[extraEpochs]
	table, err := parseTrials(extra, time.Time{}, w.rate)
	if err != nil || len(table.trials) != w.Info.Epochs {
		return nil, false
	}
	known, err := table.events(w.shape)
	if err != nil {
		return nil, false
	}
	timeless := func(e eeg.Event) eeg.Event {
		return eeg.Event{Onset: float64(w.epochOf(e)), Text: e.Text, Channel: e.Channel, Fields: e.Fields}
	}
	awaited := make(map[eeg.Event][]eeg.Event)
	for _, e := range known {
		awaited[timeless(e)] = append(awaited[timeless(e)], e)
	}
	const tolerance = 1.5 // samples, by which resampling may move an event
	isNear := func(a, b float64) bool { return math.Abs(a-b)*w.rate < tolerance }
	for _, e := range events {
		alike := awaited[timeless(e)]
		if len(alike) > 0 && isNear(e.Onset, alike[0].Onset) && isNear(e.Duration, alike[0].Duration) {
			awaited[timeless(e)] = alike[1:]
		} else {
			rest = append(rest, e)
		}
	}
	if len(events)-len(rest) != len(known) {
		return nil, false
	}

	// MNE-Python refuses limits of rejection for a type of channel that is absent.
	present := sensorTypes(w.records)
	isGone := func(sensorType int) bool { return !slices.Contains(present, sensorType) }
	anyIsGone := slices.ContainsFunc(extra.get(tagChannelKind).integers(), isGone)
	if limits := extra.get(tagRejection); limits != nil && anyIsGone {
		table.settings = slices.DeleteFunc(table.settings, func(n *node) bool { return n == limits })
		w.outdated = append(w.outdated, "the epochs' limits of rejection")
	}
	w.table = table
	return rest, true
}

// makeTrials sets w.table as if the epochs had been cut from a recording without pauses
// between them. It returns the events that need an annotation.
func (w *writer) makeTrials(events []eeg.Event) (rest []eeg.Event) {
	own := slices.Repeat([]eeg.Event{{Text: noEventName}}, w.Info.Epochs)
	found := make([]bool, len(own))
	for _, e := range events {
		k := w.epochOf(e)
		isAtZero := math.Round(e.Onset*w.rate) == float64(k*w.shape.length+w.shape.eventSample())
		if isAtZero && !found[k] && !isMark(e) {
			if name := strings.ReplaceAll(e.Text, ";", ","); name != e.Text {
				w.lose("The event of an epoch cannot have a semicolon: %.40q becomes %.40q.", e.Text, name)
				e.Text = name
			}
			own[k], found[k] = e, true
			if e.Duration == 0 && e.Channel == "" {
				continue
			}
			e.Fields = "" // they are in the metadata
		}
		rest = append(rest, e)
	}

	codes, codeNames := w.assignCodes(own)
	w.table = trialTable{codeNames: codeNames, rawRate: w.rate}
	columns := format.FieldNames(own)
	for k, e := range own {
		t := trial{sample: k*w.shape.length + max(0, -w.shape.first), code: codes[e.Text]}
		if columns != nil {
			t.metadata = w.metadataRow(e.Fields, columns)
		}
		w.table.trials = append(w.table.trials, t)
	}
	return rest
}

// metadataRow returns the fields as a row with all the given columns.
func (w *writer) metadataRow(fields eeg.Fields, columns []string) json.RawMessage {
	byName := make(map[string]eeg.Field)
	renamed := w.fieldsToWrite(fields, indexColumn)
	for i, f := range fields.List() {
		byName[f.Name] = renamed[i]
	}
	var row []eeg.Field
	for _, name := range columns {
		if f, exists := byName[name]; exists {
			row = append(row, f)
		} else if name != indexColumn {
			row = append(row, eeg.Field{Name: name})
		}
	}
	return fieldsObject(row)
}

// assignCodes returns a code for the text of each event, and a trialTable's codeNames. A text
// that is a positive number is its own code.
func (w *writer) assignCodes(events []eeg.Event) (codes map[string]int, codeNames string) {
	codes = make(map[string]int)
	isTaken := make(map[int]bool)
	var texts, entries []string
	for _, e := range events {
		if _, seen := codes[e.Text]; seen {
			continue
		}
		code, err := strconv.ParseInt(e.Text, 10, 32)
		if err != nil || code < 0 || isTaken[int(code)] {
			code = 0
		}
		codes[e.Text], isTaken[int(code)] = int(code), true
		texts = append(texts, e.Text)
	}
	next := 1
	for _, text := range texts {
		for ; codes[text] == 0; next++ {
			if !isTaken[next] {
				codes[text] = next
			}
		}
		w.checkText(text)
		entries = append(entries, text+":"+strconv.Itoa(codes[text]))
	}
	return codes, strings.Join(entries, ";")
}

// nodes returns the tags for a file that holds the epochs [from, to) and the given block of
// annotations.
func (t trialTable) nodes(from, to int, annotations *node) []*node {
	var list, selection []int
	var metadata []json.RawMessage
	dropLog := slices.Clone(t.dropLog)
	if dropLog == nil {
		dropLog = make([]json.RawMessage, len(t.trials))
	}
	// Exactly the epochs of this file must have an empty entry.
	for i, entry := range dropLog {
		if entry == nil || string(entry) == "[]" {
			dropLog[i] = json.RawMessage(ignored)
		}
	}
	for k := from; k < to; k++ {
		trial := t.trials[k]
		if t.dropLog == nil {
			trial.selection = k
		}
		list = append(list, trial.sample, trial.previousCode, trial.code)
		selection = append(selection, trial.selection)
		dropLog[trial.selection] = json.RawMessage("[]")
		if trial.metadata != nil {
			metadata = append(metadata, trial.metadata)
		}
	}
	nodes := []*node{
		annotations,
		newBlock(blockEvents, intTag(tagEventList, list...), textTag(tagComment, t.codeNames)),
		floatTag(tagRawRate, t.rawRate),
		intTag(tagSelection, selection...),
		jsonTag(tagDropLog, dropLog),
	}
	if len(metadata) == to-from {
		nodes = append(nodes, newBlock(blockMetadata, jsonTag(tagComment, metadata)))
	}
	return append(nodes, t.settings...)
}
