package head

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// This file computes the places of R. Oostenveld and P. Praamstra's five percent system.
// The arc from the nasion to the inion spans 225°, and the ring through Fpz, T7, Oz and T8
// is the equator. An electrode is given by its row, which runs from side to side, and by
// its number of steps from the midline: 2 at F1, and 8 at F7.
const (
	arcStep  = 11.25 // degrees between rows on the midline: 5% of the arc
	ringStep = 9     // degrees between rows on the equator

	frontRow = 2  // the row of Fpz, where the midline crosses the equator
	backRow  = 18 // the row of Oz, where it crosses it again

	equatorSteps  = 8 // from the midline to the equator, in the rows between those two
	temporalSteps = 7 // from this many steps on, rows can have their temporal names
	maxOuterSteps = 2 // in frontRow, backRow and the rows beyond them
)

var (
	// rowNames lists the rows from the nasion to the inion.
	rowNames = strings.Fields("N NFP FP AFP AF AFF F FFC FC FCC C CCP CP CPP P PPO PO POO O OI I")

	// temporalRows maps the names that rows have at the side of the head to rowNames.
	temporalRows = map[string]string{
		"FFT": "FFC", "FT": "FC", "FTT": "FCC", "T": "C", "TTP": "CCP", "TP": "CP", "TPP": "CPP",
	}

	// renamed maps the old names of the 10-20 system to the current ones.
	renamed = map[string]string{"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

	// placeName matches a row, and then Z or a column with an optional H.
	placeName = regexp.MustCompile(`^([A-Z]+?)(?:Z|([1-9]|10)(H?))$`)
)

// A site is the parsed name of an electrode on the scalp.
type site struct {
	row   float64 // its index in rowNames
	steps float64 // from the midline
	side  float64 // −1 on the left, and otherwise 1
}

// parseSite parses an upper-case name, and reports whether the system has that electrode.
func parseSite(name string) (site, bool) {
	if current, ok := renamed[name]; ok {
		name = current
	}
	match := placeName.FindStringSubmatch(name)
	if match == nil {
		return site{}, false
	}
	rowName, suffix := match[1], match[3]
	column, _ := strconv.Atoi(match[2]) // 0 for Z

	// Odd columns are on the left, and mirror the next even one.
	side := 1.0
	steps := column
	if column%2 == 1 {
		side = -1
		steps++
	}
	if suffix == "H" { // halfway to the next column inwards
		steps--
	}
	if central, ok := temporalRows[rowName]; ok && steps >= temporalSteps {
		rowName = central
	}
	row := slices.Index(rowNames, rowName)
	outerRow := row <= frontRow || row >= backRow
	if row < 0 || (outerRow && steps > maxOuterSteps) {
		return site{}, false
	}
	return site{row: float64(row), steps: float64(steps), side: side}, true
}

// place returns the site's place on the unit sphere.
func (s site) place() r3.Vec {
	switch {
	case s.row <= frontRow:
		return onSphere(s.side*s.steps*ringStep, (s.row-frontRow)*arcStep)
	case s.row >= backRow:
		return onSphere(s.side*(180-s.steps*ringStep), (backRow-s.row)*arcStep)
	case s.steps >= equatorSteps:
		return onSphere(s.side*s.row*ringStep, (equatorSteps-s.steps)*arcStep)
	}
	// Above the equator, a row is the circle through its places on the midline and on the
	// equator, cut into equal steps.
	onMidline := onSphere(0, (s.row-frontRow)*arcStep)
	onEquator := onSphere(s.side*s.row*ringStep, 0)
	axis := r3.Unit(r3.Cross(r3.Vec{X: 1}, r3.Sub(onEquator, onMidline)))
	centre := r3.Scale(r3.Dot(axis, onMidline), axis)
	from, to := r3.Sub(onMidline, centre), r3.Sub(onEquator, centre)
	sin, cos := math.Sincos(math.Acos(r3.Cos(from, to)) * s.steps / equatorSteps)
	sideways := r3.Vec{X: s.side * sin * r3.Norm(from)}
	return r3.Add(centre, r3.Add(r3.Scale(cos, from), sideways))
}

// scalpPlace returns the place of an upper-case name, and whether the system has it.
func scalpPlace(name string) (r3.Vec, bool) {
	s, ok := parseSite(name)
	if !ok {
		return r3.Vec{}, false
	}
	return s.place(), true
}

// isOnScalp reports whether the system has an electrode of that upper-case name.
func isOnScalp(name string) bool {
	_, ok := parseSite(name)
	return ok
}
