package csv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// minNoisySteps is the least number of steps between time stamps from which noise can
// be told from pauses.
const minNoisySteps = 64

// arrivals are time stamps that were taken when the samples reached a computer, and
// not when they were measured. Each is late by some delay. A delay may be long, but
// the delays have a lower bound, called their floor.
//
// A long step between two stamps is therefore a pause in the recording only if the
// floor stays raised after it. If the later samples catch up, the transfer only stalled.
type arrivals struct {
	times      []float64 // the stamp of each row, with single outliers removed
	count      []float64 // the number of samples before each row, lost ones included
	hasCounter bool      // the table has a sample counter
	block      int       // a number of rows that spans one or two bursts of samples
}

// newArrivals returns the arrivals with the given stamps. If the table has a counter,
// lost is the number of samples lost before each row, and otherwise it is nil. The
// rate is in Hz, or 0 if it is unknown.
func newArrivals(times []float64, lost []int, rate float64) arrivals {
	n := len(times)
	a := arrivals{
		times:      slices.Clone(times),
		count:      make([]float64, n),
		hasCounter: lost != nil,
		block:      blockLength(n, rate),
	}
	for i := 1; i < n; i++ {
		a.count[i] = a.count[i-1] + 1
		if lost != nil {
			a.count[i] += float64(lost[i])
		}
		// The median removes a single outlier, and keeps stamps that are in order.
		if i+1 < n {
			a.times[i] = medianOfThree(times[i-1], times[i], times[i+1])
		}
	}
	return a
}

func medianOfThree(a, b, c float64) float64 { return max(min(a, b), min(max(a, b), c)) }

// blockLength returns the number of rows in a block: those of one second, within fixed
// limits. In a short table it is a third of the rows, but at least 2.
func blockLength(rows int, rate float64) int {
	const shortest, longest = 256, 1024
	oneSecond := min(max(shortest, rate), longest)
	return int(max(2, min(float64(rows/3), oneSecond)))
}

// medianOverBlocks applies measure to each block of values, and returns the median of
// the results. An incomplete last block counts only if there is no other.
func (a arrivals) medianOverBlocks(values []float64, measure func([]float64) float64) float64 {
	var results []float64
	for block := range slices.Chunk(values, a.block) {
		if len(block) == a.block || results == nil {
			results = append(results, measure(block))
		}
	}
	slices.Sort(results)
	return results[len(results)/2]
}

// roughStep returns a first estimate of the time from one sample to the next. It is the
// mean step, without the steps that are far longer than the longest of a typical block.
func (a arrivals) roughStep() float64 {
	const outlierFactor = 2.5
	sizes := stepsOf(a.times)
	for i, s := range sizes {
		sizes[i] = math.Abs(s)
	}
	limit := outlierFactor * a.medianOverBlocks(sizes, slices.Max)
	var duration, samples float64
	for i, size := range sizes {
		if size <= limit || limit == 0 {
			duration = duration + a.times[i+1] - a.times[i]
			samples = samples + a.count[i+1] - a.count[i]
		}
	}
	return duration / samples
}

// A shift is a lasting change in the floor of the delays.
type shift struct {
	row  int     // the first row after the change
	size float64 // in the unit of the stamps; positive if the floor rises
}

// fit returns the clock that explains the stamps, whose differences are steps. Finding
// the shifts needs the sampling step and the reverse, so it alternates between the two.
func (a arrivals) fit(steps []float64) clock {
	const iterations = 3
	c := clock{step: a.roughStep(), noisy: true, pauses: make(map[int]float64)}
	delays := make([]float64, len(a.times))
	var shifts []shift
	for range iterations {
		if !(c.step > 0) { // true for NaN too
			return c
		}
		for i, at := range a.times {
			delays[i] = at - a.times[0] - a.count[i]*c.step
		}
		noise := a.medianOverBlocks(delays, valueRange)
		shifts = a.findShifts(delays, c.step, noise)
		// If the step is wrong, the floor has a slope, which is the error of the step.
		if rise, samples := a.floorRise(delays, shifts); samples > 0 {
			c.step += rise / samples
			c.uncertainty = noise * math.Sqrt(float64(len(shifts)+1)) / (samples * c.step)
		}
	}
	a.placePauses(&c, shifts)
	c.minStep, c.maxStep = c.step, c.step
	for i, s := range steps {
		if _, paused := c.pauses[i+1]; !paused {
			c.minStep = min(c.minStep, s)
			c.maxStep = max(c.maxStep, s)
		}
	}
	return c
}

