package head

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// hasScalpPosition reports whether c is an EEG channel with a known position. Some files
// put unknown positions at the origin.
func (c Channel) hasScalpPosition() bool {
	return c.Scalp && c.Position != nil && r3.Norm(*c.Position) > 0
}

// SphereOf returns the result of [FitSphere] for the known positions of the EEG channels.
func SphereOf(channels []Channel) Sphere {
	var points []r3.Vec
	for _, c := range channels {
		if c.hasScalpPosition() {
			points = append(points, *c.Position)
		}
	}
	return FitSphere(points)
}

// ByLabel returns the standard place of each channel's label. It is the zero vector if
// there is none, or if the channel is not EEG.
//
// Bipolar pairs have no place, unless all share their second electrode. That is then just
// the reference, and each has the place of its first electrode.
func ByLabel(channels []Channel) []r3.Vec {
	references := map[string]bool{}
	for _, c := range channels {
		if _, minus, ok := Pair(c.Label); ok && c.Scalp {
			references[minus] = true
		}
	}
	sockets := findSockets(channels)
	places := make([]r3.Vec, len(channels))
	for i, c := range channels {
		if !c.Scalp || sockets[i] {
			continue
		}
		label := c.Label
		if plus, _, ok := Pair(label); ok && len(references) == 1 {
			label = plus
		}
		places[i], _ = Standard(label)
	}
	return places
}

// Places returns the place of each channel on the unit sphere. It comes from the
// channel's position if that is known, and otherwise from [ByLabel].
//
// If the positions contradict most of the labels, they are taken to have other axes than
// this package, and are ignored.
func Places(channels []Channel) []r3.Vec {
	places, _ := placeAll(channels)
	return places
}

// placeAll returns the results of Places and SphereOf.
func placeAll(channels []Channel) ([]r3.Vec, Sphere) {
	const maxMismatch = 30 // degrees
	sphere := SphereOf(channels)
	standard := ByLabel(channels)
	places := slices.Clone(standard)
	var mismatches []float64 // between position and label, for the channels that have both
	for i, c := range channels {
		if !c.hasScalpPosition() {
			continue
		}
		place := sphere.Direction(*c.Position)
		if !(r3.Norm(place) > 0) { // NaN, as for a position at the centre
			continue
		}
		places[i] = place
		if standard[i] != (r3.Vec{}) {
			mismatches = append(mismatches, degrees(place, standard[i]))
		}
	}
	mostHaveBoth := 2*len(mismatches) > len(channels)
	if mostHaveBoth && dsp.Median(mismatches) > maxMismatch {
		return standard, sphere
	}
	return places, sphere
}
