package fif

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

const (
	// noEventName names the code of epochs that have no event at time 0.
	noEventName = "no event"

	// indexColumn is the column of the metadata that repeats the selection.
	indexColumn = "index"

	// ignored is the drop log's entry for an epoch that is in another part.
	ignored = `["IGNORED"]`

	// matrixShapeSize is the size of what follows the values of the epochs; see typeMatrix.
	matrixShapeSize = 16
)

// A trial is what a file says about one epoch.
type trial struct {
	sample, previousCode, code int // its event, in the recording that it was cut from
	selection                  int // its index in the drop log
	metadata                   json.RawMessage
}

// A trialTable is the content of a block of epochs, other than the samples.
type trialTable struct {
	trials      []trial
	codeNames   string            // as in "left:1;right:2"
	dropLog     []json.RawMessage // why each event has no epoch; nil if that is unknown
	rawRate     float64           // of the recording that the epochs were cut from
	annotations []eeg.Event       // of that recording, in seconds from its sample 0
	settings    []*node           // the baseline and the limits of rejection
}

// An epochShape places the samples of each epoch around its event.
type epochShape struct {
	first  int // the number of the first sample, where that of the event is 0
	length int
	rate   float64
}

// eventSample returns the index of the sample that is nearest to time 0.
func (s epochShape) eventSample() int { return min(max(-s.first, 0), s.length-1) }

// parseTrials parses a block of epochs, of a measurement with the given date and rate.
func parseTrials(block *node, date time.Time, rate float64) (t trialTable, err error) {
	events := block.find(blockEvents)
	list := events.get(tagEventList).integers()
	n := len(list) / 3
	metadata, ok := jsonList[json.RawMessage](block.find(blockMetadata).get(tagComment))
	if !ok || (metadata != nil && len(metadata) != n) {
		return t, corruptError("its metadata are no table with a row for each of the %d epochs", n)
	}
	metadata = append(metadata, make([]json.RawMessage, n)...)
	selection := block.get(tagSelection).integers()
	t.dropLog, _ = jsonList[json.RawMessage](block.get(tagDropLog)) // the samples do not depend on it
	isOutside := func(index int) bool { return index < 0 || index >= len(t.dropLog) }
	if len(selection) != n || slices.ContainsFunc(selection, isOutside) {
		selection, t.dropLog = make([]int, n), nil
	}
	for i := range n {
		t.trials = append(t.trials, trial{list[3*i], list[3*i+1], list[3*i+2], selection[i], metadata[i]})
	}
	t.codeNames = events.get(tagComment).text()
	t.settings = []*node{block.get(tagBaselineFrom), block.get(tagBaselineTo), block.get(tagRejection)}
	if t.rawRate = block.get(tagRawRate).number(); !format.PlausibleRate(t.rawRate) {
		t.rawRate = rate
	}
	t.annotations, err = parseAnnotations(block.find(blockAnnotations), date, t.rawRate)
	return t, err
}

// add appends the trials of the next part to t.
func (t *trialTable) add(next trialTable) {
	t.trials = append(t.trials, next.trials...)
	if len(next.dropLog) != len(t.dropLog) {
		t.dropLog = nil
	}
	for i, entry := range t.dropLog {
		if string(entry) == ignored {
			t.dropLog[i] = next.dropLog[i]
		}
	}
}

// readEpochs sets the samples, the events and the start of a recording of epochs.
func (r *reader) readEpochs() error {
	firstBlock := r.parts[0].samples
	shape := epochShape{first: firstBlock.get(tagFirstSample).integer(), rate: r.Info.Rate}
	shape.length = firstBlock.get(tagLastSample).integer() - shape.first + 1
	var values chain
	var table trialTable
	for i, p := range r.parts {
		if p.samples.get(tagEpochs) == nil && !p.complete {
			break
		}
		t, err := parseTrials(p.samples, r.date, r.Info.Rate)
		if err != nil {
			return err
		}
		whole, err := r.addEpochs(&values, p, len(t.trials), shape.length)
		if err != nil {
			return err
		}
		t.trials = t.trials[:whole]
		if i == 0 {
			table = t
		} else {
			table.add(t)
		}
	}
	if err := r.setDecoder(&values, shape.length); err != nil {
		return err
	}
	r.Info.EpochStart = float64(shape.first) / shape.rate
	r.setStart(table.startOf(0, shape))
	if firstBlock.get(tagBaselineFrom) != nil {
		r.Notef("The epochs are baseline-corrected. Cleaning shifts their baselines, so correct them again after it.")
	}
	// The tags are made as for a file, by a writer that knows these channels.
	w := &writer{Output: &format.Output{Info: &r.Info}, rows: rowsByName(r.Info.Channels)}
	r.keep(extraEpochs, append(table.nodes(0, len(table.trials), w.annotationBlock(table.annotations)),
		intTag(tagChannelKind, sensorTypes(r.records)...))...)
	var err error
	r.Info.Events, err = table.events(shape)
	return err
}

