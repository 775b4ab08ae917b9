// Package shell quotes the words of a command line, so that pasting the line into a shell
// gives exactly those words. Characters that are invisible, or that would not survive a web
// page and the clipboard, are written as numeric escapes.
package shell

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Dialect holds the quoting rules of one shell.
type Dialect struct {
	// Name is how a sentence refers to the shell, such as "a POSIX shell".
	Name string

	// ListQuote goes on both sides of a list such as 0,3,7, to keep it one word.
	ListQuote string

	safeWord     *regexp.Regexp // matches the words that need no quotes
	quote        func(word string) string
	keywords     []string // the safe words that do need quotes as the name of a program
	callOperator string   // precedes the name of a program if that is quoted
}

// For returns the dialect of the usual shell on an operating system, named as in
// runtime.GOOS.
func For(goos string) Dialect {
	if goos == "windows" {
		return powerShell()
	}
	return posix()
}

// Command returns a command line. The first word is the name of the program, and the rest
// are its arguments. No word may contain a NUL byte.
func (d Dialect) Command(words []string) string {
	if len(words) == 0 {
		return ""
	}
	program := words[0]
	isKeyword := slices.Contains(d.keywords, strings.ToLower(program))
	if isKeyword || !d.safeWord.MatchString(program) {
		program = d.callOperator + d.quote(program)
	}
	return program + d.Arguments(words[1:])
}

// Arguments returns the words, quoted where necessary, with a space before each. No word
// may contain a NUL byte.
func (d Dialect) Arguments(words []string) string {
	var line strings.Builder
	for _, word := range words {
		if !d.safeWord.MatchString(word) {
			word = d.quote(word)
		}
		line.WriteString(" " + word)
	}
	return line.String()
}

// needsEscape reports whether r is invisible, or stands for invalid UTF-8.
func needsEscape(r rune) bool {
	return r == utf8.RuneError ||
		!unicode.IsPrint(r) ||
		unicode.In(r, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
}
