package edf

import (
	"strconv"
	"strings"
	"time"
)

// The two-digit year of the header's date means one in this range.
const (
	firstYear = 1985
	lastYear  = 2084
)

// unknownStart is the date and time that the specification gives an unknown start.
var unknownStart = time.Date(firstYear, 1, 1, 0, 0, 0, 0, time.UTC)

const (
	// startdateLayout is the layout of the date after "Startdate" in the recording
	// field of EDF+.
	startdateLayout = "02-Jan-2006"

	// fullStartLayout is the layout of a subfield that this package adds to the
	// recording field, for a start that the date field cannot express. EDFlib refuses
	// a year outside that field's range after "Startdate".
	fullStartLayout = "start:2006-01-02T15:04:05"
)

// isYearOutOfRange reports whether start is known, and the date field cannot express
// its year.
func isYearOutOfRange(start time.Time) bool {
	return !start.IsZero() && (start.Year() < firstYear || start.Year() > lastYear)
}

// startFields returns the header's recording, date and clock fields. The recording field
// also states the number of samples of padding.
func startFields(start time.Time, padding int) (recording, date, clock string) {
	fullStart := start.Format(fullStartLayout)
	looksUnknown := fullStart == unknownStart.Format(fullStartLayout)
	switch {
	case start.IsZero():
		recording = "Startdate X X X X" + paddingSubfield(padding)
		start = unknownStart
	case isYearOutOfRange(start), looksUnknown:
		recording = "Startdate X X X X" + paddingSubfield(padding) + " " + fullStart
		start = unknownStart
	default:
		recording = "Startdate " + strings.ToUpper(start.Format(startdateLayout)) + " X X X" + paddingSubfield(padding)
	}
	return recording, start.Format("02.01.06"), start.Format("15.04.05")
}

// parseStart returns the start that the header's recording, date (dd.mm.yy) and clock
// (hh.mm.ss) fields state. A date in the recording field of EDF+ takes precedence, as
// it has the full year. The start is zero if it is unknown or invalid.
func parseStart(recording, date, clock string) (start time.Time, valid bool) {
	subfields := strings.Fields(recording)
	if len(subfields) > 1 && subfields[0] == "Startdate" {
		if full, err := time.Parse(fullStartLayout, subfields[len(subfields)-1]); err == nil {
			return full, true
		}
		if day, err := time.Parse(startdateLayout, subfields[1]); err == nil {
			date = day.Format("02.01.2006")
		}
	}
	start, valid = parseDateAndClock(date, clock)
	if !valid || start.Equal(unknownStart) {
		return time.Time{}, valid
	}
	return start, true
}

// parseDateAndClock parses day, month and year from date, and hour, minute and second
// from clock. Anything but a digit separates them. It reports whether they are valid.
func parseDateAndClock(date, clock string) (time.Time, bool) {
	var numbers [6]int
	texts := strings.FieldsFunc(date+" "+clock, func(r rune) bool { return r < '0' || r > '9' })
	if len(texts) != len(numbers) {
		return time.Time{}, false
	}
	for i, text := range texts {
		numbers[i], _ = strconv.Atoi(text) // at most eight digits, so this cannot fail
	}
	day, month, year := numbers[0], time.Month(numbers[1]), numbers[2]
	hour, minute, second := numbers[3], numbers[4], numbers[5]
	if year < 100 {
		year += 1900
		if year < firstYear {
			year += 100
		}
	}
	t := time.Date(year, month, day, hour, minute, second, 0, time.UTC)

	// time.Date carries a value that is out of range over to the next field.
	sameDate := t.Year() == year && t.Month() == month && t.Day() == day
	sameClock := t.Hour() == hour && t.Minute() == minute && t.Second() == second
	return t, sameDate && sameClock
}
