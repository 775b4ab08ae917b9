package bids

import (
	"encoding/json"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
)

// A montage holds the electrode positions of an electrodes.tsv and their coordinate system.
type montage struct {
	tablePath  string                // the electrodes.tsv, or ""
	systemPath string                // the coordsystem.json, or ""
	systemName string                // the EEGCoordinateSystem that it states
	landmarks  map[string][3]float64 // such as the nasion, in that system
	electrodes []eeg.Channel         // those with a position
}

// readMontage reads the most specific electrodes.tsv among the paths, with its coordinate
// system. Of tables for different spaces, it prefers one whose orientation is known.
func readMontage(paths []string) (montage, error) {
	var best montage
	for _, path := range paths {
		if suffixOf(path) != electrodesSuffix {
			continue
		}
		m := montage{tablePath: path}
		if err := m.readSystem(paths); err != nil {
			return montage{}, err
		}
		losesOrientation := m.statedTurns() == unknownTurns && best.statedTurns() != unknownTurns
		sameSpace := spaceOf(path) == spaceOf(best.tablePath)
		if sameSpace || !losesOrientation {
			best = m
		}
	}
	if err := best.readElectrodes(); err != nil {
		return montage{}, err
	}
	return best, nil
}

// readSystem reads the most specific coordsystem.json among the paths that is for the same
// space as the montage's table. If there is none, it reads the first that names no space.
func (m *montage) readSystem(paths []string) error {
	for _, path := range paths {
		if suffixOf(path) != coordSystemSuffix {
			continue
		}
		sameSpace := spaceOf(path) == spaceOf(m.tablePath)
		isFallback := spaceOf(path) == "" && m.systemPath == ""
		if !sameSpace && !isFallback {
			continue
		}
		fields, err := readJSON(path)
		if err != nil {
			return err
		}
		m.systemPath = path
		m.systemName = fields.text("EEGCoordinateSystem")
		m.landmarks = landmarksIn(fields, m.systemName)
	}
	return nil
}

// landmarksIn returns the anatomical landmarks, or else the fiducials, from the fields of
// a coordsystem.json. It ignores those that are stated in another system than the named
// one.
func landmarksIn(fields object, systemName string) map[string][3]float64 {
	var points map[string][3]float64
	for _, kind := range []string{"AnatomicalLandmark", "Fiducials"} {
		stated := fields.text(kind + "CoordinateSystem")
		if stated != "" && stated != systemName {
			continue
		}
		if err := json.Unmarshal(fields[kind+"Coordinates"], &points); err == nil {
			return points
		}
	}
	return nil
}

// readElectrodes reads the montage's table. It leaves out the electrodes that lack
// a coordinate or lie at the origin.
func (m *montage) readElectrodes() error {
	rows, err := readTable(m.tablePath, "name", "x", "y", "z")
	if err != nil {
		return err
	}
	for _, r := range rows {
		x, hasX := parseNumber(r["x"])
		y, hasY := parseNumber(r["y"])
		z, hasZ := parseNumber(r["z"])
		position := r3.Vec{X: x, Y: y, Z: z}
		if hasX && hasY && hasZ && position != (r3.Vec{}) {
			m.electrodes = append(m.electrodes, eeg.Channel{Name: r["name"], Position: &position})
		}
	}
	return nil
}

// apply gives the channels of r the montage's positions, rotated to the axes of package
// eeg. Where the electrodes' names and the stated system disagree on the rotation, the
// names win. It adds a note to r in that case, and if the positions cannot be used.
func (m montage) apply(r *eeg.Recording) {
	if m.electrodes == nil {
		return
	}
	turns := m.turnsFromNames()
	stated := m.statedTurns()
	switch {
	case turns == unknownTurns && stated == unknownTurns:
		r.Notes = append(r.Notes,
			"electrodes.tsv was not used: neither a coordsystem.json nor the names tell where the nose is.")
		return
	case turns == unknownTurns:
		turns = stated
	case stated != unknownTurns && stated != turns:
		r.Notes = append(r.Notes, fmt.Sprintf(
			"electrodes.tsv was turned to suit the electrodes' names, which contradict its system, %s.", m.systemName))
	}

	var rotated []eeg.Channel
	for _, e := range m.electrodes {
		position := rotate(*e.Position, turns)
		rotated = append(rotated, eeg.Channel{Name: e.Name, Position: &position})
	}
	if matched := SetPositions(r, rotated); !matched {
		r.Notes = append(r.Notes, "electrodes.tsv was not used: it shares no name with the channels.")
	}
}

// SetPositions gives each channel of r the position of the electrode with the same name,
// and reports whether any name matched. If none did, r is unchanged. Otherwise the
// channels without a match lose their positions, as positions from two sources need not
// share a unit.
func SetPositions(r *eeg.Recording, electrodes []eeg.Channel) bool {
	hasChannel := func(e eeg.Channel) bool { return findChannel(r.Channels, e.Name) >= 0 }
	if !slices.ContainsFunc(electrodes, hasChannel) {
		return false
	}
	for i, c := range r.Channels {
		r.Channels[i].Position = nil
		if k := findChannel(electrodes, c.Name); k >= 0 {
			r.Channels[i].Position = electrodes[k].Position
		}
	}
	return true
}
