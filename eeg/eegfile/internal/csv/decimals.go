package csv

import (
	"regexp"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// decimalMarks collects the evidence on whether a file has decimal points or commas.
type decimalMarks struct{ point, comma markEvidence }

// markEvidence is what has been seen of one mark, the point or the comma, in numbers.
type markEvidence struct {
	first     cellRef // the first number with the mark
	isDecimal bool    // the mark was seen where it cannot separate thousands
}

// maybeThousands matches a number whose mark could separate thousands, such as 1,234.
var maybeThousands = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[.,]\d{3}$`)

// observe records the marks in a cell that holds a number.
func (d *decimalMarks) observe(line int, cell string) {
	if !d.point.isDecimal && strings.IndexByte(cell, '.') >= 0 {
		d.point.first.keepFirst(line, cell)
		d.point.isDecimal = !maybeThousands.MatchString(cell)
	}
	if !d.comma.isDecimal && strings.IndexByte(cell, ',') >= 0 {
		d.comma.first.keepFirst(line, cell)
		d.comma.isDecimal = !maybeThousands.MatchString(cell)
	}
}

// ambiguous reports whether the mark was seen, but only where it could separate thousands.
func (e markEvidence) ambiguous() bool { return e.first.isSet() && !e.isDecimal }

// check returns an error if the file has both marks, or if its mark may separate
// thousands. The separator of the cells, sep, decides about an ambiguous point: it is
// an error between semicolons, gets a note in s between tabs, and is accepted otherwise.
func (d *decimalMarks) check(s *format.Source, sep byte) error {
	const remedy = "save the file with decimal points and no thousands separators"
	point, comma := d.point.first, d.comma.first
	switch {
	case point.isSet() && comma.isSet():
		return format.Errorf(format.ErrUnsupported,
			"line %d has %.40q with a comma, but line %d has %.40q with a point; %s",
			comma.line, comma.text, point.line, point.text, remedy)
	case d.comma.ambiguous():
		return format.Errorf(format.ErrUnsupported,
			"line %d: the comma in %q may mark decimals or thousands; %s", comma.line, comma.text, remedy)
	case d.point.ambiguous() && sep == ';':
		return format.Errorf(format.ErrUnsupported,
			"line %d: between semicolons, the point in %q may mark decimals or thousands; "+
				"save the file with commas between cells and no thousands separators", point.line, point.text)
	case d.point.ambiguous() && sep == '\t':
		s.Notef("The point in %q on line %d was read as a decimal point. If it marks thousands, %s.",
			point.text, point.line, remedy)
	}
	return nil
}
