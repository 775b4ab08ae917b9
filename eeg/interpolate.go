package eeg

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/internal/eeg/head"
)

// Interpolate returns a copy of r in which the named EEG channels are replaced by
// spherical splines through the other EEG channels of their unit, as in
// MNE-Python. Channels are placed by their own or else their standard positions.
// It needs those of the named channels and of four others.
//
// The result's Notes tell of a channel that is too far from the others to be
// trusted. A stored ICA that uses one of the named channels is left out.
func (r *Recording) Interpolate(names ...string) (*Recording, error) {
	rows, err := r.rowsNamed(names)
	if err != nil {
		return nil, err
	}
	out := r.clone()
	for _, row := range rows {
		spline, doubt, err := r.spline(row, names)
		if err != nil {
			return nil, err
		}
		for _, from := range spline.From {
			if err := r.requireFiniteRow(from); err != nil {
				return nil, fmt.Errorf("%w, or interpolate it too", err)
			}
		}
		spline.Apply(out.Data)
		out.Notes = append(out.Notes, doubt.Warnings...)
	}
	if out.ICA != nil && slices.ContainsFunc(out.ICA.Channels, func(name string) bool { return slices.Contains(names, name) }) {
		out.ICA = nil
		out.Notes = append(out.Notes, "The stored ICA was left out: it uses a channel that was interpolated.")
	}
	return out, nil
}

// spline returns the way to rebuild one row from channels other than the named ones.
func (r *Recording) spline(row int, unusable []string) (s stage.Spline, said stage.Remarks, err error) {
	target, places := r.Channels[row], head.Places(headChannels(r.Channels))
	if target.Kind != EEG {
		return s, said, badOption("%q is of kind %v, and only EEG can be interpolated", target.Name, target.Kind)
	}
	if places[row] == (r3.Vec{}) {
		return s, said, invalid("%q has no position to interpolate at; give it a Position or a standard name", target.Name)
	}
	var rows []int
	var from []r3.Vec
	for i, c := range r.Channels {
		if places[i] == (r3.Vec{}) || c.Unit != target.Unit || slices.Contains(unusable, c.Name) {
			continue
		}
		rows, from = append(rows, i), append(from, places[i])
	}
	if len(rows) < 4 {
		return s, said, invalid("interpolating %q needs four good EEG channels with positions, but there are %d", target.Name, len(rows))
	}
	// Neighbours in the 10-20 system are up to 45° apart.
	if angle := head.Nearest(from, places[row]); angle > 50 {
		said.Warnf("The interpolated channel %q is a guess: the nearest good electrode is %.0f° away.", target.Name, angle)
	}
	return stage.Spline{Row: row, From: rows, Weights: head.SplineWeights(from, places[row])}, said, nil
}
