package bids

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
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

// mergeJSON returns the fields of several files. Those of later files replace those of
// earlier ones, as BIDS's principle of inheritance demands.
func mergeJSON(paths []string) (object, error) {
	merged := object{}
	for _, path := range paths {
		fields, err := readJSON(path)
		if err != nil {
			return nil, err
		}
		maps.Copy(merged, fields)
	}
	return merged, nil
}

// text returns the value of a key as it is written in the file, without the quotes of
// a string. It returns "" if the key is absent.
func (o object) text(key string) string { return strings.Trim(string(o[key]), `"`) }

// states reports whether a key has a value other than n/a, null or an empty text.
func (o object) states(key string) bool {
	text := o.text(key)
	return text != "" && text != notAvailable && text != "null"
}

// setField sets the value of a key.
func setField[T string | []string | []Generator | float64 | int | object](o object, key string, value T) {
	o[key], _ = json.Marshal(value) // only NaN and Inf would fail, and the floats are valid frequencies
}

// parseNumber parses a number with a decimal point or comma, and reports whether s is
// a finite number.
func parseNumber(s string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0)
}

// formatNumber returns v with all its digits and no exponent.
func formatNumber(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
