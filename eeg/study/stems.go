package study

import (
	"path"
	"strings"
)

// assignStems sets the stem of each recording. Those of one folder must be adjacent.
func assignStems(recordings []recording) {
	start := 0
	for i, rec := range recordings {
		if path.Dir(rec.path) != path.Dir(recordings[start].path) {
			assignStemsInFolder(recordings[start:i])
			start = i
		}
	}
	assignStemsInFolder(recordings[start:])
}

// assignStemsInFolder sets the stem of each of the recordings of one folder. The stems
// differ even on a file system that ignores case. A stem keeps the recording's extension
// only where that is needed to make it unique.
func assignStemsInFolder(recordings []recording) {
	// claims counts the recordings that have each name, with or without their extension.
	claims := map[string]int{}
	for _, rec := range recordings {
		claims[strings.ToLower(path.Base(rec.path))]++
		if rec.claimsStem() {
			claims[strings.ToLower(withoutExtension(rec.path))]++
		}
	}

	taken := map[string]bool{}
	for i, rec := range recordings {
		name := withoutExtension(rec.path)
		otherClaims := claims[strings.ToLower(name)]
		if rec.claimsStem() {
			otherClaims--
		}
		suffix := ""
		if otherClaims > 0 || taken[strings.ToLower(name)] {
			suffix = strings.TrimPrefix(path.Base(rec.path), name)
		}
		for taken[strings.ToLower(name+suffix)] {
			suffix += "2"
		}
		taken[strings.ToLower(name+suffix)] = true

		stem := name + suffix + "-"
		if rec.inBIDS() {
			stem = strings.TrimSuffix(name, "_eeg") + "_desc-clean" + strings.ReplaceAll(suffix, ".", "") + "_"
		}
		recordings[i].stem = stem
	}
}

// withoutExtension returns the last element of a slash-separated path, less its extension.
// An ending such as .fif.gz counts as one extension.
func withoutExtension(name string) string {
	if ext := path.Ext(name); strings.EqualFold(ext, ".gz") {
		name = strings.TrimSuffix(name, ext)
	}
	return strings.TrimSuffix(path.Base(name), path.Ext(name))
}

// claimsStem reports whether a file makes others of its name keep their extension in their
// outputs. A file of notes beside a recording should not.
func (rec recording) claimsStem() bool {
	return !rec.ambiguous || extensionOf(rec.path) == fifExtension
}