// findShifts returns the jumps in the delays that last and that exceed their noise.
// The step is the time between samples, and noise is the range of the delays in a
// typical block.
func (a arrivals) findShifts(delays []float64, step, noise float64) []shift {
	const (
		// A shift must exceed both of these multiples of the noise and of the step.
		noiseFactor = 1.25
		stepFactor  = 0.75

		// maxCatchUpBlocks limits how far ahead to look for samples that catch up.
		maxCatchUpBlocks = 64
	)
	var shifts []shift
	n := len(delays)
	lastShift := 0
	for i := 1; i < n; i++ {
		threshold := max(noiseFactor*noise, stepFactor*step)
		// Near either end, the few rows on one side may all be late.
		if n-i < a.block || i < a.block {
			threshold *= 2
		}
		jump := delays[i] - delays[i-1]
		if math.Abs(jump) < threshold/2 {
			continue
		}
		floorBefore := slices.Min(delays[max(lastShift, i-a.block):i])
		change := slices.Min(delays[i:min(n, i+a.block)]) - floorBefore
		lasting := change
		if change > threshold {
			// Catching up takes as many rows as were held back, so look further ahead.
			catchUpRows := min(2*jump/step, maxCatchUpBlocks*float64(a.block))
			rows := min(float64(n-i), float64(a.block)+catchUpRows)
			lasting = slices.Min(delays[i:i+int(max(1, rows))]) - floorBefore
		}
		if math.Abs(lasting) > threshold && matchesJump(lasting, jump) {
			shifts = append(shifts, shift{row: i, size: change})
			lastShift = i
		}
	}
	return shifts
}

// matchesJump reports whether a change in the floor can be put down to a jump between
// two rows: it has the same sign, and between a fifth and twice the size.
func matchesJump(change, jump float64) bool {
	size := math.Abs(change)
	return change*jump > 0 && size < 2*math.Abs(jump) && size > math.Abs(jump)/5
}

// floorRise returns by how much the floor of the delays rises within the segments
// between the shifts, and over how many samples, each summed over the segments.
func (a arrivals) floorRise(delays []float64, shifts []shift) (rise, samples float64) {
	const maxWindowBlocks = 4
	start := 0
	for _, s := range append(slices.Clip(shifts), shift{row: len(delays)}) {
		// The floor at either end of a segment is the least delay in a window there.
		end := s.row
		window := min((end-start)/3, maxWindowBlocks*a.block)
		if window >= a.block/2 {
			first := start + floats.MinIdx(delays[start:start+window])
			last := end - window + floats.MinIdx(delays[end-window:end])
			rise = rise + delays[last] - delays[first]
			samples = samples + a.count[last] - a.count[first]
		}
		start = end
	}
	return rise, samples
}

// placePauses sets c.pauses from the losses that the counter shows, and from the
// shifts. A shift near a loss corrects the length of that loss: a counter shows the
// exact row, but not how many times it wrapped around during the pause.
func (a arrivals) placePauses(c *clock, shifts []shift) {
	for i := range a.count {
		if a.lostBefore(i) {
			c.pauses[i] = (a.count[i] - a.count[i-1] - 1) * c.step
		}
	}
	for _, s := range shifts {
		row := a.nearestLoss(s.row)
		// A clock that is set back a little, or while the counter runs on, is no sign
		// of a gap.
		setFarBack := !a.hasCounter && s.size < -minNoisySteps*c.step
		if s.size > 0 || a.lostBefore(row) || setFarBack {
			c.pauses[row] = max(0, c.pauses[row]+s.size)
		}
	}
}

// lostBefore reports whether the counter shows a loss of samples just before row,
// which may be out of range.
func (a arrivals) lostBefore(row int) bool {
	return row > 0 && row < len(a.count) && a.count[row]-a.count[row-1] > 1
}

// nearestLoss returns the nearest row with a loss before it, if there is one within
// half a block of row. Otherwise it returns row.
func (a arrivals) nearestLoss(row int) int {
	for distance := range a.block / 2 {
		if a.lostBefore(row + distance) {
			return row + distance
		}
		if a.lostBefore(row - distance) {
			return row - distance
		}
	}
	return row
}

// stepsOf returns the differences between consecutive times, in a new slice.
func stepsOf(times []float64) []float64 {
	return floats.SubTo(make([]float64, len(times)-1), times[1:], times[:len(times)-1])
}

func valueRange(values []float64) float64 { return slices.Max(values) - slices.Min(values) }
