package shell

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

func posix() Dialect {
	const keywords = "case coproc do done elif else esac fi for function if in select then time until while"
	return Dialect{
		Name:     "a POSIX shell",
		safeWord: regexp.MustCompile(`^[\w.,:/+-]+$`),
		quote:    quotePOSIX,
		keywords: strings.Fields(keywords),
	}
}

// A quoting is a pair of delimiters around a part of a word.
type quoting struct{ open, close string }

// quotePOSIX quotes a word for a POSIX shell. It writes escapes through printf, as not
// every sh knows $'…'. A newline is not escaped, because a command substitution would
// drop it.
func quotePOSIX(word string) string {
	if word == "" {
		return "''"
	}
	var (
		unquoted     = quoting{}
		singleQuoted = quoting{open: "'", close: "'"}
		viaPrintf    = quoting{open: `"$(printf '`, close: `')"`}
	)
	var out strings.Builder
	current := unquoted
	switchTo := func(next quoting) {
		if next != current {
			out.WriteString(current.close + next.open)
			current = next
		}
	}
	for word != "" {
		r, size := utf8.DecodeRuneInString(word)
		switch {
		case r == '\'':
			switchTo(unquoted)
			out.WriteString(`\'`)
		case r != '\n' && needsEscape(r):
			switchTo(viaPrintf)
			for _, b := range []byte(word[:size]) {
				fmt.Fprintf(&out, `\%03o`, b)
			}
		default:
			switchTo(singleQuoted)
			out.WriteRune(r)
		}
		word = word[size:]
	}
	switchTo(unquoted)
	return out.String()
}
