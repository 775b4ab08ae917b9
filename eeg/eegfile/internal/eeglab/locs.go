package eeglab

import (
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// maxLocsSize is the largest size of a .locs file, in bytes. It is far more than any cap
// needs, and spares reading all of a recording that was named by mistake.
const maxLocsSize = 4 << 20

// ParseLocs reads a .loc or .locs file from r. It returns the channels in the order of
// their numbers, with positions on the unit sphere.
func ParseLocs(r io.Reader) ([]eeg.Channel, error) {
	content, err := io.ReadAll(io.LimitReader(r, maxLocsSize+1))
	if err != nil {
		return nil, err
	}
	if len(content) > maxLocsSize {
		return nil, format.Errorf(format.ErrUnsupported,
			"the file is too large to be a list of electrodes; name a .locs file")
	}
	// Make all line ends LF, and drop the byte order mark.
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "").Replace(format.DecodeText(content))

	byNumber := make(map[int]eeg.Channel)
	nameTaken := make(map[string]bool)
	lineNumber := 0
	for line := range strings.Lines(text) {
		lineNumber++
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '%' || line[0] == '#' {
			continue
		}
		number, c, ok := parseLocsLine(line)
		if !ok {
			return nil, format.Errorf(format.ErrCorrupt, "line %d is %.60q; "+
				"it needs a number, an angle in degrees, a radius from 0 to 1 and a label", lineNumber, line)
		}
		if _, numberTaken := byNumber[number]; numberTaken || nameTaken[c.Name] {
			return nil, format.Errorf(format.ErrCorrupt, "line %d repeats the number %d or the label %.40q; "+
				"give each channel its own", lineNumber, number, c.Name)
		}
		byNumber[number] = c
		nameTaken[c.Name] = true
	}
	if len(byNumber) == 0 {
		return nil, format.Errorf(format.ErrCorrupt, "the file lists no channels; copy or export it again")
	}
	var channels []eeg.Channel
	for _, number := range slices.Sorted(maps.Keys(byNumber)) {
		channels = append(channels, byNumber[number])
	}
	return channels, nil
}

// parseLocsLine parses a line with a number, an angle, a radius and a label, and reports
// whether it is valid.
//
// The coordinates are polar, as seen from above. The angle runs in degrees from the nose
// towards the right ear, and the radius is the arc from the vertex as a fraction of 180°.
// NaN for either means that the position is unknown.
func parseLocsLine(line string) (number int, c eeg.Channel, ok bool) {
	words := strings.Fields(line)
	if len(words) < 4 {
		return 0, eeg.Channel{}, false
	}
	number, numberErr := strconv.Atoi(words[0])
	angle, angleErr := strconv.ParseFloat(words[1], 64)
	radius, radiusErr := strconv.ParseFloat(words[2], 64)
	if numberErr != nil || angleErr != nil || radiusErr != nil {
		return 0, eeg.Channel{}, false
	}
	labelWords := words[3:]
	name := strings.TrimRight(strings.Join(labelWords, " "), ". ") // old files pad labels with dots

	outOfRange := math.Abs(angle) > 360 || math.Abs(radius) > 1
	// A number before the label is a third coordinate, as in an .xyz or .sph file.
	_, err := strconv.ParseFloat(labelWords[0], 64)
	hasThirdCoordinate := err == nil && len(labelWords) > 1
	if name == "" || outOfRange || hasThirdCoordinate {
		return 0, eeg.Channel{}, false
	}

	c = eeg.Channel{Name: name, Kind: eeg.InferKind(name)}
	if !math.IsNaN(angle) && !math.IsNaN(radius) {
		sin, cos := math.Sincos(angle / 180 * math.Pi)
		outward, upward := math.Sincos(radius * math.Pi)
		c.Position = &r3.Vec{X: outward * sin, Y: outward * cos, Z: upward}
	}
	return number, c, true
}
