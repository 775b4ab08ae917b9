package csv

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// timeName matches the name of a time column. If the name has a unit in it, one of the
// two groups captures that.
var timeName = regexp.MustCompile(`^(?:t|(?i:(?:elapsed[ _]?|unix[ _]?)?` +
	`(?:times?|time[ _]?stamps?|date[ _]?time|zeit|temps|tiempo|tempo|tijd)))` + // a word for time
	`(?:[ _/]+(?:in[ _])?((?i:[mµμun]?s|m?secs?|(?:milli|micro)?seconds|min)))?$` + // and perhaps a unit
	`|^((?i:ms|m?secs?|(?:milli|micro)?seconds))$`) // or a unit alone

// A number of seconds in this range, which covers the years 2001 to 2096, is taken to be
// a Unix time.
const (
	minUnixTime = 1e9
	maxUnixTime = 4e9
)

func isUnixSeconds(v float64) bool { return v >= minUnixTime && v < maxUnixTime }

// isStamp reports whether a cell holds a clock time, or a Unix time in s or ms.
func isStamp(cell string) bool {
	v, class := parseCell(cell)
	isUnixMilliseconds := v >= 1000*minUnixTime && v < 1000*maxUnixTime
	return class == classClockTime || isUnixSeconds(v) || isUnixMilliseconds
}

// secondsIn returns the length of a unit of time in seconds, or 0 if unit is not one.
func secondsIn(unit string) float64 {
	switch strings.ToLower(unit) {
	case "h", "hours":
		return 3600
	case "min", "minutes":
		return 60
	case "s", "sec", "secs", "second", "seconds":
		return 1
	case "ms", "msec", "msecs", "milliseconds":
		return 1e-3
	case "us", "µs", "μs", "microseconds":
		return 1e-6
	case "ns":
		return 1e-9
	}
	return 0
}

// A timeRank says how well a column serves as the time column. Higher is better.
type timeRank int

const (
	notTime         timeRank = iota
	timeWithoutUnit          // numbers under the name of a time
	timeOfClock              // clock times, under any name
	timeWithUnit             // numbers under the name of a time, with a unit of time
)

// findTimeColumn returns the first column with the highest timeRank, or nil if no column
// is a time.
func (t *table) findTimeColumn() *column {
	var best *column
	bestRank := notTime
	for _, c := range t.columns {
		if rank := t.rankAsTime(c); rank > bestRank {
			best, bestRank = c, rank
		}
	}
	if best != nil && bestRank != timeOfClock {
		// The column is read as numbers, and a stray clock time in it is a bad cell.
		best.count[classClockTime] = 0
	}
	return best
}

// rankAsTime returns the timeRank of c. If c has its unit of time only in its name, as in
// time_ms, it also sets c.unit.
func (t *table) rankAsTime(c *column) timeRank {
	if c.declared {
		return notTime
	}
	mostlyClockTimes := 2*c.count[classClockTime] > t.Samples
	hasTimeOfDay := strings.Contains(c.first[classClockTime].text, ":")
	if mostlyClockTimes && hasTimeOfDay {
		return timeOfClock
	}
	m := timeName.FindStringSubmatch(c.name)
	mostlyNumbers := 2*c.count[classNumber] > t.Samples
	if m == nil || !mostlyNumbers {
		return notTime
	}
	unitInName := m[1] + m[2]
	switch {
	case secondsIn(c.unit) > 0:
		return timeWithUnit
	case unitInName != "":
		c.unit = unitInName
		return timeWithUnit
	case c.name == "t" && c.unit != "": // t (°C) is a temperature
		return notTime
	}
	return timeWithoutUnit
}

// timeCell returns the cell of the time column for a sample. It scans the table again,
// so it is only for error messages.
func (t *table) timeCell(sample int) cellRef {
	cell := cellRef{line: t.lines[sample]}
	for row := range t.body.rows {
		if row.line() == cell.line {
			cell.text = row.cell(slices.Index(t.columns, t.time))
			break
		}
	}
	return cell
}

// findTimeUnit returns the length in seconds of the unit of a time column of numbers, or
// 0 if that cannot be determined. The step is about that from one row to the next. If the
// column holds Unix times, findTimeUnit also sets the start.
func (t *table) findTimeUnit(step float64) float64 {
	// A shorter step without a unit is in seconds: in ms, the rate would be over 20 kHz.
	const minMillisecondStep = 0.05
	c := t.time
	stated := secondsIn(c.unit)
	for _, unit := range []float64{1, 1e-3, 1e-6, 1e-9} {
		start := c.values[0] * unit
		if isUnixSeconds(start) && (c.unit == "" || stated == unit) {
			t.Info.Start = time.UnixMicro(int64(math.Round(start * 1e6))).UTC()
			t.Notef("%q was read as Unix time.", c.label)
			return unit
		}
	}
	if c.unit == "" && step < minMillisecondStep {
		t.Notef("%q has no unit and was read as seconds.", c.label)
		return 1
	}
	if stated == 0 && t.Info.Rate == 0 {
		t.Notef("%.40q rises by %.4g a row from line %d, in an unknown unit, so the sampling rate is unknown. "+
			"Name it \"time (s)\" or \"time (ms)\", or set Rate.", c.label, step, t.lines[0])
	}
	return stated
}

// findEpochLength returns the number of rows after which rising times repeat exactly, or
// 0 if they do not. There must be two whole epochs, and the last may be incomplete.
func findEpochLength(times []float64) int {
	n := 1
	for n < len(times) && times[n] > times[n-1] {
		n++
	}
	if n < 2 || len(times) < 2*n || !slices.Equal(times[n:], times[:len(times)-n]) {
		return 0
	}
	return n
}

// addMilliseconds adds a column of milliseconds to a time column of whole seconds, if
// the time is split over two such columns. Emotiv's TIME_STAMP_s and TIME_STAMP_ms are.
func (t *table) addMilliseconds() {
	stem, ok := strings.CutSuffix(t.time.name, "_s")
	if !ok {
		return
	}
	j := slices.IndexFunc(t.columns, func(c *column) bool { return c.role == roleChannel && c.name == stem+"_ms" })
	if j < 0 || !allWhole(t.time.values) {
		return
	}
	milliseconds := t.columns[j].values
	outOfRange := func(ms float64) bool { return math.IsNaN(ms) || ms < 0 || ms >= 1000 }
	if slices.ContainsFunc(milliseconds, outOfRange) {
		return
	}
	for i, ms := range milliseconds {
		t.time.values[i] += ms / 1000
	}
}
