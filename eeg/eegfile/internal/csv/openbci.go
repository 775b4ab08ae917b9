package csv

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// The numbers of electrodes of OpenBCI's boards, and of the axes of their accelerometer.
const (
	ganglionElectrodes = 4
	cytonElectrodes    = 8
	daisyElectrodes    = 16 // a Cyton with a Daisy module
	accelerometerAxes  = 3
)

// brainFlowElectrodes maps the index of the column in which BrainFlow writes its time
// stamp to the number of electrodes of the board.
var brainFlowElectrodes = map[int]int{13: ganglionElectrodes, 22: cytonElectrodes, 30: daisyElectrodes}

// nameBoardColumns names the columns of a table from an OpenBCI board, if BrainFlow or
// an older OpenBCI GUI wrote it without a header. The columns are a sample counter, the
// electrodes, other inputs, and time stamps. It leaves any other table as it is.
func (t *table) nameBoardColumns() {
	if t.names.cells != nil {
		return
	}
	rows := firstDataRows(t.body)
	if len(rows) == 0 {
		return
	}
	first := rows[0]
	stampColumn := slices.IndexFunc(first.filledCells(), isStamp)
	if stampColumn < 0 {
		stampColumn = first.width()
	}
	var electrodes int
	switch {
	case t.openBCI:
		electrodes = cmp.Or(t.statedElectrodes, guessElectrodes(stampColumn-1))
	case isBrainFlow(rows, stampColumn):
		electrodes = brainFlowElectrodes[stampColumn]
	default:
		return
	}
	names := t.boardNames(first, stampColumn, electrodes)

	// Early files, and those from the SD card, have the accelerometer in some rows only.
	inputs := first.width() - 1
	hasNoStamp := stampColumn == first.width()
	onlyAccelerometerFollows := inputs == electrodes || inputs == electrodes+accelerometerAxes
	if hasNoStamp && electrodes >= ganglionElectrodes && onlyAccelerometerFollows {
		names = append(names[:1+electrodes], "Aux 0", "Aux 1", "Aux 2")
		t.optionalCells = accelerometerAxes
	}
	t.names.cells = names
	t.openBCI = true
	t.namesFromBoard = true
	t.Notef("The table has no header. It was read as an OpenBCI board's: "+
		"a sample counter, %d electrodes, and then other inputs.", min(electrodes, max(stampColumn-1, 0)))
}

// isBrainFlow reports whether rows have BrainFlow's layout for an OpenBCI board. Each
// begins with a counter of one byte, the time stamp is in the column of a known board,
// and at most one cell follows it. The first row has its stamp at stampColumn, which is
// its width if it has none.
func isBrainFlow(rows []record, stampColumn int) bool {
	for _, r := range rows {
		count, _ := parseCell(r.cell(0))
		if !isWhole(count) || count < 0 || count > math.MaxUint8 {
			return false
		}
	}
	cellsAfterStamp := rows[0].width() - 1 - stampColumn
	return brainFlowElectrodes[stampColumn] > 0 && (cellsAfterStamp == 0 || cellsAfterStamp == 1)
}

// guessElectrodes returns how many are electrodes among the given number of inputs,
// which are the columns between the counter and the time stamp.
func guessElectrodes(inputs int) int {
	switch {
	case inputs >= daisyElectrodes:
		return daisyElectrodes
	case inputs >= cytonElectrodes:
		return cytonElectrodes
	case inputs == ganglionElectrodes+accelerometerAxes:
		return ganglionElectrodes
	}
	return inputs
}

// boardNames returns a name for each cell of row, a sample from an OpenBCI board with
// the given number of electrodes and its first time stamp at stampColumn.
func (t *table) boardNames(row record, stampColumn, electrodes int) []string {
	names := []string{"Sample Index"}
	for j := 1; j < len(row.cells); j++ {
		cell := row.cells[j]
		switch {
		case cell == "":
			names = append(names, "")
		case j < stampColumn && j <= electrodes:
			names = append(names, "EXG Channel "+strconv.Itoa(j-1))
		case classOf(cell) == classClockTime:
			names = append(names, "Clock")
		case j >= stampColumn && isStamp(cell):
			names = append(names, "Timestamp")
		case j > stampColumn && !t.openBCI: // BrainFlow's last column
			names = append(names, "Marker Channel")
		default:
			names = append(names, "Aux "+strconv.Itoa(j-1-electrodes))
		}
	}
	return names
}
