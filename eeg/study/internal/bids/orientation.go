package bids

import (
	"cmp"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
)

// In package eeg, X points to the right ear and Y to the nose. The orientation of a
// montage is the number of quarter turns about Z, from 0 to 3, that bring its positions
// to those axes. It is unknownTurns if it cannot be determined.
const unknownTurns = -1

// The names of the coordinate systems in which X points to the right ear, and to the nose.
var (
	xToRightEar = lazyRegexp{
		expr: `(?i)^(CapTrak|ElektaNeuromag|Neuromag|ChietiItab|ACPC|ScanRAS|MNI|fsaverage|Talairach|ICBM|IXI)`,
	}
	xToNose = lazyRegexp{expr: `(?i)^(CTF|4DBti|KitYokogawa|EEGLAB)`}
)

// What the description of the system "Other" may say of its axes. RAS stands for right,
// anterior and superior, and ALS for anterior, left and superior.
var (
	describesXToRightEar = lazyRegexp{expr: `\bRAS\b|(?i:\b(CapTrak|Neuromag)\b)`}
	describesXToNose     = lazyRegexp{expr: `\bALS\b|(?i:\b(EEGLAB|CTF)\b)`}
)

// rotate returns v after the given number of quarter turns about Z, each from X towards Y.
func rotate(v r3.Vec, turns int) r3.Vec {
	for range turns {
		v.X, v.Y = -v.Y, v.X
	}
	return v
}

// statedTurns returns the orientation that the montage's coordsystem.json states: by the
// name of a known system, by its landmarks, or by its description of the system.
func (m montage) statedTurns() int {
	switch {
	case xToRightEar.matches(m.systemName):
		return 0
	case xToNose.matches(m.systemName):
		return 1
	}
	if turns := m.turnsFromLandmarks(); turns != unknownTurns {
		return turns
	}
	toRightEar, toNose := describesXToRightEar.matches(m.description), describesXToNose.matches(m.description)
	switch {
	case toRightEar == toNose:
		return unknownTurns
	case toNose:
		return 1
	}
	return 0
}

// turnsFromLandmarks returns the orientation under which the line from the left to the
// right ear runs along X, and the line from between the ears to the nasion runs along Y.
func (m montage) turnsFromLandmarks() int {
	const minCosine = 0.85 // of the angle between each line and its axis
	points := map[string]r3.Vec{}
	for name, v := range m.landmarks {
		points[strings.ToUpper(name)] = r3.Vec{X: v[0], Y: v[1], Z: v[2]}
	}
	leftEar, rightEar := points["LPA"], points["RPA"]
	nasion := cmp.Or(points["NAS"], points["NASION"])
	rightward := r3.Sub(rightEar, leftEar)
	forward := r3.Sub(nasion, r3.Scale(0.5, r3.Add(leftEar, rightEar)))
	for turns := range 4 {
		alongX := rotate(rightward, turns).X > minCosine*r3.Norm(rightward)
		alongY := rotate(forward, turns).Y > minCosine*r3.Norm(forward)
		if alongX && alongY {
			return turns
		}
	}
	return unknownTurns
}

// turnsFromNames returns the orientation under which the electrodes with standard names lie
// near their standard positions. Data sets often state the wrong system, or none.
// The result judged is false if too few of the electrodes have such a name.
func turnsFromNames(electrodes []eeg.Channel) (turns int, judged bool) {
	const (
		minElectrodes  = 4
		minCorrelation = 0.85 // between the rotated and the standard positions
	)
	var given, standard []r3.Vec
	for i, place := range standardPlaces(namesOf(electrodes)) {
		if place != noPlace && electrodes[i].Position != nil {
			given = append(given, *electrodes[i].Position)
			standard = append(standard, place)
		}
	}
	if len(given) < minElectrodes {
		return unknownTurns, false
	}
	standardize(given)
	standardize(standard)
	for turns := range 4 {
		correlation := 0.0
		for i, v := range given {
			correlation += r3.Dot(rotate(v, turns), standard[i])
		}
		if correlation > minCorrelation {
			return turns, true
		}
	}
	return unknownTurns, true
}

// standardize shifts and scales the points in place, to a mean of 0 and a sum of squares
// of 1.
func standardize(points []r3.Vec) {
	var mean r3.Vec
	for _, v := range points {
		mean = r3.Add(mean, r3.Scale(1/float64(len(points)), v))
	}
	sumOfSquares := 0.0
	for _, v := range points {
		sumOfSquares += r3.Norm2(r3.Sub(v, mean))
	}
	for i, v := range points {
		points[i] = r3.Scale(1/math.Sqrt(sumOfSquares), r3.Sub(v, mean))
	}
}
