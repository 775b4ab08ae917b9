package fif

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg"
)

// Text is Latin-1. MNE-Python writes any other character as in XML: "&#9731;". A list of
// names has a colon between them, and escapedColon for one within a name.
const escapedColon = "{COLON}"

var characterReference = regexp.MustCompile(`&#\d{3,7};`)

// text returns the text of a tag, or "" if it has none.
func (n *node) text() string {
	if n == nil || n.typ != typeText {
		return ""
	}
	return decodeText(n.data)
}

func decodeText(latin1 []byte) string {
	var text strings.Builder
	for _, c := range latin1 {
		text.WriteRune(rune(c))
	}
	return characterReference.ReplaceAllStringFunc(text.String(), func(reference string) string {
		code, _ := strconv.Atoi(strings.Trim(reference, "&#;"))
		if code <= unicode.MaxLatin1 || !utf8.ValidRune(rune(code)) {
			return reference
		}
		return string(rune(code))
	})
}

// textTag returns a tag with the given text, or nil if that is empty.
func textTag(tag tagKind, text string) *node {
	if text == "" {
		return nil
	}
	n := &node{tag: tag, typ: typeText}
	for _, r := range text {
		if r > unicode.MaxLatin1 {
			n.data = fmt.Appendf(n.data, "&#%d;", r)
		} else {
			n.data = append(n.data, byte(r))
		}
	}
	return n
}

// names returns the list of names in a tag.
func (n *node) names() []string {
	if n == nil {
		return nil
	}
	names := strings.Split(n.text(), ":")
	for i, name := range names {
		names[i] = strings.ReplaceAll(name, escapedColon, ":")
	}
	return names
}

// namesTag returns a tag with a list of names, or nil if there are none.
func namesTag(tag tagKind, names []string) *node {
	escaped := make([]string, len(names))
	for i, name := range names {
		escaped[i] = strings.ReplaceAll(name, ":", escapedColon)
	}
	return textTag(tag, strings.Join(escaped, ":"))
}

// Python's JSON has the numbers NaN and Infinity. Package json has not, so between the file
// and that package they are strings that begin with notFiniteMark.
const (
	notFiniteMark     = "\x00"
	notFiniteMarkJSON = `"\u0000`
)

var (
	stringOrNotFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)
	jsonNumber        = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`)
)

// jsonList returns the items of the JSON list in a tag, or nil if the tag is absent. It
// reports false if the tag holds anything else.
func jsonList[T any](n *node) (items []T, ok bool) {
	if n == nil {
		return nil, true
	}
	text := stringOrNotFinite.ReplaceAllStringFunc(n.text(), func(token string) string {
		if token[0] == '"' {
			return token
		}
		return notFiniteMarkJSON + token + `"`
	})
	if json.Unmarshal([]byte(text), &items) != nil {
		return nil, false
	}
	return items, true
}

// jsonTag returns a tag that holds the items as a JSON list, in ASCII.
func jsonTag[T []string | json.RawMessage](tag tagKind, items []T) *node {
	encoded, _ := json.Marshal(items) // these types cannot fail, as the raw messages are valid
	text := stringOrNotFinite.ReplaceAllStringFunc(string(encoded), func(token string) string {
		word, isMarked := strings.CutPrefix(strings.TrimSuffix(token, `"`), notFiniteMarkJSON)
		if isMarked && slices.Contains([]string{"NaN", "Infinity", "-Infinity"}, word) {
			return word
		}
		return token
	})
	n := &node{tag: tag, typ: typeText}
	for _, unit := range utf16.Encode([]rune(text)) {
		if unit > unicode.MaxASCII {
			n.data = fmt.Appendf(n.data, `\u%04x`, unit)
		} else {
			n.data = append(n.data, byte(unit))
		}
	}
	return n
}

// Fields have no type for truth values, so these are spelled as in Python.
const trueText, falseText = "True", "False"

// parseFields returns the members of a valid JSON object, in their order. A member that is
// a list or an object becomes its JSON text.
func parseFields(object json.RawMessage) []eeg.Field {
	decoder := json.NewDecoder(bytes.NewReader(object))
	if token, _ := decoder.Token(); token != json.Delim('{') {
		return nil
	}
	var fields []eeg.Field
	for decoder.More() {
		name, _ := decoder.Token()
		var value json.RawMessage
		if decoder.Decode(&value) != nil {
			break
		}
		f := eeg.Field{Name: fmt.Sprint(name), Value: string(value)}
		switch value[0] {
		case 'n':
			continue
		case 't':
			f.Value = trueText
		case 'f':
			f.Value = falseText
		case '"':
			_ = json.Unmarshal(value, &f.Value) // the decoder has checked it
			f.Value, f.Numeric = strings.CutPrefix(f.Value, notFiniteMark)
		default:
			f.Numeric = jsonNumber.MatchString(f.Value)
		}
		fields = append(fields, f)
	}
	return fields
}

// fieldsObject returns the fields as a JSON object. A field without a value is null.
func fieldsObject(fields []eeg.Field) json.RawMessage {
	var members []string
	for _, f := range fields {
		members = append(members, jsonString(f.Name)+":"+jsonValue(f))
	}
	return json.RawMessage("{" + strings.Join(members, ",") + "}")
}

func jsonValue(f eeg.Field) string {
	v, err := strconv.ParseFloat(f.Value, 64)
	switch {
	case f.Value == "":
		return "null"
	case f.Value == trueText || f.Value == falseText:
		return strings.ToLower(f.Value)
	case !f.Numeric || err != nil:
		return jsonString(f.Value)
	case jsonNumber.MatchString(f.Value):
		return f.Value
	case math.IsNaN(v):
		return jsonString(notFiniteMark + "NaN")
	case math.IsInf(v, 1):
		return jsonString(notFiniteMark + "Infinity")
	case math.IsInf(v, -1):
		return jsonString(notFiniteMark + "-Infinity")
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func jsonString(text string) string {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return string(quoted)
}
