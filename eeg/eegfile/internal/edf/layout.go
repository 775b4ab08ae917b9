package edf

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

const (
	// advisedRecordSize is the size in bytes that a data record should not exceed.
	advisedRecordSize = 61440

	// maxSeconds, 31 years, bounds the length of a recording and the times of its events.
	maxSeconds = 1e9

	// Records are tried with up to usualMaxPerRecord samples of a signal, or up to one
	// second if that is more, but never with more than maxPerRecord.
	usualMaxPerRecord = 1 << 15
	maxPerRecord      = 1 << 20

	// The header may state a rate that is not a whole number with a relative error of
	// maxRateError, provided that the last sample moves by no more than maxDrift
	// sampling intervals.
	maxRateError = 1e-6
	maxDrift     = 0.01

	// MNE-Python takes about 9 µs for each record, whatever its size. A record is tiny if it
	// has fewer than minPerRecord samples of a signal, fewer than minRecordSize bytes, and
	// lasts less than a second. That matters only if there are more than maxTinyRecords.
	minPerRecord   = 64
	minRecordSize  = advisedRecordSize / 2
	maxTinyRecords = 200

	// typicalStampSize is the estimated size in bytes of a record's time stamp.
	typicalStampSize = 16

	// annotationAllowance is the number of bytes that the annotation signal may take
	// beyond twice the size of the samples and events, before it counts as wasteful.
	annotationAllowance = 4 << 20
)

// A layout cuts a recording into data records.
type layout struct {
	perRecord      int // samples of each signal in a record
	records        int
	duration       float64 // of a record, in seconds; fits into a header field
	padding        int     // samples added to fill the last record
	annotationSize int     // bytes in each record; even
}

// listSizes summarises the sizes in bytes of the annotation lists of the events.
type listSizes struct{ longest, total int }

// chooseLayout finds the best length for a record, and leaves annotationSize unset. The
// header states the rate as samples per record over a duration of eight characters, so
// few lengths can express it, and fewer still divide the number of samples.
func chooseLayout(o *format.Output, events listSizes) (layout, error) {
	rate := o.Info.Rate
	tolerance := min(maxRateError, maxDrift/float64(o.Samples)) * rate
	if rate == math.Trunc(rate) {
		tolerance = 0
	}

	var best layout
	var bestCost []float64
	longestRecord := int(min(max(usualMaxPerRecord, rate), maxPerRecord))
	for n := 1; n <= longestRecord; n++ {
		l := layout{
			perRecord: n,
			records:   (o.Samples-1)/n + 1,
			duration:  roundDuration(float64(n) / rate),
			padding:   (n - o.Samples%n) % n,
		}
		rateError := math.Abs(float64(n)/l.duration - rate)
		overflowsField := l.duration >= upperFieldLimit || l.records >= upperFieldLimit
		if rateError > tolerance || overflowsField || float64(l.records)*l.duration > maxSeconds {
			continue
		}
		cost := l.cost(o, events, rateError)
		if bestCost == nil || slices.Compare(cost, bestCost) < 0 {
			best = l
			bestCost = cost
		}
	}
	if bestCost == nil {
		return layout{}, format.Errorf(format.ErrUnsupported,
			"EDF's header cannot express %d samples at %v Hz; resample, or write .vhdr", o.Samples, rate)
	}
	return best, nil
}

// roundDuration rounds seconds to as many decimals as fit into a header field: six,
// and one fewer for each further digit before the point.
func roundDuration(seconds float64) float64 {
	scale := 1e6
	for limit := 10.0; seconds >= limit && scale > 1; limit *= 10 {
		scale /= 10
	}
	return math.Round(seconds*scale) / scale
}

// cost returns the drawbacks of l for writing o, the most important first, so that
// layouts can be compared lexicographically. rateError is how far the rate that l
// expresses is from the recording's.
func (l layout) cost(o *format.Output, events listSizes, rateError float64) []float64 {
	frameSize := edfSampleSize * float64(len(o.Info.Channels))
	annotationSize := float64(typicalStampSize + events.longest + events.total/l.records)
	contentSize := frameSize*float64(o.Samples) + float64(events.total)

	mostlyEmptyAnnotations := annotationSize*float64(l.records) > 2*contentSize+annotationAllowance
	recordSize := frameSize*float64(l.perRecord) + annotationSize
	oversizedRecord := recordSize > advisedRecordSize
	tinyRecord := l.perRecord < minPerRecord && recordSize < minRecordSize && l.duration < 1
	return []float64{
		oneIf(mostlyEmptyAnnotations),
		oneIf(oversizedRecord),
		oneIf(tinyRecord && l.records > maxTinyRecords),
		float64(l.padding),
		oneIf(rateError > 0),
		math.Abs(math.Log(l.duration)), // records of one second are customary
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// reserveAnnotations sets annotationSize, so that each record has room for its time
// stamp and its share of the events. offset is the stamp of the first record.
//
// Any record may hold any event. So the records are filled in order, and each wastes
// less than the longest event.
func (l *layout) reserveAnnotations(events listSizes, offset float64) {
	// Beyond this many seconds, rounding errors show in the nine decimals of a stamp.
	const maxExactStamp = 1e6

	end := offset + float64(l.records)*l.duration
	decimals := max(countDecimals(offset), countDecimals(l.duration))
	if end > maxExactStamp {
		decimals = 9
	}
	wholeDigits := len(strconv.Itoa(int(end)))
	stampSize := len("+."+fieldEnd+fieldEnd+listEnd) + wholeDigits + decimals
	eventSize := min(events.total, events.longest+events.total/l.records+1)
	l.annotationSize = (stampSize + eventSize + 1) &^ 1 // rounded up to whole samples
}

// countDecimals returns the number of decimals that [format.NineDecimals] gives v.
func countDecimals(v float64) int {
	_, fraction, _ := strings.Cut(format.NineDecimals(v), ".")
	return len(fraction)
}
