package flags

import "strings"

// Nearest returns the candidate that a mistyped word most likely stands for.
// That is the one which the fewest edits reach, if they are few, or else one that
// begins as the word does. Case is ignored.
func Nearest(word string, candidates []string) (string, bool) {
	const (
		lettersPerEdit = 3 // with more edits, any word is near some other
		shortestPrefix = 3
	)
	word = strings.ToLower(word)

	nearest := ""
	fewestEdits := len(word)/lettersPerEdit + 1
	for _, candidate := range candidates {
		edits := editDistance(word, candidate)
		if edits < fewestEdits {
			nearest, fewestEdits = candidate, edits
		}
	}
	if nearest != "" {
		return nearest, true
	}

	for _, candidate := range candidates {
		shortened := len(word) >= shortestPrefix && strings.HasPrefix(candidate, word)
		lengthened := len(candidate) >= shortestPrefix && strings.HasPrefix(word, candidate)
		if shortened || lengthened {
			return candidate, true
		}
	}
	return "", false
}

// editDistance returns the number of edits that turn a into b. An edit inserts,
// deletes or replaces a byte, or swaps two neighbours.
func editDistance(a, b string) int {
	// d[i][j] is the distance between a[:i] and b[:j].
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		d[i][0] = i
	}
	for j := range d[0] {
		d[0][j] = j
	}
	for i := 1; i <= len(a); i++ {
		for j := 1; j <= len(b); j++ {
			replaced := d[i-1][j-1]
			if a[i-1] != b[j-1] {
				replaced++
			}
			d[i][j] = min(replaced, d[i-1][j]+1, d[i][j-1]+1)

			canSwap := i > 1 && j > 1
			if canSwap && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
