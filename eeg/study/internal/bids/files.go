package bids

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// notAvailable is how BIDS writes a missing value.
const notAvailable = "n/a"

// ReadText returns the contents of a file as UTF-8. It accepts a byte order mark and
// UTF-16, which editors on Windows write.
func ReadText(path string) ([]byte, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), raw)
	return text, err
}

// An object is a JSON object whose values have not been decoded.
type object map[string]json.RawMessage

func readJSON(path string) (object, error) {
	raw, err := ReadText(path)
	if err != nil {
		return nil, err
	}
	var fields object
	if err := json.Unmarshal(raw, &fields); err != nil {
		return nil, fmt.Errorf("%s is no JSON object: %w", filepath.Base(path), err)
	}
	return fields, nil
}

// text returns the value of a key as it is written in the file, without the quotes of
// a string. It returns "" if the key is absent.
func (o object) text(key string) string { return strings.Trim(string(o[key]), `"`) }

// setField sets the value of a key.
func setField[T string | []string | []Generator | float64 | int](o object, key string, value T) {
	o[key], _ = json.Marshal(value) // only NaN and Inf would fail, and the one float is a valid rate
}

// parseNumber parses a number with a decimal point or comma, and reports whether s is
// a finite number.
func parseNumber(s string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0)
}

// A row has the cells of one line of a table, by the lower-case name of their column.
// Cells that are empty or n/a are left out.
type row map[string]string

// readTable returns the rows of a TSV file, except for those without any value. The file
// must have the required columns. If path is "", readTable returns no rows and no error.
func readTable(path string, required ...string) ([]row, error) {
	if path == "" {
		return nil, nil
	}
	raw, err := ReadText(path)
	if err != nil {
		return nil, err
	}
	header, lines := splitTable(raw)
	columns := make([]string, len(header))
	for i, cell := range header {
		columns[i] = strings.ToLower(trimCell(cell))
	}
	for _, name := range required {
		if !slices.Contains(columns, name) {
			return nil, fmt.Errorf("%s has no column %q; its first line must name the columns, with tabs between them",
				filepath.Base(path), name)
		}
	}

	var rows []row
	for _, cells := range lines {
		r := row{}
		for i := range min(len(cells), len(columns)) {
			if value := trimCell(cells[i]); value != "" && value != notAvailable {
				r[columns[i]] = value
			}
		}
		if len(r) > 0 {
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// splitTable splits TSV text into the cells of its first line and those of each further
// line. It skips empty lines.
func splitTable(text []byte) (header []string, lines [][]string) {
	isLineEnd := func(r rune) bool { return r == '\n' || r == '\r' }
	for line := range strings.FieldsFuncSeq(string(text), isLineEnd) {
		lines = append(lines, strings.Split(line, "\t"))
	}
	if len(lines) == 0 {
		return nil, nil
	}
	return lines[0], lines[1:]
}

// trimCell removes the quotes and spaces around a cell.
func trimCell(cell string) string { return strings.Trim(cell, `" `) }
