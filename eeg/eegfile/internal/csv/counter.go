package csv

import (
	"math"
	"regexp"
	"slices"
)

// counterName matches the name of a column that counts samples or packets.
var counterName = regexp.MustCompile(
	`(?i)^(eeg\.)?(counter|(sample|packet|package)[ _]?(index|num|number|id|count|counter))$`)

// readCounter returns how many samples were lost before each row, according to the
// first column that is a counter. It returns nil if there is none.
func (t *table) readCounter() []int {
	for _, c := range t.columns {
		if c.role != roleChannel || c.declared || !counterName.MatchString(c.name) {
			continue
		}
		lost, repeats := countLosses(c.values)
		if lost == nil {
			continue
		}
		if first := slices.IndexFunc(lost, func(n int) bool { return n > 0 }); first >= 0 {
			t.Notef("%q skips numbers, first on line %d, so samples were lost. "+
				"The parts were joined end to end.", c.label, t.lines[first])
		}
		if repeats > 0 {
			t.Notef("%q repeats a number on %d rows, which may be copies. They were kept.", c.label, repeats)
		}
		return lost
	}
	return nil
}

// A counter is a column that counts, and the way in which it does. That way is learned
// from the values, as devices differ: a Cyton counts from 0 to 255, and with a Daisy in
// twos. Emotiv counts to 127, 128 or 255. A Ganglion counts to 200, or gives both samples
// of a packet the same number.
type counter struct {
	values []float64
	starts []int // the first row of each run of equal values
	packet int   // the usual number of rows in a run
	stride int   // the usual rise from one run to the next
}

// countLosses returns how many samples were lost before each value of a counter, or nil
// if the values do not count. Whole cycles of the counter that were lost do not show.
// For a counter that should change on every row, it also returns on how many it does not.
func countLosses(values []float64) (lost []int, repeats int) {
	c, ok := learnCounter(values)
	if !ok {
		return nil, 0
	}
	if c.packet == 1 {
		repeats = len(values) - len(c.starts)
	} else {
		// A Ganglion's packet 0 is irregular: it holds one sample, and 101 may follow it.
		c.starts = slices.DeleteFunc(c.starts, func(i int) bool { return values[i] == 0 })
	}
	return c.losses(), repeats
}

// learnCounter finds the way in which values count, and reports whether they do. They
// must be whole numbers, and at least half of their changes must be the same rise.
func learnCounter(values []float64) (c counter, ok bool) {
	const minRegularRises = 4
	if !allWhole(values) {
		return counter{}, false
	}
	starts := []int{0}
	runLengths := make(map[int]int) // how often each occurs
	rises := make(map[int]int)      // likewise
	for i := 1; i < len(values); i++ {
		if values[i] != values[i-1] {
			runLengths[i-starts[len(starts)-1]]++
			rises[int(values[i]-values[i-1])]++
			starts = append(starts, i)
		}
	}
	c = counter{values: values, starts: starts, packet: commonest(runLengths), stride: commonest(rises)}
	return c, c.stride >= 1 && rises[c.stride] >= max(minRegularRises, len(starts)/2)
}

// losses returns how many samples were lost before each row.
func (c counter) losses() []int {
	const (
		// A jump is part of the counter's cycle if a value is followed by one over this
		// many times as often as by the usual stride.
		habitFactor = 4

		maxLost = 1 << 30 // fits an int of 32 bits
	)
	// For each value, count how often the usual stride follows it, and how often a jump.
	strides := make(map[float64]int)
	jumps := make(map[float64]int)
	low, high := math.Inf(1), math.Inf(-1)
	for k, row := range c.starts {
		v := c.values[row]
		low, high = min(low, v), max(high, v)
		if k+1 < len(c.starts) && int(c.values[c.starts[k+1]]-v) != c.stride {
			jumps[v]++
		} else {
			strides[v]++
		}
	}
	lost := make([]int, len(c.values))
	for k := 1; k < len(c.starts); k++ {
		from, to := c.values[c.starts[k-1]], c.values[c.starts[k]]
		// A jump that happens in every cycle is no loss. It must be seen three times, or
		// twice if it leads to the lowest value.
		minJumps := 3
		if to <= low {
			minJumps = 2
		}
		if jumps[from] >= minJumps && jumps[from] > habitFactor*strides[from] {
			continue
		}
		if to < from { // the counter has wrapped around
			to += high - low + float64(c.stride)
		}
		lostPackets := max(0, math.Floor((to-from)/float64(c.stride))-1)
		lost[c.starts[k]] = int(min(lostPackets*float64(c.packet), maxLost))
	}
	return lost
}

// isWhole reports whether v is a whole number that fits an int of 32 bits.
func isWhole(v float64) bool { return v == math.Trunc(v) && math.Abs(v) <= math.MaxInt32 }

func allWhole(values []float64) bool {
	for _, v := range values {
		if !isWhole(v) {
			return false
		}
	}
	return true
}

// commonest returns the key with the highest count, and of several the least.
func commonest(counts map[int]int) (key int) {
	most := 0
	for k, n := range counts {
		if n > most || n == most && k < key {
			key, most = k, n
		}
	}
	return key
}
