package eeg

import (
	"sort"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// An Event marks a moment or an interval of a recording.
type Event struct {
	Onset    float64 // seconds from the first sample; may lie outside Data
	Duration float64 // seconds; 0 for a moment
	Text     string  // the annotation, or a trigger's code in decimal
	Channel  string  // the channel that it comes from or concerns; "" for all
	Fields   Fields  // what else is known of it, such as its condition or a reaction time
}

// BadSpans returns the spans of samples that events mark as bad, in order and without
// overlaps. Pass them as ica.Options.Omit to leave them out of a fit, as [Clean] does. See
// [Event.MarksBad].
func (r *Recording) BadSpans() ([]ica.Span, error) {
	if err := r.requireTimeAxis(); err != nil {
		return nil, err
	}
	return r.spansMarkedBad(), nil
}

// spansMarkedBad returns the columns that events mark as bad.
func (r *Recording) spansMarkedBad() []ica.Span {
	clampedColumn := func(seconds float64) int {
		return int(min(max(r.nearestColumn(seconds), 0), float64(r.numSamples())))
	}
	var spans []ica.Span
	for _, e := range r.Events {
		if e.MarksBad() {
			spans = append(spans, ica.Span{Start: clampedColumn(e.Onset), End: clampedColumn(e.Onset + e.Duration)})
		}
	}
	return dsp.Union(spans)
}

// stimulusColumns returns the onset columns of the events that may evoke a response,
// grouped by their text.
func (r *Recording) stimulusColumns() map[string][]int {
	columns := map[string][]int{}
	for _, e := range r.Events {
		onset := r.nearestColumn(e.Onset)
		inData := onset >= 0 && onset < float64(r.numSamples())
		if inData && e.Text != "" && !e.MarksBad() {
			columns[e.Text] = append(columns[e.Text], int(onset))
		}
	}
	return columns
}

// eventsMoved returns the events that begin within length columns from the column start.
// Their times are those that they have after these columns are cut out and placed at the
// column to: onsets are rounded to a column, and durations end with the last column.
func (r *Recording) eventsMoved(start, length, to int) []Event {
	offsetOf := func(e Event) float64 { return r.nearestColumn(e.Onset) - float64(start) }
	first := sort.Search(len(r.Events), func(i int) bool { return offsetOf(r.Events[i]) >= 0 })
	var events []Event
	for _, e := range r.Events[first:] {
		offset := offsetOf(e)
		if offset >= float64(length) {
			break
		}
		e.Onset = (float64(to) + offset) / r.Rate
		e.Duration = min(e.Duration, (float64(length)-offset)/r.Rate)
		events = append(events, e)
	}
	return events
}
