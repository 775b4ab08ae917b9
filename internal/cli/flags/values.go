package flags

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Switch returns a flag that takes no value, and sets dst to true.
func Switch(dst *bool, name, help string) Flag {
	return Flag{Name: name, Help: help, Set: func(text string) error {
		on, err := strconv.ParseBool(text)
		if err != nil {
			return errors.New("want no value, or true or false")
		}
		*dst = on
		return nil
	}}
}

// Text returns a flag that takes any text.
func Text(dst *string, name, value, help string) Flag {
	return Flag{Name: name, Value: value, Help: help, Set: func(text string) error {
		*dst = text
		return nil
	}}
}

// Count returns a flag that takes a whole number of 0 or more.
func Count[T int | uint64](dst *T, name, help string) Flag {
	return Flag{Name: name, Value: "N", Help: help, Set: func(text string) error {
		n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 0, 64)
		overflows := T(n) < 0 || uint64(T(n)) != n
		if err != nil || overflows {
			return errors.New("want a whole number of 0 or more")
		}
		*dst = T(n)
		return nil
	}}
}

// Number returns a flag that takes a finite number of 0 or more.
func Number(dst *float64, name, value, help string) Flag {
	return Flag{Name: name, Value: value, Help: help, Set: func(text string) error {
		v, err := strconv.ParseFloat(text, 64)
		inRange := v >= 0 && !math.IsInf(v, 1)
		if err != nil || !inRange {
			return errors.New("want a number of 0 or more")
		}
		*dst = v
		return nil
	}}
}

// List returns a flag that takes words with commas between them, and appends
// them to dst.
func List(dst *[]string, name, help string) Flag {
	return Flag{Name: name, Value: "LIST", Help: help, Set: func(text string) error {
		for word := range strings.SplitSeq(text, ",") {
			word = strings.TrimSpace(word)
			if word == "" {
				return errors.New("want a list with commas between its items, and no empty item")
			}
			*dst = append(*dst, word)
		}
		return nil
	}}
}

// Choice returns a flag that takes one of the keys of choices, and stores its value.
func Choice[T any](dst *T, choices map[string]T, name, help string) Flag {
	return Flag{Name: name, Value: "NAME", Help: help, Set: func(text string) error {
		choice, err := Choose(text, choices)
		if err == nil {
			*dst = choice
		}
		return err
	}}
}

// Choose returns choices[name], or an error that lists the choices.
func Choose[T any](name string, choices map[string]T) (T, error) {
	choice, ok := choices[name]
	if ok {
		return choice, nil
	}
	names := slices.Sorted(maps.Keys(choices))
	if nearest, ok := Nearest(name, names); ok {
		return choice, fmt.Errorf("choose from %s; do you mean %s?", Alternatives(names), nearest)
	}
	return choice, fmt.Errorf("choose from %s", Alternatives(names))
}

// Alternatives joins words as in "a, b or c".
func Alternatives(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

// A Range is the whole numbers from First to Last, both included.
type Range struct{ First, Last int }

// Ranges returns a flag that takes a list such as 3,10-20, and appends it to dst.
func Ranges(dst *[]Range, name, help string) Flag {
	return Flag{Name: name, Value: "LIST", Help: help, Set: func(text string) error {
		for item := range strings.SplitSeq(text, ",") {
			firstText, lastText, isRange := strings.Cut(strings.TrimSpace(item), "-")
			if !isRange {
				lastText = firstText
			}
			first, errFirst := strconv.Atoi(firstText)
			last, errLast := strconv.Atoi(lastText)
			if errFirst != nil || errLast != nil || last < first {
				return errors.New("want whole numbers or rising ranges with commas between them, as in 3,10-20")
			}
			*dst = append(*dst, Range{First: first, Last: last})
		}
		return nil
	}}
}
