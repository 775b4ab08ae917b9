// Package csv reads and writes tables of text with a sample in each row. It
// finds the encoding, separator, header and decimal mark from the text itself.
//
// Reading first finds the layout from the beginning of the text, and then makes two
// passes over the rows. The first counts the classes of cell in each column, which
// decide whether it is a channel, the time or a list of events. The second reads the
// values. The function parse lists the steps, and docs/tables.md has the rules.
package csv

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// Format is CSV, TSV and other tables of text.
var Format = format.Format{
	Names:      []string{"CSV"},
	Recognise:  recognise,
	Fallback:   true,
	Open:       open,
	Write:      write,
	Losses:     losses,
	Extensions: []string{".csv", ".tsv"},
}

// A table holds the state of reading a text table into its Source.
type table struct {
	*format.Source
	layout
	device

	columns []*column
	time    *column         // the time column, or nil
	lines   []int           // the line number of each sample
	stamps  []string        // the time cell of each sample, if these are clock times
	events  []pendingEvent  // the events found so far
	gaps    map[int]float64 // the seconds missing before a sample; 0 if unknown
}

// A decoder holds the samples of each channel in memory, because text has no fixed
// offsets to seek to.
type decoder [][]float64

// Decode implements [format.Decoder].
func (d decoder) Decode(dst *mat.Dense, from int) error {
	for i, values := range d {
		copy(dst.RawRowView(i), values[from:])
	}
	return nil
}

func open(f *format.Input) (*format.Source, error) {
	text, guessedEncoding, err := readText(f)
	if err != nil {
		return nil, err
	}
	return parse(text, guessedEncoding, f.Rate)
}

// parse reads the table in text, which [toUTF8] has decoded. If guessedEncoding is set,
// a note says so. The rate, in Hz, is the one that the caller gave, or 0.
func parse(text string, guessedEncoding bool, rate float64) (*format.Source, error) {
	layout, err := findTable(text)
	if err != nil {
		return nil, err
	}
	t := &table{Source: new(format.Source), layout: layout, gaps: make(map[int]float64)}
	if guessedEncoding {
		t.Notef("The text is not UTF-8 and was read as Windows-1252. " +
			"If names or units look wrong, save the file as UTF-8.")
	}
	preamble := text[:len(text)-len(t.body.rest)]
	t.readPreamble(preamble)
	t.Info.Rate = cmp.Or(t.Info.Rate, rate)
	t.dropCutRow()
	t.dropZeroRow()
	t.nameBoardColumns()
	if len(t.titles) > 0 {
		t.Notef("%d title or comment rows above the table were skipped, from line %d (%.40q).",
			len(t.titles), t.titles[0].line(), t.titles[0].cell(0))
	}

	if err := t.surveyColumns(); err != nil {
		return nil, err
	}
	if err := t.assignRoles(); err != nil {
		return nil, err
	}
	if err := t.readValues(); err != nil {
		return nil, err
	}
	if err := t.readTimes(); err != nil {
		return nil, err
	}
	if err := t.makeChannels(); err != nil {
		return nil, err
	}
	t.makeEvents()
	return t.Source, nil
}
