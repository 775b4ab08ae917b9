package csv

import (
	"math"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// Two layouts of a time of day that look alike: 12:30 could be either.
const (
	hoursAndMinutes   = "15:04"
	minutesAndSeconds = "4:05"
)

// A clock time is read in a layout of package time that joins one of dateLayouts to one
// of timeLayouts. Package time accepts a fraction after the seconds in any layout.
var (
	dateLayouts = []string{
		"2006-1-2T", "2006-1-2 ", "2006/1/2 ", "2.1.2006 ",
		"2/1/2006 ", "1/2/2006 ", "2/1/06 ", "1/2/06 ", "2-1-2006 ", "1-2-2006 ",
		"2 Jan 2006 ", "2-Jan-2006 ", "",
	}
	timeLayouts = []string{
		"15:04:05", "15:04:05Z07:00", "15:04:05Z0700", "15:04:05 Z07:00", "15:04:05 Z0700", "15:04:05 UTC",
		"3:04:05 PM", hoursAndMinutes, minutesAndSeconds,
	}
)

// stampLayouts returns the layouts to try for stamps, in order.
func stampLayouts(stamps []string) []string {
	hasFraction := strings.ContainsAny(stamps[0], ".,") || strings.ContainsAny(stamps[len(stamps)/2], ".,")
	var layouts []string
	for _, date := range dateLayouts {
		for _, timeOfDay := range timeLayouts {
			// After a date, 12:30 is hours and minutes. Without one it is ambiguous and
			// not read, but 12:30.5 is minutes and seconds.
			if timeOfDay == hoursAndMinutes && date == "" {
				continue
			}
			if timeOfDay == minutesAndSeconds && (date != "" || !hasFraction) {
				continue
			}
			layouts = append(layouts, date+timeOfDay)
		}
	}
	return layouts
}

// readStamps sets the values of the time column to the seconds from the first of the
// clock times in t.stamps. It also sets the start, if they have an unambiguous date.
func (t *table) readStamps() error {
	c := t.time
	var start time.Time
	mostParsed := 0 // the number of stamps that the best layout reads
	ambiguous := false
	for _, layout := range stampLayouts(t.stamps) {
		first, seconds := parseStamps(t.stamps, layout)
		mostParsed = max(mostParsed, len(seconds))
		if len(seconds) < len(t.stamps) {
			continue
		}
		isFirstFit := len(c.values) == 0
		if !isFirstFit && !first.Equal(start) {
			ambiguous = true
		}
		// Across midnight, the wrong order of day and month makes a jump of a month, so
		// the layout that gives the shortest recording is taken.
		last := len(seconds) - 1
		if isFirstFit || math.Abs(seconds[last]) < math.Abs(c.values[last]) {
			start = first
			c.values = seconds
		}
	}
	switch {
	case len(c.values) == 0:
		return c.errorAt(format.ErrUnsupported, t.timeCell(mostParsed),
			"is not a time in a known form, or not in that of the rows above; "+
				"write times as 2024-01-31 12:00:00.000, or delete the row if it is no sample")
	case ambiguous:
		t.Notef("In %q on line %d the day or the month may come first, so the start is unknown. "+
			"Write dates as 2024-01-31.", t.stamps[0], t.lines[0])
	case start.Year() > 0: // without a date, the year is 0
		t.Info.Start = start
	}
	return nil
}

// parseStamps returns the time of the first stamp, and the seconds from it to each stamp.
// It stops before the first stamp that does not have the layout.
func parseStamps(stamps []string, layout string) (first time.Time, seconds []float64) {
	period := 24 * time.Hour // after which a clock without a date wraps around
	if layout == minutesAndSeconds {
		period = time.Hour
	}
	minWrap := period * 9 / 10 // a longer step back means that the clock has wrapped
	var previous time.Time
	var wrapped time.Duration
	for i, stamp := range stamps {
		at, err := time.ParseInLocation(layout, stamp, time.UTC)
		if err != nil {
			break
		}
		if i == 0 {
			first = at
		} else if at.Year() == 0 && previous.Sub(at) > minWrap {
			wrapped += period
		}
		previous = at
		seconds = append(seconds, (at.Sub(first) + wrapped).Seconds())
	}
	return first, seconds
}
