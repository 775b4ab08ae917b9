package csv

import (
	"bufio"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/internal/atomicfile"
)

// write writes a header and a row for each sample: the time if the rate is
// known, the channels, and the events if there are any.
func write(o *format.Output) error {
	if o.Info.Rate == 0 && len(o.Info.Events) > 0 {
		return format.Errorf(format.ErrUnsupported,
			"without a sampling rate, events belong to no row; set Rate, or clear Events")
	}
	timeline := newTimeline(o)
	texts := eventCells(o, timeline.hiddenGaps)
	separator := separatorFor(o.Path)
	header := headerFor(o, separator, len(texts) > 0)

	return atomicfile.Write(o.Path, func(f *os.File) error {
		w := bufio.NewWriterSize(f, format.BufferSize)
		if _, err := w.WriteString(header.line()); err != nil {
			return err
		}
		var line []byte
		err := o.EachBlock(1, func(block *mat.Dense, from int) error {
			raw := block.RawMatrix()
			for t := range raw.Cols {
				line = line[:0]
				if header.hasTime {
					line = appendNumberCell(line, timeline.at(from+t))
					line = append(line, separator)
				}
				for c := range raw.Rows {
					line = appendNumberCell(line, raw.Data[c*raw.Stride+t])
					line = append(line, separator)
				}
				if header.hasEvents {
					line = append(line, textCell(strings.Join(texts[from+t], eventSeparator))...)
					line = append(line, separator)
				}
				line[len(line)-1] = '\n' // in place of the last separator
				if _, err := w.Write(line); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		return w.Flush()
	})
}

// separatorFor returns a tab if path ends in .tsv, and otherwise a comma.
func separatorFor(path string) byte {
	if strings.EqualFold(filepath.Ext(path), ".tsv") {
		return '\t'
	}
	return ','
}

// eventCells returns the content of the event column: the texts of the events at each
// sample that has any. It adds an event "boundary" at each of the samples in joins. It
// returns nil if the rate is unknown.
func eventCells(o *format.Output, joins []int) map[int][]string {
	if o.Info.Rate == 0 {
		return nil
	}
	texts := make(map[int][]string)
	for _, e := range o.EventsWithBoundaries(joins) {
		if e.Text == format.Boundary {
			e.Onset += format.BoundaryShift / o.Info.Rate
		}
		sample, text := o.PlaceEvent(e)
		texts[sample] = append(texts[sample], text)
	}
	return texts
}

// appendNumberCell appends v with the fewest digits that are read back as v.
func appendNumberCell(b []byte, v float64) []byte {
	const maxWithoutExponent = 1e15
	size := math.Abs(v)
	switch {
	case math.IsInf(v, 1):
		return append(b, "Inf"...) // a spreadsheet takes "+Inf" for a formula
	case size >= 1 && size < maxWithoutExponent:
		return strconv.AppendFloat(b, v, 'f', -1, 64) // a large code stays a plain integer
	}
	return strconv.AppendFloat(b, v, 'g', -1, 64)
}

// textCell returns the cell to write for text. It keeps a spreadsheet from running the
// text as a formula, and quotes it as RFC 4180 says where that is needed.
//
// Readers have to guess the separator, so text with any possible one is quoted. So is
// text with a number among other words, which would make the space look like a separator.
func textCell(text string) string {
	text = escape(text)
	_, looksLikeComment := cutComment(text)
	hasDelimiter := strings.ContainsAny(text, ",;:|\t\"\r\n")
	hasNumberAmongWords := strings.Contains(text, " ") && slices.ContainsFunc(strings.Fields(text), readsAsNumber)
	if looksLikeComment || hasDelimiter || hasNumberAmongWords {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func readsAsNumber(s string) bool {
	_, err := strconv.ParseFloat(s, 64)
	return err == nil
}