// addEpochs adds the samples of p to values, given how many epochs of what length it should
// have. It returns the number of whole epochs that it has.
func (r *reader) addEpochs(values *chain, p *part, epochs, length int) (int, error) {
	matrix := p.samples.get(tagEpochs)
	if matrix == nil || epochs == 0 {
		return 0, nil
	}
	frameSize, err := r.frameSize(matrix.typ &^ typeMatrix)
	if err != nil {
		return 0, err
	}
	epochSize := float64(frameSize) * float64(length)
	wanted := epochSize*float64(epochs) + matrixShapeSize
	isCut := !p.complete && float64(matrix.size) < wanted
	if length < 1 || (float64(matrix.size) != wanted && !isCut) {
		return 0, corruptError("%d bytes are not %d epochs of %d channels and %d samples",
			matrix.size, epochs, len(r.records), length)
	}
	whole := min(epochs, int(float64(matrix.size)/epochSize))
	values.add(p.content, matrix.offset, int64(float64(whole)*epochSize))
	return whole, nil
}

// startOf returns the time of the first sample of an epoch, on the clock of the annotations.
func (t trialTable) startOf(epoch int, shape epochShape) float64 {
	return float64(t.trials[epoch].sample)/t.rawRate + float64(shape.first)/shape.rate
}

// events returns the events of the epochs, laid end to end: the event that each was cut
// around, and the annotations that reach into it. An annotation that repeats the event
// gives that its duration, channel and fields.
func (t trialTable) events(shape epochShape) ([]eeg.Event, error) {
	names := make(map[int]string)
	for entry := range strings.SplitSeq(t.codeNames, ";") {
		colon := strings.LastIndex(entry, ":")
		if code, err := strconv.Atoi(entry[colon+1:]); err == nil && colon > 0 {
			names[code] = entry[:colon]
		}
	}
	annotations, err := t.annotationsByEpoch(shape)
	if err != nil {
		return nil, err
	}
	var events []eeg.Event
	for k, trial := range t.trials {
		metadata := withoutField(parseFields(trial.metadata), indexColumn)
		own := eeg.Event{
			Onset:  float64(k*shape.length+shape.eventSample()) / shape.rate,
			Text:   cmp.Or(names[trial.code], strconv.Itoa(trial.code)),
			Fields: eeg.NewFields(metadata...),
		}
		others := annotations[k]
		repeats := func(e eeg.Event) bool { return e.Text == own.Text && math.Abs(e.Onset-own.Onset)*shape.rate <= 0.5 }
		if i := slices.IndexFunc(others, repeats); i >= 0 {
			own.Duration, own.Channel = others[i].Duration, others[i].Channel
			own.Fields = eeg.NewFields(append(metadata, others[i].Fields.List()...)...)
			others = slices.Delete(others, i, i+1)
		}
		if own.Text != noEventName || own.Fields != "" {
			events = append(events, own)
		}
		events = append(events, others...)
	}
	sortEvents(events)
	return events, nil
}

// annotationsByEpoch returns, for each epoch, the annotations that reach into it. They are
// cut to its limits, and their times are those of the epochs laid end to end.
func (t trialTable) annotationsByEpoch(shape epochShape) ([][]eeg.Event, error) {
	const eventSize = 64 // bytes, without its texts
	order := make([]int, len(t.trials))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(t.trials[a].sample, t.trials[b].sample) })
	span, halfSample := float64(shape.length)/shape.rate, 0.5/shape.rate
	byEpoch := make([][]eeg.Event, len(t.trials))
	room := expansionLimit(0) // every annotation may reach into every epoch
	for _, a := range t.annotations {
		endsLater := func(i int) bool { return t.startOf(order[i], shape)+span-halfSample > a.Onset }
		for _, k := range order[sort.Search(len(order), endsLater):] {
			from := a.Onset - t.startOf(k, shape)
			to := from + a.Duration
			if from < -halfSample && to < halfSample {
				break
			}
			if room -= int64(eventSize + len(a.Text) + len(a.Fields)); room < 0 {
				return nil, format.Errorf(format.ErrUnsupported,
					"its annotations give too many events in its epochs; remove some in MNE-Python")
			}
			e := a
			e.Onset = onSample(float64(k)*span+max(from, 0), shape.rate)
			e.Duration = onSample(max(0, min(to, span)-max(from, 0)), shape.rate)
			byEpoch[k] = append(byEpoch[k], e)
		}
	}
	return byEpoch, nil
}

// sensorTypes returns a number for each combination of kind and unit among the records.
func sensorTypes(records []record) []int {
	const unitsPerKind = 1000
	var types []int
	for _, c := range records {
		types = append(types, int(c.Kind*unitsPerKind+c.Unit))
	}
	slices.Sort(types)
	return slices.Compact(types)
}
