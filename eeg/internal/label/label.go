// Package label infers what a channel measures from the words in its label.
package label

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A Kind is what a channel measures. It mirrors eeg.Kind, which this package cannot import.
type Kind int

// The kinds. Their order must match that in package eeg.
const (
	EEG Kind = iota
	EOG
	ECG
	EMG
	Trigger
	Other
)

var (
	// emotivStream matches the prefixes that Emotiv's headsets give their other data:
	// contact and signal quality, band power, motion, performance metrics, mental commands
	// and facial expressions. A letter must follow, because before a number the same
	// letters may name an implanted electrode, as in "PM1" or "MOT_2".
	emotivStream = regexp.MustCompile(`^(?:CQ|EQ|POW)[._ ][A-Z]|^(?:MOT|PM|MC|FE)\.[A-Z]`)

	// motionSensor matches an accelerometer, a gyroscope or a magnetometer, with or without
	// an axis. The short name MAG needs one.
	motionSensor = regexp.MustCompile(
		`^(?:(?:ACC|ACCEL|ACCELERATION|ACCELEROMETER|GYR|GYRO|GYROSCOPE|MAGNETOMETER)[XYZ]?|MAG[XYZ])$`)

	// camelCaseJoin matches a lower-case letter that an upper-case one follows.
	camelCaseJoin = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
)

// KindOf returns the kind of the channel with the given label. The first word that implies
// a kind decides. If there is none, the kind is EEG.
func KindOf(label string) Kind {
	if emotivStream.MatchString(strings.ToUpper(label)) {
		return Other
	}
	for _, word := range wordsOf(label) {
		if kind := kindOfWord(word); kind != EEG {
			return kind
		}
	}
	// Programs run words together, as in "BatteryPercent". Such a name does not belong to
	// a sensor on the body: "eyeDetection" is not an EOG.
	words := wordsOf(camelCaseJoin.ReplaceAllString(label, "$1 $2"))
	for _, word := range words {
		if kind := kindOfWord(word); kind == Trigger || kind == Other {
			return kind
		}
	}
	words = slices.DeleteFunc(words, func(word string) bool { return word == "EEG" })
	return kindOfPhrase(words)
}

// wordsOf returns the runs of letters in a label, in upper case.
func wordsOf(label string) []string {
	return strings.FieldsFunc(strings.ToUpper(label), func(r rune) bool { return !unicode.IsLetter(r) })
}

// kindOfWord returns the kind that an upper-case word implies, or EEG if it implies none.
func kindOfWord(word string) Kind {
	switch {
	case strings.Contains(word, "EOG"):
		return EOG
	case strings.Contains(word, "ECG"), strings.Contains(word, "EKG"):
		return ECG
	case strings.Contains(word, "EMG"):
		return EMG
	case strings.HasPrefix(word, "TRIG"), strings.HasPrefix(word, "ANNOT"), strings.HasPrefix(word, "MARKER"):
		return Trigger
	case strings.Contains(word, "TIMESTAMP"), strings.HasPrefix(word, "BATTERY"), motionSensor.MatchString(word):
		return Other
	}
	switch word {
	case "LOC", "ROC", "VEO", "HEO", "EYE":
		return EOG
	case "CHIN", "LEG", "SUBMENTAL":
		return EMG
	case "STATUS", "STI", "STIM", "STIMULUS", "TRG", "TTL", "SYNC", "PHOTIC", "EVENT", "EVENTS", "MARK", "MKR":
		return Trigger
	case "RESP", "RESPIRATION", "AIRFLOW", "FLOW", "THOR", "THORAX", "CHEST", "ABD", "ABDO", "ABDOMEN", "SNORE",
		"TEMP", "TEMPERATURE", "SAO", "SPO", "PLET", "PLETH", "PPG", "PULSE", "GSR", "EDA", "OPTICS",
		"ERG", "ERGO", "MEG", "MCG", "LIGHT", "SOUND", "AUDIO", "AUX", "AUXL", "AUXR", "MISC",
		"POSITION", "QUATERNION", "MEMS", "COUNTER", "TIME",
		"CQ", "RAWCQ", "HSI", "QUALITY", "IMPEDANCE", "RSSI":
		return Other
	}
	return EEG
}

// kindOfPhrase returns the kind that the words imply as a whole label, or EEG if they imply
// none. For example, "Interpolated" is a flag, but "Cz interpolated" is an electrode.
func kindOfPhrase(words []string) Kind {
	switch strings.Join(words, "") {
	case "DIGITALCHANNEL", "DIGITALCHANNELD":
		return Trigger
	case "INTERPOLATED", "VALIDATIONINDICATOR", "FWBUFFERSIZE", "HEADBANDON", "POORSIGNAL", "POORSIGNALLEVEL",
		"SAMPLEINDEX", "SAMPLENUMBER", "PACKETNUMBER", "PACKAGENUM", "PACKAGENUMCHANNEL",
		"OTHER", "OTHERCHANNEL", "NOTUSED", "UNUSED", "ANALOGCHANNEL",
		"HEARTRATE", "MELLOW", "ATTENTION", "MEDITATION", "BLINKSTRENGTH":
		return Other
	}
	// With another word, the name of a band means its power, as in "Alpha_TP9". Alone, it
	// may be the name of any variable.
	if len(words) > 1 && slices.ContainsFunc(words, isBand) {
		return Other
	}
	return EEG
}

// isBand reports whether an upper-case word names a frequency band.
func isBand(word string) bool {
	return slices.Contains([]string{"DELTA", "THETA", "ALPHA", "BETA", "GAMMA"}, word)
}
