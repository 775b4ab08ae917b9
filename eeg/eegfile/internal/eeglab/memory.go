package eeglab

import (
	"math"
	"slices"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// Reading a .set may allocate baseLimit bytes, and limitRatio more for each byte of the
// file. A float32 sample takes 4 bytes unpacked and 8 in the recording, so there is room
// for samples that compress 100-fold, as mostly flat channels do. Deflate can reach
// 1000-fold.
const (
	baseLimit  = 256 << 20
	limitRatio = 300
)

// budgetFor returns the memory budget for reading a .set of the given size in bytes.
func budgetFor(size int64) *matfile.Budget {
	const maxSize = math.MaxInt64 / 2 / limitRatio // keeps the limit from overflowing
	return &matfile.Budget{Limit: baseLimit + limitRatio*min(size, maxSize)}
}

// These are the bytes that the reader allocates for one of each thing, on a 64-bit
// platform. For lists and maps that grow, they include the arrays that are outgrown.
const (
	fixedCost   = 1 << 20 // buffers and notes
	valueCost   = float64Size
	eventCost   = 48
	gapCost     = 16
	channelCost = 1 << 10 // with its position, and its entries in the maps of names
	entryCost   = 256     // in a map of names

	// appendGrowth is the ratio of all that append allocates for a list to its final size.
	appendGrowth = 6

	// nameByteCost is for each byte of a text that is not just kept, but split into
	// words, compared, numbered, and quoted in notes.
	nameByteCost = 128
)

// recordingCost returns the most bytes that converting set to a recording allocates, so
// that a dataset can be refused before any of them are. Samples in an .fdt file are not
// counted, because their memory is in proportion to the size of that file.
func recordingCost(set matfile.Array, channels int) int64 {
	data := set.Get("data")
	return fixedCost +
		valueCost*int64(countNumbers(data)) +
		nameCost(data) + // it may be the name of an .fdt file
		nameCost(etcPart(set, clockPart).Get("start")) +
		channelsCost(set, channels) +
		eventsCost(set) +
		modelCost(set)
}

// channelsCost returns the most bytes that reading the n channels of set allocates.
func channelsCost(set matfile.Array, n int) int64 {
	cost := channelCost*int64(n) + nameCost(set.Get("chaninfo", "nosedir"))
	locs := set.Get("chanlocs")
	modelLabels := etcPart(set, modelPart).Get("labels")
	for i := range n {
		cost += nameCost(locs.Field(i, "labels"))
		cost += nameCost(locs.Field(i, "type"))
		cost += nameCost(modelLabels.Cell(i))
	}

	// The map of restoreUnits.
	part := etcPart(set, channelsPart)
	labels, units := part.Get("labels"), part.Get("unit")
	for i := range countCells(labels) {
		_, labelCost := textSize(labels.Cell(i))
		_, unitCost := textSize(units.Cell(i))
		cost += entryCost + labelCost + unitCost
	}
	return cost
}

// eventsCost returns the most bytes that reading the events and gaps of set allocates,
// both from EEG.etc.unmix and from the table of events.
func eventsCost(set matfile.Array) int64 {
	part := etcPart(set, timelinePart)
	cost := eventCost * int64(countNumbers(part.Get("onset")))
	cost += gapCost * int64(countNumbers(part.Get("gaps"))) / 2 // a gap is two numbers

	table := set.Get("event")
	for i := range countRows(table, "latency") {
		_, textCost := textSize(table.Field(i, "type"))
		cost += eventCost + appendGrowth*gapCost + textCost // any event may be a boundary
	}
	return cost
}

// nameCost returns the most bytes that using the text of a as a name allocates.
func nameCost(a matfile.Array) int64 {
	length, allocated := textSize(a)
	return nameByteCost*length + allocated
}

// textSize returns upper bounds on the length of the text that [textOf] returns for a,
// and on the bytes that it allocates.
func textSize(a matfile.Array) (length, allocated int64) {
	a = unwrapCell(a)
	if countNumbers(a) == 1 {
		var digits [maxDigits]byte
		length = int64(len(appendNumber(digits[:0], a)))
		return length, 2*length + 16
	}
	length = int64(len(a.Text()))
	if !utf8.ValidString(a.Text()) {
		// Each byte is copied, becomes a rune, and then up to 3 bytes of UTF-8.
		return 3 * length, 10*length + 64
	}
	return length, 0
}

// modelCost returns the most bytes that reading the decomposition of set allocates.
func modelCost(set matfile.Array) int64 {
	// size returns the dimensions and the length of a field, or zeros if readMatrix would
	// refuse it without making a copy.
	size := func(name string) (rows, cols, length int64) {
		a := set.Get(name)
		if countNumbers(a) == 0 || slices.Max(a.Dims) > maxICAChannels {
			return 0, 0, 0
		}
		return int64(a.Dims[0]), int64(a.Dims[1]), int64(a.Len())
	}
	components, _, weightsLength := size("icaweights")
	_, channels, sphereLength := size("icasphere")
	_, _, inverseLength := size("icawinv")

	// The work space holds W, A, their products and copies, and the factors for a
	// pseudoinverse, one of which is square. Gonum rounds it up to a power of two.
	workSpace := channels * (16*components + 4*channels)
	return valueCost * (weightsLength + sphereLength + inverseLength + workSpace)
}
