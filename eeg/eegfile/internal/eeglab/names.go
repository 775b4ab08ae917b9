package eeglab

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxNameLength is the most characters in the name of a field in MATLAB.
const maxNameLength = 63

// isIdentifier reports whether MATLAB accepts name for a field, and it has at most limit characters.
func isIdentifier(name string, limit int) bool { return name == toIdentifier(name, limit) }

// toIdentifier returns name with an underscore for each character that MATLAB does not
// accept, with an x before it unless it begins with a letter, and cut to limit characters.
func toIdentifier(name string, limit int) string {
	isLetter := func(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) }
	name = strings.Map(func(r rune) rune {
		if isLetter(r) || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, name)
	if name == "" || !isLetter(rune(name[0])) {
		name = "x" + name
	}
	return name[:min(len(name), limit)]
}

// identifiers returns a different identifier of at most limit characters for each of names,
// none of them among reserved. A name that can stay does so. A clash is resolved by a number.
func identifiers(names, reserved []string, limit int) map[string]string {
	taken := make(map[string]bool)
	for _, name := range reserved {
		taken[name] = true
	}
	result := make(map[string]string)
	for _, name := range names {
		if isIdentifier(name, limit) && !taken[name] {
			result[name], taken[name] = name, true
		}
	}
	for _, name := range names {
		if result[name] != "" {
			continue
		}
		candidate := toIdentifier(name, limit)
		for n := 2; taken[candidate]; n++ {
			suffix := "_" + strconv.Itoa(n)
			candidate = toIdentifier(name, limit-len(suffix)) + suffix
		}
		result[name], taken[candidate] = candidate, true
	}
	return result
}
