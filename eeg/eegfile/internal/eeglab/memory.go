package eeglab

import (
	"math"
	"slices"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// Reading a .set may allocate baseLimit bytes, and limitRatio more for each of
// its own. A float32 sample takes 4 bytes unpacked and 8 in the recording, so
// there is room for samples that compress 100-fold, as mostly flat channels do.
// Deflate reaches 1000.
const (
	baseLimit  = 256 << 20
	limitRatio = 300
)

func budgetFor(size int64) *matfile.Budget {
	return &matfile.Budget{Limit: baseLimit + limitRatio*min(size, math.MaxInt64/2/limitRatio)}
}

// What the reader allocates for one of each, in bytes, on a 64-bit platform.
// Lists and maps that grow count with all that they outgrow.
const (
	fixedCost   = 1 << 20 // buffers and notes
	valueCost   = 8
	eventCost   = 48
	gapCost     = 16
	growth      = 6       // of a list, by append
	channelCost = 1 << 10 // with its position, and its entries in the maps of names
	entryCost   = 256     // in a map of names

	// nameCost is for each byte of a text that is not just kept, but split into
	// words, compared, numbered, and quoted in notes.
	nameCost = 128
)

// recordingCost returns the most that is allocated on the way from the fields of
// a dataset to its recording, so that it can be refused before any of it is.
// Samples in an .fdt file are not counted: their memory is in proportion to it.
func recordingCost(set matfile.Array, channels int) int64 {
	field := func(name string) matfile.Array { return set.Field(0, name) }
	etc := func(part, name string) matfile.Array {
		return field("etc").Field(0, "unmix").Field(0, part).Field(0, name)
	}

	cost := fixedCost + channelCost*int64(channels) + valueCost*numbers(field("data")) + modelCost(set)
	cost += eventCost*numbers(etc("timeline", "onset")) + gapCost*numbers(etc("timeline", "gaps"))/2
	for i, events := 0, field("event"); i < events.Len() && events.Has("latency"); i++ {
		_, converting := textSize(events.Field(i, "type"))
		cost += eventCost + growth*gapCost + converting
	}

	name := func(a matfile.Array) {
		size, converting := textSize(a)
		cost += nameCost*size + converting
	}
	name(field("data"))
	name(field("chaninfo").Field(0, "nosedir"))
	name(etc("clock", "start"))
	for i := range channels {
		name(field("chanlocs").Field(i, "labels"))
		name(field("chanlocs").Field(i, "type"))
		name(etc("model", "labels").Cell(i))
	}
	for i, labels := 0, etc("channels", "labels"); labels.Class == matfile.Cell && i < labels.Len(); i++ {
		_, label := textSize(labels.Cell(i))
		_, unit := textSize(etc("channels", "unit").Cell(i))
		cost += entryCost + label + unit
	}
	return cost
}

// numbers returns how many numbers a holds.
func numbers(a matfile.Array) int64 {
	if a.Class != matfile.Numeric {
		return 0
	}
	return int64(a.Len())
}

// textSize returns the most bytes that [textOf] returns for a, and allocates.
func textSize(a matfile.Array) (size, allocated int64) {
	a = unwrap(a)
	size = int64(len(a.Text()))
	switch {
	case numbers(a) == 1:
		var digits [maxDigits]byte
		size = int64(len(appendNumber(digits[:0], a)))
		return size, 2*size + 16
	case !utf8.ValidString(a.Text()): // each byte is copied, then a rune, then up to 3 bytes
		return 3 * size, 10*size + 64
	}
	return size, 0
}

// modelCost returns the most that reading the decomposition allocates.
func modelCost(set matfile.Array) (cost int64) {
	size := func(name string) (rows, cols int64) {
		if a := set.Field(0, name); numbers(a) > 0 && slices.Max(a.Dims) <= maxICAChannels {
			cost += valueCost * numbers(a)
			return int64(a.Dims[0]), int64(a.Dims[1])
		}
		return 0, 0
	}
	components, _ := size("icaweights")
	_, channels := size("icasphere")
	size("icawinv")
	// W, A, their products and copies, and the factors for a pseudoinverse, one
	// of which is square. Gonum rounds its work space up to a power of two.
	return cost + valueCost*channels*(16*components+4*channels)
}
