package eeg

import (
	"slices"
	"strconv"
	"strings"
)

// A Field is a named value, such as the condition of a trial or its reaction time.
type Field struct {
	Name  string
	Value string

	// Numeric says that Value is a number, or several numbers with a space between them,
	// as [strconv.ParseFloat] reads them. Formats that have types tell the number 1 from
	// the text "1".
	Numeric bool
}

// Fields is a list of named values. Make one with [NewFields]; the zero value is empty.
//
// The list is held as text, such as
//
//	"condition"="left" "rt"=[0.41]
//
// so that an [Event] can be copied by assignment and compared with ==.
type Fields string

// NewFields returns a list of the given fields, in their order. It leaves out those
// without a name or a value. Of several with one name, it keeps the first. A field is
// stored as text if its Value is not numeric, whatever Numeric says.
func NewFields(fields ...Field) Fields {
	var items []string
	seen := make(map[string]bool, len(fields))
	for _, f := range fields {
		if f.Name == "" || f.Value == "" || seen[f.Name] {
			continue
		}
		seen[f.Name] = true
		value := strconv.Quote(f.Value)
		if f.Numeric && isNumeric(f.Value) {
			value = "[" + f.Value + "]"
		}
		items = append(items, strconv.Quote(f.Name)+"="+value)
	}
	return Fields(strings.Join(items, " "))
}

// List returns the fields in their order.
func (f Fields) List() []Field {
	var fields []Field
	for rest := string(f); rest != ""; {
		field, after, ok := cutField(rest)
		if !ok {
			break
		}
		fields = append(fields, field)
		rest = strings.TrimPrefix(after, " ")
	}
	return fields
}

// Get returns the value of the named field, or "" if there is none.
func (f Fields) Get(name string) string {
	for _, field := range f.List() {
		if field.Name == name {
			return field.Value
		}
	}
	return ""
}

// sharedWith returns the fields of f that have the same value in other.
func (f Fields) sharedWith(other Fields) Fields {
	others := other.List()
	return NewFields(slices.DeleteFunc(f.List(), func(field Field) bool { return !slices.Contains(others, field) })...)
}

// valid reports whether f is a result of NewFields.
func (f Fields) valid() bool { return f == "" || NewFields(f.List()...) == f }

// cutField parses the field at the start of text, and returns it and what follows it.
func cutField(text string) (field Field, rest string, ok bool) {
	field.Name, rest, ok = cutQuoted(text)
	if !ok {
		return Field{}, "", false
	}
	if numbers, isNumbers := strings.CutPrefix(rest, "=["); isNumbers {
		field.Numeric = true
		field.Value, rest, ok = strings.Cut(numbers, "]")
		return field, rest, ok
	}
	field.Value, rest, ok = cutQuoted(strings.TrimPrefix(rest, "="))
	return field, rest, ok
}

// cutQuoted parses the quoted string at the start of text, and returns its value and what
// follows it.
func cutQuoted(text string) (value, rest string, ok bool) {
	quoted, err := strconv.QuotedPrefix(text)
	if err != nil {
		return "", "", false
	}
	value, err = strconv.Unquote(quoted)
	return value, text[len(quoted):], err == nil
}

// isNumeric reports whether text is one or more numbers with a space between them.
func isNumeric(text string) bool {
	isNoNumber := func(word string) bool {
		_, err := strconv.ParseFloat(word, 64)
		return err != nil
	}
	return !slices.ContainsFunc(strings.Split(text, " "), isNoNumber)
}
