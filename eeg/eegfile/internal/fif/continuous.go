package fif

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// skipText is MNE-Python's annotation for samples that were not acquired.
const skipText = "BAD_ACQ_SKIP"

// A timeline collects the buffers of a continuous recording.
type timeline struct {
	values  chain
	first   int64       // the number of the first sample
	samples int64       // so far
	skips   []eeg.Event // the stretches that were filled with zeros
	zeros   int64       // how many more bytes may be filled so
}

// readContinuous sets the samples, the events and the start of a continuous recording.
func (r *reader) readContinuous() error {
	t := timeline{first: int64(r.parts[0].samples.get(tagFirstSample).integer()), zeros: expansionLimit(0)}
	for _, p := range r.parts {
		t.zeros += expansionLimit(p.fileSize) - expansionLimit(0)
		stated := p.samples.get(tagFirstSample)
		if stated != nil && int64(stated.integer()) != t.first+t.samples {
			r.Notef("The part %q does not begin where the one before it ends.", p.name)
			r.Info.Gaps = append(r.Info.Gaps, eeg.Gap{Sample: int(t.samples)})
		}
		if err := r.addBuffers(&t, p); err != nil {
			return err
		}
	}
	if err := r.setDecoder(&t.values, 0); err != nil {
		return err
	}
	r.AddGaps() // drops those at the ends
	firstTime := float64(t.first) / r.Info.Rate
	r.setStart(firstTime)
	if t.first != 0 {
		r.keep(extraFirstSample, firstSample{firstTime, float64(r.Samples) / r.Info.Rate, r.Info.Start}.nodes()...)
	}

	events, err := parseAnnotations(r.parts[0].root.find(blockAnnotations), r.date, r.Info.Rate)
	if err != nil {
		return err
	}
	for i := range events {
		events[i].Onset = onSample(events[i].Onset-firstTime, r.Info.Rate)
	}
	r.Info.Events = events
	r.markSkips(t.skips)
	err = r.readTriggers()
	sortEvents(r.Info.Events)
	return err
}

// addBuffers adds the samples of p to t.
func (r *reader) addBuffers(t *timeline, p *part) error {
	var skippedBuffers, skippedSamples float64
	for i, n := range p.samples.children {
		switch n.tag {
		case tagSkipBuffers:
			skippedBuffers += float64(n.integer())
		case tagSkipSamples:
			skippedSamples += float64(n.integer())
		case tagBuffer:
			frameSize, err := r.frameSize(n.typ)
			if err != nil {
				return err
			}
			mayBeCut := !p.complete && i == len(p.samples.children)-1
			if n.size%frameSize != 0 && !mayBeCut {
				return corruptError("a buffer of %d bytes does not hold whole samples of %d bytes", n.size, frameSize)
			}
			if mayBeCut && skippedBuffers != 0 {
				return nil // a skipped buffer is as long as the next, whose length is in doubt
			}
			length := n.size / frameSize
			if err := t.skip(skippedBuffers*float64(length)+skippedSamples, frameSize, r.Info.Rate); err != nil {
				return err
			}
			skippedBuffers, skippedSamples = 0, 0
			t.values.add(p.content, n.offset, length*frameSize)
			t.samples += length
		}
	}
	return nil
}

// skip fills in samples that were not acquired. Before the first sample it only counts them.
func (t *timeline) skip(samples float64, frameSize int64, rate float64) error {
	switch {
	case samples < 0 || samples > math.MaxInt32:
		return corruptError("it skips %.0f samples", samples)
	case samples == 0 || t.samples == 0:
		t.first += int64(samples)
		return nil
	case samples*float64(frameSize) > float64(t.zeros):
		return format.Errorf(format.ErrUnsupported,
			"it skips %.0f samples, too many to fill with zeros; crop it in MNE-Python", samples)
	}
	t.skips = append(t.skips, eeg.Event{Onset: float64(t.samples) / rate, Duration: samples / rate, Text: skipText})
	t.values.add(nil, 0, int64(samples)*frameSize)
	t.zeros -= int64(samples) * frameSize
	t.samples += int64(samples)
	return nil
}

// markSkips adds those of the skips to the events that the annotations lack.
func (r *reader) markSkips(skips []eeg.Event) {
	isMarked := make(map[float64]bool)
	for _, e := range r.Info.Events {
		if e.Text == skipText {
			isMarked[math.Round(e.Onset*r.Info.Rate)] = true
		}
	}
	for _, e := range skips {
		if !isMarked[math.Round(e.Onset*r.Info.Rate)] {
			r.Info.Events = append(r.Info.Events, e)
		}
	}
	if skips != nil {
		r.Notef("Stretches that were not acquired hold zeros, and are marked %s: %d.", skipText, len(skips))
	}
}

