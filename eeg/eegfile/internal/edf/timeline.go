package edf

import (
	"math"
	"sort"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// A timeline maps the file's clock, which runs on through gaps, to the time
// axis of Data, which does not.
type timeline struct {
	recordDuration float64 // in seconds
	tolerance      float64 // how far a stamp may be off without meaning a gap, in seconds
	segments       []segment
	broken         bool // a stamp was missing or ran backwards
}

// A segment is a run of records without a gap.
type segment struct {
	record int     // the first
	onset  float64 // on the file's clock
	gap    float64 // seconds since the end of the segment before
}

// add extends the timeline by the next record, given its time stamp, or NaN if it has
// none.
func (l *timeline) add(record int, stamp float64) {
	if math.IsNaN(stamp) {
		l.broken = true
		stamp = 0
	}
	if record == 0 {
		l.segments = []segment{{onset: stamp}}
		return
	}
	last := l.segments[len(l.segments)-1]
	gap := stamp - last.onset - float64(record-last.record)*l.recordDuration
	switch {
	case gap > l.tolerance:
		l.segments = append(l.segments, segment{record: record, onset: stamp, gap: gap})
	case gap < -l.tolerance:
		l.broken = true
	}
}

// dataTime converts a time on the file's clock to the time axis of Data. Every time
// within a gap maps to the first sample after it.
func (l *timeline) dataTime(clock float64) float64 {
	// Find the last segment that begins no later than clock, or else the first.
	i := sort.Search(len(l.segments)-1, func(i int) bool { return l.segments[i+1].onset > clock })
	t := clock - l.segments[i].onset + float64(l.segments[i].record)*l.recordDuration
	if i+1 < len(l.segments) {
		end := float64(l.segments[i+1].record) * l.recordDuration
		t = min(t, end)
	}
	return t
}

// apply moves the start and the events of src to the time axis of Data, and lists the
// gaps. perRecord is the number of samples in a record.
func (l *timeline) apply(src *format.Source, perRecord int) {
	info := &src.Info
	if !info.Start.IsZero() {
		firstSample := time.Duration(math.Round(l.segments[0].onset * float64(time.Second)))
		info.Start = info.Start.Add(firstSample)
	}
	for i := range info.Events {
		e := &info.Events[i]
		onset := l.dataTime(e.Onset)
		if len(l.segments) > 1 {
			e.Duration = max(0, l.dataTime(e.Onset+e.Duration)-onset)
		}
		e.Onset = onset
	}
	for _, s := range l.segments[1:] {
		info.Gaps = append(info.Gaps, eeg.Gap{Sample: s.record * perRecord, Duration: s.gap})
	}
}
