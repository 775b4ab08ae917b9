// Package head is the geometry of a head with electrodes on it. From its centre,
// X points to the right ear, Y to the nose and Z up.
package head

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/spatial/r3"
)

// Standard returns the place on the unit sphere of the electrode that a label
// names. A bipolar pair has none.
func Standard(label string) (r3.Vec, bool) {
	words := labelWords(label)
	if len(words) == 0 {
		return r3.Vec{}, false
	}
	for _, word := range words[1:] {
		if _, scalp := onScalp(word); scalp {
			return r3.Vec{}, false
		}
	}
	switch words[0] {
	case "A1":
		return onSphere(-90, -35), true
	case "A2":
		return onSphere(90, -35), true
	case "M1":
		return onSphere(-110, -35), true
	case "M2":
		return onSphere(110, -35), true
	}
	return onScalp(words[0])
}

// labelWords splits a label into upper-case words, without a leading "EEG".
func labelWords(label string) []string {
	label = strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(label)), "EEG")
	return strings.FieldsFunc(label, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

var (
	// placeName is a row, then z or a column, which h moves half a step inward.
	placeName = regexp.MustCompile(`^([A-Z]+?)(?:Z|([1-9]|10)(H?))$`)

	// socketName is a bank and a number, as on BioSemi's caps.
	socketName = regexp.MustCompile(`^[A-H][0-9]+$`)
)

// onScalp follows R. Oostenveld and P. Praamstra's five percent system.
// The arc from nasion to inion spans 225°, and the ring through Fpz and T7 is
// the equator. Each row is the circle through its places on both, cut evenly.
func onScalp(name string) (r3.Vec, bool) {
	if current, ok := map[string]string{"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}[name]; ok {
		name = current
	}
	parts := placeName.FindStringSubmatch(name)
	if parts == nil {
		return r3.Vec{}, false
	}
	// Half steps from the midline: 2 at F1, 8 at F7. Odd columns are on the left.
	column, _ := strconv.Atoi(parts[2]) // z gives 0
	steps, side := float64((column+1)/2*2-len(parts[3])), float64(1-column%2*2)

	rowName := parts[1]
	if central, ok := map[string]string{"FFT": "FFC", "FT": "FC", "FTT": "FCC", "T": "C", "TTP": "CCP", "TP": "CP", "TPP": "CPP"}[rowName]; ok && steps >= 7 {
		rowName = central
	}
	// Rows lie 5% of the arc apart, from the nasion at 0 to the inion at 20.
	row := float64(slices.Index(strings.Fields("N NFP FP AFP AF AFF F FFC FC FCC C CCP CP CPP P PPO PO POO O OI I"), rowName))
	const rowStep, ringStep = 11.25, 9 // degrees
	switch {
	case row < 0, (row <= 2 || row >= 18) && steps > 2:
		return r3.Vec{}, false
	case row <= 2:
		return onSphere(side*steps*ringStep, (row-2)*rowStep), true
	case row >= 18:
		return onSphere(side*(180-steps*ringStep), (18-row)*rowStep), true
	case steps >= 8:
		return onSphere(side*row*ringStep, (8-steps)*rowStep), true
	}
	middle, end := onSphere(0, (row-2)*rowStep), onSphere(side*row*ringStep, 0)
	axis := r3.Unit(r3.Cross(r3.Vec{X: 1}, r3.Sub(end, middle)))
	centre := r3.Scale(r3.Dot(axis, middle), axis)
	from, to := r3.Sub(middle, centre), r3.Sub(end, centre)
	sin, cos := math.Sincos(math.Acos(r3.Cos(from, to)) * steps / 8)
	return r3.Add(centre, r3.Add(r3.Scale(cos, from), r3.Vec{X: side * sin * r3.Norm(from)})), true
}

// onSphere takes degrees to the right of the nose and above the equator.
func onSphere(azimuth, elevation float64) r3.Vec {
	sinA, cosA := math.Sincos(azimuth * math.Pi / 180)
	sinE, cosE := math.Sincos(elevation * math.Pi / 180)
	return r3.Vec{X: cosE * sinA, Y: cosE * cosA, Z: sinE}
}

// Pair returns the two electrodes of a label such as "Fp1-F7" or "EEG O1-Pz", if
// the first has a standard place and the second is on the scalp.
func Pair(label string) (plus, minus string, ok bool) {
	words := labelWords(label)
	if len(words) < 2 {
		return "", "", false
	}
	_, placed := Standard(words[0])
	_, scalp := onScalp(words[1])
	return words[0], words[1], placed && scalp
}

// Sockets reports which labels name a socket and not a place: C3 does on a cap
// that is numbered by banks (A1, A2, A3, …, B1, …).
func Sockets(labels []string) []bool {
	names, sockets := make([]string, len(labels)), make([]bool, len(labels))
	for i, label := range labels {
		if words := labelWords(label); len(words) > 0 {
			names[i] = socketName.FindString(words[0])
		}
	}
	if slices.Contains(names, "A3") || slices.Contains(names, "B1") || slices.Contains(names, "C11") {
		for i, name := range names {
			sockets[i] = name != ""
		}
	}
	return sockets
}
