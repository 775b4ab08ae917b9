package csv

import (
	"maps"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// A step between time stamps counts as none if it is not above negligibleStep, and
// cannot be read if its size reaches hugeStep.
const (
	negligibleStep = 1e-100
	hugeStep       = 1e100
)

// readTimes reads the time column and the sample counter, if the table has them. It sets
// the start, the epochs and t.gaps, and the rate unless the file or the caller stated it.
func (t *table) readTimes() error {
	if t.stamps != nil {
		if err := t.readStamps(); err != nil {
			return err
		}
	}
	var times []float64
	if t.time != nil {
		t.addMilliseconds()
		times = t.time.values
	} else if t.Info.Rate == 0 {
		t.Notef("There is no time column, so the sampling rate is unknown. Set Rate, or add a column \"time (s)\".")
	}
	var lost []int
	if n := findEpochLength(times); n > 0 {
		t.Info.Epochs = len(times) / n
		t.dropCutEpoch(t.Info.Epochs * n)
		t.Notef("%q starts again every %d rows, so these were read as %d epochs.", t.time.label, n, t.Info.Epochs)
		times = times[:n]
	} else {
		lost = t.readCounter()
	}
	if times != nil {
		if err := t.readClock(times, lost); err != nil {
			return err
		}
	}
	t.addCounterGaps(lost)
	return nil
}

// addCounterGaps adds a gap before each row at which samples were lost, unless the time
// column has given one there. Without a rate, its duration is unknown.
func (t *table) addCounterGaps(lost []int) {
	for row, n := range lost {
		if _, known := t.gaps[row]; n <= 0 || known {
			continue
		}
		var duration float64
		if t.Info.Rate > 0 {
			duration = float64(n) / t.Info.Rate
		}
		t.gaps[row] = duration
	}
}

// readClock takes the rate, the gaps and the start of the epochs from times, the values
// of the time column in the first or only epoch. If the table has a counter, lost is the
// number of samples lost before each row, and otherwise it is nil.
func (t *table) readClock(times []float64, lost []int) error {
	steps := stepsOf(times)
	statedRate := t.Info.Rate
	orderIsKnown := statedRate > 0 || lost != nil
	if i := firstBadStep(times, steps, orderIsKnown); i >= 0 {
		return t.time.errorAt(format.ErrCorrupt, t.timeCell(i+1), "does not follow the time before it; "+
			"if the rows are in the order of sampling, give the sampling rate; "+
			"otherwise sort the rows by time, or rename the column if it is a signal")
	}
	if valueRange(times) <= negligibleStep {
		t.noteStoppedClock()
		return nil
	}

	stamps := newArrivals(times, lost, statedRate)
	unit := 1.0 // in seconds, or 0 if unknown; clock times have been converted to seconds
	if t.stamps == nil {
		unit = t.findTimeUnit(stamps.roughStep())
	}
	if unit == 0 && statedRate == 0 {
		return nil
	}
	c := fitClock(stamps, steps, statedRate*unit)
	if !(c.step > negligibleStep) { // true for NaN too
		t.noteStoppedClock()
		return nil
	}
	if unit == 0 {
		unit = 1 / (statedRate * c.step)
	}
	if t.Info.Epochs > 0 {
		t.Info.EpochStart = times[0] * unit
	}
	t.applyClock(c, unit)
	return nil
}

// fitClock returns an even clock if that explains the steps between the stamps, and
// otherwise takes the stamps for times of arrival. The stated rate is in samples per
// unit of the stamps, or 0 if that is unknown.
func fitClock(stamps arrivals, steps []float64, statedRate float64) clock {
	expectedStep := 0.0
	if statedRate > 0 {
		expectedStep = 1 / statedRate
	}
	even := fitEven(steps)
	stepsBack := slices.Min(steps) < 0
	if stepsBack {
		return stamps.fit(steps)
	}
	tooUneven := len(steps) >= minNoisySteps && !even.explains(steps, expectedStep)
	if tooUneven {
		return stamps.fit(steps)
	}
	return even
}

func (t *table) noteStoppedClock() {
	if t.Info.Rate == 0 {
		t.Notef("%q does not advance, so the sampling rate is unknown. Set Rate.", t.time.label)
	} else {
		t.Notef("%q does not advance, so it cannot show pauses.", t.time.label)
	}
}

// applyClock takes the gaps from c, and the rate if none was stated. The unit is the
// length of that of c in seconds.
func (t *table) applyClock(c clock, unit float64) {
	const rateTolerance = 0.01 // relative, on top of the clock's uncertainty
	label := t.time.label
	measured := 1 / (c.step * unit)
	if t.Info.Rate == 0 {
		t.Info.Rate = c.rate(unit)
	} else if math.Abs(measured/t.Info.Rate-1) > rateTolerance+c.uncertainty {
		t.Notef("By %q the rows come at %.5g Hz, but the stated %g Hz was used. Check that it is right.",
			label, measured, t.Info.Rate)
	}
	if c.noisy || c.maxStep-c.minStep > c.step/2 {
		t.Notef("The steps of %q vary from %.4g to %.4g s, at a mean rate of %.5g Hz. "+
			"The rows were kept in their order and taken as evenly spaced, at %g Hz.",
			label, c.minStep*unit, c.maxStep*unit, measured, t.Info.Rate)
	}
	for row, length := range c.pauses {
		t.gaps[row] = length * unit
	}
	if len(c.pauses) > 0 {
		first := slices.Min(slices.Collect(maps.Keys(c.pauses)))
		t.Notef("%q jumps in %d places, first on line %d.", label, len(c.pauses), t.lines[first])
	}
}

// firstBadStep returns the index of the first of the steps between times that cannot be
// accepted, or -1. A step that is huge or NaN never can.
//
// A step back is accepted if orderIsKnown, which means that a stated rate or a counter
// confirms the order of the rows. It is also accepted if it comes from stamping packets
// on arrival. Such steps are short, and the stamps, unlike those of rows that are out of
// order, do not form an even grid when sorted.
func firstBadStep(times, steps []float64, orderIsKnown bool) int {
	const (
		minGridStep = 0.7 // no step of an even grid is shorter, as a fraction of the median
		maxRowsBack = 512 // the longest step back in a long table, in mean steps
	)
	unreadable := slices.IndexFunc(steps, func(s float64) bool { return math.IsNaN(s) || math.Abs(s) >= hugeStep })
	if unreadable >= 0 || orderIsKnown {
		return unreadable
	}
	firstBack := slices.IndexFunc(steps, func(s float64) bool { return s < 0 })
	if firstBack < 0 || len(steps) < minNoisySteps {
		return firstBack
	}
	gridSteps := stepsOf(slices.Sorted(slices.Values(times)))
	slices.Sort(gridSteps)
	if gridSteps[0] > minGridStep*gridSteps[len(gridSteps)/2] {
		return firstBack
	}
	meanStep := (times[len(steps)] - times[0]) / float64(len(steps))
	rowsBack := max(minNoisySteps, min(maxRowsBack, len(steps)/8))
	longestBack := max(0, meanStep) * float64(rowsBack)
	return slices.IndexFunc(steps, func(s float64) bool { return s < -longestBack })
}
