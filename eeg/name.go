package eeg

import (
	"cmp"
	"slices"
	"strings"
)

// DisplayName returns a channel's name as messages and figures show it: without the
// dots with which some EDF files pad their labels. It returns "F4" for "F4..".
//
// The methods of a [Recording] and the fields of [CleanOptions] accept this spelling
// for a channel, unless it could mean more than one.
func DisplayName(name string) string {
	return cmp.Or(strings.TrimRight(name, "."), name)
}

// displayNames returns the [DisplayName] of each name.
func displayNames(names []string) []string {
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = DisplayName(name)
	}
	return shown
}

// storedName returns the one of the known names that a caller means by name. That is the
// name itself, or else the only one that is displayed so. Failing both, it returns name.
func storedName(known []string, name string) string {
	if slices.Contains(known, name) {
		return name
	}
	shown := displayNames(known)
	first := slices.Index(shown, name)
	if first < 0 || slices.Contains(shown[first+1:], name) {
		return name
	}
	return known[first]
}

// storedNames returns a copy of names with the [storedName] of each. Nil stays nil.
func storedNames(known, names []string) []string {
	stored := slices.Clone(names)
	for i, name := range names {
		stored[i] = storedName(known, name)
	}
	return stored
}

// withStoredNames returns opt with its channels named as the recording stores them.
func (opt CleanOptions) withStoredNames(known []string) CleanOptions {
	opt.Channels = storedNames(known, opt.Channels)
	// Bad channels come from several sources, which may name the same one.
	opt.Bad = slices.Compact(slices.Sorted(slices.Values(storedNames(known, opt.Bad))))
	opt.Reference = storedNames(known, opt.Reference)
	opt.FlatReference = storedName(known, opt.FlatReference)
	return opt
}
