package eeglab

import (
	"math"
	"slices"
	"strconv"
	"strings"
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
	eventCost   = 64 + 32 // with its place and its entries in lists of rows
	gapCost     = 16
	channelCost = 1 << 10 // with its position, and its entries in the maps of names
	entryCost   = 256     // in a map of names

	// A value in a table becomes a field, which is quoted and joined to the others. A byte
	// that has to be escaped takes up to escapeGrowth times the room of another.
	emptyFieldCost = 32
	fieldCost      = 160
	fieldByteCost  = 8
	escapeGrowth   = 8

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
		tablesCost(set) +
		descriptionCost(set) +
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
		cost += nameCost(locs.Field(i, "ref"))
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
	for i := range countRows(table, eventColumns...) {
		_, textCost := textSize(table.Field(i, "type"))
		cost += eventCost + appendGrowth*gapCost + textCost // any event may be a boundary
	}
	return cost
}

// tablesCost returns the most bytes that making fields of the tables of set allocates.
func tablesCost(set matfile.Array) int64 {
	originalsAreCopy := copiesEvents(set)
	isField := func(name string) bool {
		return name != "type" && name != "latency" && name != "duration" && (name != "urevent" || !originalsAreCopy)
	}
	cost := tableCost(set.Get("event"), isField)
	isOwn := func(name string) bool { return isEpochsOwn(set, name) }
	cost += tableCost(set.Get("epoch"), isOwn)
	if slices.ContainsFunc(set.Get("epoch").FieldNames(), isOwn) {
		cost *= 3 // fields of events are taken apart, and joined again with those of epochs
	}
	return cost + tableCost(set.Get("urevent"), func(string) bool { return !originalsAreCopy })
}

// tableCost returns the most bytes that making fields of the wanted columns of a allocates.
func tableCost(a matfile.Array, wanted func(name string) bool) int64 {
	cost := namesCost(a)
	for _, name := range a.FieldNames() {
		if !wanted(name) {
			continue
		}
		nameSize := quotedSize(name)
		for i := range a.Len() {
			cost += emptyFieldCost
			if value := unwrapCell(a.Field(i, name)); value.Len() > 0 {
				cost += fieldCost + fieldByteCost*(nameSize+valueSize(value))
			}
		}
	}
	return cost
}

// valueSize returns an upper bound on the room that the value of a takes as a field.
func valueSize(a matfile.Array) int64 {
	size := quotedSize(a.Text())
	var digits [maxDigits]byte
	for i := range min(countNumbers(a), maxVector) {
		size += int64(len(appendValue(digits[:0], a.Float(i)))) + 1
	}
	if a.Len() > 1 && a.Class == matfile.Numeric {
		return 2 * size // the numbers are also split and parsed
	}
	return size
}

// quotedSize returns an upper bound on the room that text takes while it is quoted.
func quotedSize(text string) int64 {
	isEscaped := func(r rune) bool { return !strconv.IsPrint(r) || r == '"' || r == '\\' || r == utf8.RuneError }
	if strings.ContainsFunc(text, isEscaped) {
		return escapeGrowth * int64(len(text))
	}
	return int64(len(text))
}

// namesCost returns the most bytes that listing the fields of the structure a allocates.
func namesCost(a matfile.Array) int64 {
	var cost int64
	for _, name := range a.FieldNames() {
		cost += 2*entryCost + int64(len(name))
	}
	return cost
}

// descriptionCost returns the most bytes that reading the description, the reference and
// the extras of set allocates.
func descriptionCost(set matfile.Array) int64 {
	_, historyCost := textSize(set.Get("history"))
	cost := historyCost + nameCost(set.Get("ref")) + nameCost(set.Get("filename"))
	for _, entry := range descriptionEntries {
		value := unwrapCell(set.Get(entry.field))
		cost += nameCost(value) + fieldByteCost*valueSize(value)
	}
	return cost + namesCost(set) + namesCost(set.Get("etc")) + namesCost(set.Get("chanlocs")) +
		namesCost(set.Get("chaninfo"))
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
