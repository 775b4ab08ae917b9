package brainvision

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// These match the first line of a header or marker file, whose wording varies with
// the program that wrote it.
var (
	headerMagic = regexp.MustCompile(`(?i)^\x{feff}?\s*Brain ?Vision .*Header File`)
	markerMagic = regexp.MustCompile(`(?i)^\x{feff}?\s*Brain ?Vision .*Marker File`)
	vAmpMagic   = regexp.MustCompile(`(?i)^\x{feff}?\s*Brain ?Vision V-Amp`)
)

// commentSection is the section of a header that holds free text, in lower case.
const commentSection = "comment"

// The sections whose entries are read, in lower case.
const (
	commonInfos  = "common infos"
	binaryInfos  = "binary infos"
	asciiInfos   = "ascii infos"
	channelInfos = "channel infos"
	coordinates  = "coordinates"
	markerInfos  = "marker infos"
)

// escapedComma is how a field of an entry spells a comma.
const escapedComma = `\1`

func isKnownSection(section string) bool {
	switch section {
	case commonInfos, binaryInfos, asciiInfos, channelInfos, coordinates, markerInfos:
		return true
	}
	return false
}

// isSectionLine reports whether a trimmed line begins a section.
func isSectionLine(line string) bool {
	return strings.HasPrefix(line, "[") && strings.HasSuffix(line, "]")
}

// An iniKey identifies an entry. Both parts are in lower case.
type iniKey struct{ section, key string }

// An iniFile is the content of a header or marker file. Its accessors record the
// first error in err, so that a series of calls needs only one check.
type iniFile struct {
	values  map[iniKey]string   // all entries but the markers
	entries map[string][]string // the values in each section, in order

	// originals maps a text in the file to the texts that it replaces, as the
	// file's unmix comments state them. See [unmixComment].
	originals map[string][]string

	comment []string // the lines of the section [Comment]
	unread  []string // for each line in a section that is not read, the section's name

	unterminated     bool // the last line is an entry, and has no line end
	hasMarkerSection bool
	err              error
}

// readINI parses the header or marker file f.
func readINI(f *format.Input) (*iniFile, error) {
	ini := &iniFile{
		values:    make(map[iniKey]string),
		entries:   make(map[string][]string),
		originals: make(map[string][]string),
	}
	var title, section string // the current section's name as written, and in lower case
	var lastIsEntry bool
	terminated, err := eachLine(f, func(number int, line string) error {
		lastIsEntry = false
		texts := parseUnmixComment(line)
		switch {
		case texts != nil:
			ini.originals[texts[0]] = texts[1:]
		case isSectionLine(line):
			title = strings.TrimSpace(line[1 : len(line)-1])
			section = strings.ToLower(title)
			if section == markerInfos {
				ini.hasMarkerSection = true
			}
		case strings.HasPrefix(line, ";"): // a remark on the syntax
		case section == commentSection:
			ini.comment = append(ini.comment, line)
		case line == "" || section == "":
		case isKnownSection(section):
			lastIsEntry = true
			return ini.addEntry(section, number, line)
		default:
			ini.unread = append(ini.unread, title)
		}
		return nil
	})
	ini.unterminated = lastIsEntry && !terminated
	return ini, err
}

// addEntry adds a line of the form key=value to section. A key may be repeated only
// with the same value. The line's number is for error messages.
func (ini *iniFile) addEntry(section string, number int, line string) error {
	key, value, ok := strings.Cut(line, "=")
	if !ok {
		return format.Errorf(format.ErrCorrupt,
			"line %d, %.60q, is not of the form key=value; repair it or export the file again", number, line)
	}
	value = strings.TrimSpace(value)

	// The keys of markers are ignored, because hand-edited files often repeat a number.
	if section != markerInfos {
		id := iniKey{section: section, key: strings.ToLower(strings.TrimSpace(key))}
		earlier, repeated := ini.values[id]
		if repeated && earlier != value {
			return format.Errorf(format.ErrCorrupt,
				"line %d gives %.40q a second value; remove the wrong one", number, key)
		}
		if repeated {
			return nil
		}
		ini.values[id] = value
	}
	ini.entries[section] = append(ini.entries[section], value)
	return nil
}

// fail records an error of the given kind, unless there already is one.
func (ini *iniFile) fail(kind error, text string, args ...any) {
	if ini.err == nil {
		ini.err = format.Errorf(kind, text, args...)
	}
}

// text returns the value of key in section, or "" if it is absent.
func (ini *iniFile) text(section, key string) string {
	return ini.values[iniKey{section: section, key: strings.ToLower(key)}]
}

// choice returns the element of choices that key is set to, ignoring case. The first
// is the default. For any other value, choice records an error and returns the default.
func (ini *iniFile) choice(section, key string, choices ...string) string {
	value := cmp.Or(ini.text(section, key), choices[0])
	for _, c := range choices {
		if strings.EqualFold(c, value) {
			return c
		}
	}
	ini.fail(format.ErrUnsupported, "%s is %.40q; export the recording with one of %q", key, value, choices)
	return choices[0]
}

// require records an error if key is set to anything but the one supported value.
func (ini *iniFile) require(section, key, supported string) {
	ini.choice(section, key, supported)
}

// count returns the value of key as a non-negative integer, or 0 if it is absent. For
// any other value, count records an error and returns 0.
func (ini *iniFile) count(section, key string) int64 {
	value := cmp.Or(ini.text(section, key), "0")
	n, err := strconv.ParseInt(value, 10, 64)
	if err != nil || n < 0 {
		ini.fail(format.ErrCorrupt,
			"%s is %.40q, which is not a count; repair the header or export the file again", key, value)
		return 0
	}
	return n
}

// splitFields returns the first n comma-separated fields of entry, trimmed and with
// their commas unescaped. Fields that entry omits are empty.
func splitFields(entry string, n int) []string {
	fields := make([]string, n)
	for i := range fields {
		field, rest, _ := strings.Cut(entry, ",")
		fields[i] = strings.ReplaceAll(strings.TrimSpace(field), escapedComma, ",")
		entry = rest
	}
	return fields
}

// escapeCommas returns s as a field of an entry.
func escapeCommas(s string) string { return strings.ReplaceAll(s, ",", escapedComma) }

// parseNumber returns the value of s, or NaN if s is not a finite number.
func parseNumber(s string) float64 {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}
