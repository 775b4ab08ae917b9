package eeg

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/head"
)

const (
	// minSplineChannels is the number of good channels that an interpolation needs.
	minSplineChannels = 4

	// maxNeighbourAngle is the distance to the nearest good electrode, in degrees, beyond
	// which an interpolation is doubtful. Neighbours in the 10-20 system are up to 45°
	// apart.
	maxNeighbourAngle = 50
)

// Interpolate returns a copy of r in which the named EEG channels are replaced by
// spherical splines through the other EEG channels of the same unit, as in MNE-Python.
// A channel without a position of its own is placed at its standard position. The named
// channels and at least four others must have a position. Channels that are marked Bad are
// not among the others, and the named ones lose that mark.
//
// If a channel is too far from the others for its interpolation to be trusted, the
// result's Notes say so. A stored ICA that uses one of the named channels is left out.
func (r *Recording) Interpolate(names ...string) (*Recording, error) {
	rows, err := r.rowsNamed(names)
	if err != nil {
		return nil, err
	}
	out := r.clone()
	for _, row := range rows {
		sp, err := r.splineFor(row, names)
		if err != nil {
			return nil, err
		}
		for _, from := range sp.from {
			if err := r.requireFiniteRow(from); err != nil {
				return nil, fmt.Errorf("%w, or interpolate it too", err)
			}
		}
		sp.apply(out.Data)
		out.Channels[row].Bad = false
		if sp.warning != "" {
			out.Notes = append(out.Notes, sp.warning)
		}
	}
	interpolated := func(name string) bool { return slices.Contains(names, name) }
	if out.ICA != nil && slices.ContainsFunc(out.ICA.Channels, interpolated) {
		out.ICA = nil
		out.notef("The stored ICA was left out: it uses a channel that was interpolated.")
	}
	return out, nil
}

// A spline interpolates one row as a weighted sum of other rows.
type spline struct {
	target  int
	from    []int
	weights []float64 // one for each row in from
	warning string    // why the result is doubtful, or ""
}

// splineFor returns the spline that interpolates the given row from the EEG channels that
// have its unit and a position, except for those marked as bad or named in excluded.
func (r *Recording) splineFor(row int, excluded []string) (spline, error) {
	target := r.Channels[row]
	if target.Kind != EEG {
		return spline{}, badOption("%q is of kind %v, and only EEG can be interpolated",
			DisplayName(target.Name), target.Kind)
	}
	places := head.Places(headChannels(r.Channels))
	hasPlace := func(row int) bool { return places[row] != (r3.Vec{}) }
	if !hasPlace(row) {
		return spline{}, invalid("%q has no position to interpolate at; give it a Position or a standard name",
			DisplayName(target.Name))
	}

	sp := spline{target: row}
	var fromPlaces []r3.Vec
	for i, c := range r.Channels {
		if hasPlace(i) && c.Unit == target.Unit && !c.Bad && !slices.Contains(excluded, c.Name) {
			sp.from = append(sp.from, i)
			fromPlaces = append(fromPlaces, places[i])
		}
	}
	if len(sp.from) < minSplineChannels {
		return spline{}, invalid("interpolating %q needs four good EEG channels with positions, but there are %d",
			DisplayName(target.Name), len(sp.from))
	}
	if angle := head.AngleToNearest(fromPlaces, places[row]); angle > maxNeighbourAngle {
		sp.warning = fmt.Sprintf("The interpolated channel %q is a guess: the nearest good electrode is %.0f° away.",
			DisplayName(target.Name), angle)
	}
	sp.weights = head.SplineWeights(fromPlaces, places[row])
	return sp, nil
}

// apply overwrites the target row of x with its interpolation.
func (sp spline) apply(x *mat.Dense) {
	target := x.RawRowView(sp.target)
	clear(target)
	for i, weight := range sp.weights {
		floats.AddScaled(target, weight, x.RawRowView(sp.from[i]))
	}
}