// triggerRow returns the row of the channel whose codes are events, or -1. MEGIN's
// instruments have a channel for each bit, and one that combines them.
func triggerRow(channels []eeg.Channel) int {
	for _, name := range []string{"STI101", "STI 014", ""} {
		isIt := func(c eeg.Channel) bool { return c.Kind == eeg.Trigger && (c.Name == name || name == "") }
		if row := slices.IndexFunc(channels, isIt); row >= 0 {
			return row
		}
	}
	return -1
}

// isMark reports whether e says something about the data, and not about the experiment.
func isMark(e eeg.Event) bool { return e.MarksBad() || e.MarksJoin() }

// isTriggerOf reports whether e is a code of the named trigger channel.
func isTriggerOf(channel string, e eeg.Event) bool {
	_, err := strconv.Atoi(e.Text)
	return e.Channel == channel && err == nil
}

// readTriggers adds the events of the trigger channel that no annotation stands for. It adds
// none if annotations give codes of that very channel, as the writer's do after a change.
func (r *reader) readTriggers() error {
	const blockValues = 1 << 16
	row := triggerRow(r.Info.Channels)
	if row < 0 {
		return nil
	}
	name := r.Info.Channels[row].Name
	if slices.ContainsFunc(r.Info.Events, func(e eeg.Event) bool { return isTriggerOf(name, e) }) {
		return nil
	}
	channels := len(r.records)
	length := min(r.Samples, 1+blockValues/channels)
	buf := make([]float64, channels*length)
	var runs format.Runs
	for from := 0; from < r.Samples; from += length {
		n := min(length, r.Samples-from)
		block := mat.NewDense(channels, n, buf[:channels*n])
		if err := r.Decode(block, from); err != nil {
			return err
		}
		for _, v := range block.RawRowView(row) {
			if areCodes := math.Abs(v) <= math.MaxInt32 && len(runs) <= r.Samples/format.MinMeanRun; !areCodes {
				return nil
			}
			runs.Add(int(math.Round(v)))
		}
	}
	n := len(r.Info.Events)
	r.AddTriggerEvents(runs, name, r.Info.Rate)
	annotations := r.Info.Events[:n]
	triggers := withoutAnnotated(r.Info.Events[n:], annotations, r.Info.Rate)
	r.Info.Events = slices.Concat(annotations, triggers)
	if len(triggers) > 0 {
		r.triggerHash = hashTriggerEvents(&r.Info)
	}
	return nil
}

// withoutAnnotated removes the triggers that annotations stand for. An annotation within a
// sample of a trigger does so if its text is the code, or if all triggers of that code have
// one. A remark that happens to fall on one of them thus does not hide it.
func withoutAnnotated(triggers, annotations []eeg.Event, rate float64) []eeg.Event {
	type textAt struct {
		text   string
		sample float64
	}
	hasAnnotation, hasText := make(map[float64]bool), make(map[textAt]bool)
	for _, e := range annotations {
		if isMark(e) {
			continue
		}
		at := math.Round(e.Onset * rate)
		for _, sample := range []float64{at - 1, at, at + 1} {
			hasAnnotation[sample], hasText[textAt{e.Text, sample}] = true, true
		}
	}
	lacksSome := make(map[string]bool) // by code
	for _, e := range triggers {
		if !hasAnnotation[math.Round(e.Onset*rate)] {
			lacksSome[e.Text] = true
		}
	}
	return slices.DeleteFunc(triggers, func(e eeg.Event) bool {
		return !lacksSome[e.Text] || hasText[textAt{e.Text, math.Round(e.Onset * rate)}]
	})
}

// hashTriggerEvents returns a hash of the events of the trigger channel, or "" if there is no
// such channel. While it stays as it was read, the channel stands for those events, and they
// need no annotations.
func hashTriggerEvents(rec *eeg.Recording) string {
	row := triggerRow(rec.Channels)
	if row < 0 {
		return ""
	}
	hash := sha256.New()
	_, _ = fmt.Fprintln(hash, rec.Rate) // writing to a hash cannot fail
	for _, e := range rec.Events {
		if isTriggerOf(rec.Channels[row].Name, e) {
			_, _ = fmt.Fprintln(hash, e)
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

func sortEvents(events []eeg.Event) {
	slices.SortStableFunc(events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })
}
