package bids

// This file decides which row of a table describes which channel of a recording.

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/eeg/head"
)

// A matching has for each item of a list the index of its row in a table, or unmatched.
// No two items have the same row.
type matching []int

const unmatched = -1

// newMatching returns a matching of n items without rows.
func newMatching(n int) matching { return slices.Repeat(matching{unmatched}, n) }

// count returns the number of items that have a row.
func (m matching) count() int {
	return len(m) - occurrences(m, unmatched)
}

// byName returns the rows by the names of their items.
func (m matching) byName(names []string) map[string]int {
	rows := map[string]int{}
	for i, row := range m {
		if row != unmatched {
			rows[names[i]] = row
		}
	}
	return rows
}

// keepsOrder reports whether the items that have a row are in the order of their rows.
func (m matching) keepsOrder() bool {
	return slices.IsSorted(slices.DeleteFunc(slices.Clone(m), func(row int) bool { return row == unmatched }))
}

// matchByName matches the names of channels to the names that a table lists. Each step takes
// what the earlier ones have left, and only where the choice is unique:
//
//  1. equal names;
//  2. equal labels, such as those of "Fp1." and "EEG FP1-REF";
//  3. names for the same standard electrode, such as "T3-A1" and "T7".
//
// Last, rows that share a name go to the channels that eegfile has numbered for the same
// reason, unless the table is seen to have another order than the file.
func matchByName(names, listed []string) matching {
	m := newMatching(len(names))
	pairUnique(m, names, listed)
	pairUnique(m, labelsOf(names), labelsOf(listed))
	pairUnique(m, standardPlaces(names), standardPlaces(listed))

	withDuplicates := slices.Clone(m)
	withDuplicates.pairDuplicates(names, listed)
	if withDuplicates.keepsOrder() {
		return withDuplicates
	}
	return m
}

// pairDuplicates matches free rows that share a name, in their order, to as many free channels
// that have this name with a number, as "EXG-0" and "EXG-1" have.
func (m matching) pairDuplicates(names, listed []string) {
	channels, rows := map[string][]int{}, map[string][]int{}
	for i, name := range names {
		if unnumbered, found := strings.CutSuffix(strings.TrimRight(name, "0123456789"), "-"); found {
			name = unnumbered
		}
		if m[i] == unmatched {
			channels[labelOf(name)] = append(channels[labelOf(name)], i)
		}
	}
	for row, name := range listed {
		if !slices.Contains(m, row) {
			rows[labelOf(name)] = append(rows[labelOf(name)], row)
		}
	}
	for label, found := range channels {
		if len(found) > 1 && len(found) == len(rows[label]) {
			for k, i := range found {
				m[i] = rows[label][k]
			}
		}
	}
}

// matchByBetterNames is matchByName for channels that have two lists of names. It uses the
// second if more of those match.
func matchByBetterNames(names, otherNames, listed []string) matching {
	m := matchByName(names, listed)
	if other := matchByName(otherNames, listed); other.count() > m.count() {
		return other
	}
	return m
}

// pairUnique adds to m each pair of an item and a row that have the same key, if no other
// free item or row has that key. The zero key matches nothing.
func pairUnique[K comparable](m matching, itemKeys, rowKeys []K) {
	items, rows := map[K][]int{}, map[K][]int{}
	isTaken := make([]bool, len(rowKeys))
	for i, row := range m {
		if row == unmatched {
			items[itemKeys[i]] = append(items[itemKeys[i]], i)
		} else {
			isTaken[row] = true
		}
	}
	for row, key := range rowKeys {
		if !isTaken[row] {
			rows[key] = append(rows[key], row)
		}
	}
	var zero K
	for key, found := range items {
		if key != zero && len(found) == 1 && len(rows[key]) == 1 {
			m[found[0]] = rows[key][0]
		}
	}
}

// completeInOrder gives each channel without a row the row of its own index, and reports
// whether it did. It changes nothing if the numbers of channels and rows differ, if a channel
// has another row than that, or if the names of any such pair contradict each other.
func (m matching) completeInOrder(names, listed []string) bool {
	if len(names) != len(listed) {
		return false
	}
	places, listedPlaces := standardPlaces(names), standardPlaces(listed)
	labels, listedLabels := labelsOf(names), labelsOf(listed)
	for i, row := range m {
		if row == i {
			continue
		}
		kind := eeg.InferKind(names[i])
		isElsewhere := row != unmatched || (labels[i] != listedLabels[i] && slices.Contains(listedLabels, labels[i]))
		isOtherElectrode := places[i] != noPlace && places[i] != listedPlaces[i]
		isNoElectrode := kind == eeg.ECG || kind == eeg.Trigger
		if isElsewhere || (listedPlaces[i] != noPlace && (isOtherElectrode || isNoElectrode)) {
			return false
		}
	}
	for i := range m {
		m[i] = i
	}
	return true
}

// labelOf returns a name in upper case, and without what recording programs add to it:
// padding, a type before the name, and the common reference after it.
func labelOf(name string) string {
	label := strings.ToUpper(strings.Trim(name, ". "))
	for _, prefix := range []string{"EEG ", "EOG ", "ECG ", "EMG ", "POL "} {
		label = strings.TrimPrefix(label, prefix)
	}
	for _, suffix := range []string{"-REF", "-LE", "-AVG"} {
		label = strings.TrimSuffix(label, suffix)
	}
	return strings.ReplaceAll(label, " ", "")
}

func labelsOf(names []string) []string {
	labels := make([]string, len(names))
	for i, name := range names {
		labels[i] = labelOf(name)
	}
	return labels
}

// noPlace is the standard place of a name that is no standard electrode's.
var noPlace r3.Vec

// standardPlaces returns the place on the unit sphere that each name denotes. On a cap that is
// numbered by banks, a name such as C3 denotes none.
func standardPlaces(names []string) []r3.Vec {
	channels := make([]head.Channel, len(names))
	for i, name := range names {
		channels[i] = head.Channel{Label: name, Scalp: true}
	}
	return head.ByLabel(channels)
}

// numberDuplicates returns the names with -0, -1 and so on after those that occur repeatedly.
func numberDuplicates(names []string) []string {
	numbered := slices.Clone(names)
	for i, name := range names {
		if name != "" && occurrences(names, name) > 1 {
			numbered[i] += "-" + strconv.Itoa(occurrences(names[:i], name))
		}
	}
	return numbered
}

func occurrences[T comparable](list []T, item T) int {
	n := 0
	for _, other := range list {
		if other == item {
			n++
		}
	}
	return n
}

func namesOf(channels []eeg.Channel) []string {
	return (&eeg.Recording{Channels: channels}).Names()
}
