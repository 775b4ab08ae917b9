package shell

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// The characters that are special inside each kind of string. PowerShell also treats
// typographic quotes as quotes.
const (
	specialInSingleQuotes = "'‘’‚‛"
	specialInDoubleQuotes = "`$\"“”„"
)

// charEscape is the format of one UTF-16 code unit in a double-quoted string.
const charEscape = "$([char]0x%X)"

func powerShell() Dialect {
	const keywords = "begin break catch class clean configuration continue data define do dynamicparam " +
		"else elseif end enum exit filter finally for foreach from function if in param process return " +
		"switch throw trap try until using var while workflow"
	return Dialect{
		Name:      "PowerShell",
		ListQuote: "'",
		// PowerShell reads 1kb and 007 as numbers, and splits -a.b at the dot.
		safeWord:     regexp.MustCompile(`^(--?[A-Za-z][\w-]*|[A-Za-z][\w.:/\\-]*)$`),
		quote:        quotePowerShell,
		keywords:     strings.Fields(keywords),
		callOperator: "& ",
	}
}

// quotePowerShell quotes a word for PowerShell. It uses double quotes only for a word that
// needs escapes.
func quotePowerShell(word string) string {
	if strings.ContainsFunc(word, needsEscape) {
		return doubleQuote(word)
	}
	var out strings.Builder
	for _, r := range word {
		if strings.ContainsRune(specialInSingleQuotes, r) {
			out.WriteRune(r) // a quote is escaped by doubling it
		}
		out.WriteRune(r)
	}
	return "'" + out.String() + "'"
}

// doubleQuote returns word as a double-quoted PowerShell string.
func doubleQuote(word string) string {
	var out strings.Builder
	for word != "" {
		if unit, ok := leadingSurrogate(word); ok {
			fmt.Fprintf(&out, charEscape, unit)
			word = word[surrogateBytes:]
			continue
		}
		r, size := utf8.DecodeRuneInString(word)
		switch {
		case needsEscape(r):
			for _, unit := range utf16.AppendRune(nil, r) {
				fmt.Fprintf(&out, charEscape, unit)
			}
		case strings.ContainsRune(specialInDoubleQuotes, r):
			out.WriteString("`" + string(r))
		default:
			out.WriteRune(r)
		}
		word = word[size:]
	}
	return `"` + out.String() + `"`
}

// surrogateBytes is the length of an unpaired surrogate in a Go string.
const surrogateBytes = 3

// leadingSurrogate returns the UTF-16 code unit at the start of s, if that is half of a
// surrogate pair. Windows allows such halves in file names. Go encodes them as UTF-8
// would, although they are not valid in UTF-8.
func leadingSurrogate(s string) (unit int, ok bool) {
	if len(s) < surrogateBytes {
		return 0, false
	}
	isSurrogate := s[0] == 0xED && s[1]&0xE0 == 0xA0 && s[2]&0xC0 == 0x80 // U+D800 to U+DFFF
	if !isSurrogate {
		return 0, false
	}
	return 0xD000 | int(s[1]&0x3F)<<6 | int(s[2]&0x3F), true
}
