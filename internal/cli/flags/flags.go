// Package flags parses a command line. It follows the syntax of the standard
// package flag, and adds what that lacks: flags after the file names, help in
// groups, and suggestions for mistyped names.
package flags

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Flag is one option of a command.
type Flag struct {
	Name string // without the dash

	// Value is what help shows for the flag's value, such as "FILE". It is empty
	// for a switch, which takes no value.
	Value string

	Help string

	// Set stores the value. Its error says what the flag wants.
	Set func(text string) error
}

// A Group is a heading in the help, with its flags.
type Group struct {
	Title string
	Flags []Flag
}

// A Set is all flags of one command.
type Set []Group

// Lookup returns the flag with the given name.
func (s Set) Lookup(name string) (Flag, bool) {
	for _, group := range s {
		for _, f := range group.Flags {
			if f.Name == name {
				return f, true
			}
		}
	}
	return Flag{}, false
}

// Names returns the names of all flags.
func (s Set) Names() []string {
	var names []string
	for _, group := range s {
		for _, f := range group.Flags {
			names = append(names, f.Name)
		}
	}
	return names
}

// A Line is a parsed command line.
type Line struct {
	Files []string // the arguments that are no flags
	Given []string // the names of the flags that were set
	Help  bool     // whether -h or -help was given
}

// Has reports whether the named flag was set.
func (l Line) Has(name string) bool { return slices.Contains(l.Given, name) }

// An UnknownError reports a flag that is not in the set.
type UnknownError struct{ Name string }

func (e *UnknownError) Error() string { return "there is no flag -" + e.Name }

// A ValueError reports a value that a flag does not take.
type ValueError struct {
	Name, Value string
	Err         error // says what the flag wants
}

func (e *ValueError) Error() string {
	return fmt.Sprintf("invalid value %q for -%s: %v", e.Value, e.Name, e.Err)
}

// A Placement says where on the line flags may stand.
type Placement int

// The placements.
const (
	Anywhere    Placement = iota
	BeforeFiles           // all that follows the first file is a file
)

// Parse sets the flags that args gives. A flag has one dash or two, and its value
// follows after "=" or in the next argument. All that follows "--" is a file.
//
// Parse returns the first error, but still sets the flags after it, so that the
// caller knows how the user wants the error shown.
func (s Set) Parse(args []string, placement Placement) (Line, error) {
	var line Line
	var firstErr error
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg == "--" {
			break
		}
		if len(arg) < 2 || arg[0] != '-' {
			line.Files = append(line.Files, arg)
			if placement == BeforeFiles {
				break
			}
			continue
		}
		var err error
		args, err = s.parseFlag(&line, arg, args)
		firstErr = cmp.Or(firstErr, err)
	}
	line.Files = append(line.Files, args...)
	return line, firstErr
}

// parseFlag sets the flag in arg, whose value may be the first of rest.
// It returns the arguments that are left.
func (s Set) parseFlag(line *Line, arg string, rest []string) ([]string, error) {
	name, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	if name == "h" || name == "help" {
		line.Help = true
		return rest, nil
	}
	f, ok := s.Lookup(name)
	switch {
	case !ok:
		return rest, &UnknownError{Name: name}
	case hasValue:
	case f.Value == "":
		value = "true"
	case len(rest) == 0 || s.isFlag(rest[0]):
		return rest, fmt.Errorf("-%s needs a value, as in -%[1]s %s", name, f.Value)
	default:
		value, rest = rest[0], rest[1:]
	}
	if err := f.Set(value); err != nil {
		return rest, &ValueError{Name: name, Value: value, Err: err}
	}
	line.Given = append(line.Given, name)
	return rest, nil
}

// isFlag reports whether arg names a flag of the set. Such a word is not taken as
// the value of the flag before it, since "-o -json" most likely lacks a value.
func (s Set) isFlag(arg string) bool {
	name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "=")
	_, known := s.Lookup(name)
	return known && strings.HasPrefix(arg, "-")
}
