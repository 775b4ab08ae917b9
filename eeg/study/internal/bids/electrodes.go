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
	tablePath   string                // the electrodes.tsv, or ""
	systemPath  string                // the coordsystem.json, or ""
	systemName  string                // the EEGCoordinateSystem that it states
	description string                // its EEGCoordinateSystemDescription
	landmarks   map[string][3]float64 // such as the nasion, in that system
	electrodes  []eeg.Channel         // one for each row of the table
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
		m.description = fields.text("EEGCoordinateSystemDescription")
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

// readElectrodes reads the montage's table. An electrode that lacks a coordinate or lies at
// the origin gets no position.
func (m *montage) readElectrodes() error {
	t, err := readTable(m.tablePath, "name", "x", "y", "z")
	if err != nil {
		return err
	}
	for row := range t.rows {
		e := eeg.Channel{Name: t.value(row, "name")}
		x, hasX := parseNumber(t.value(row, "x"))
		y, hasY := parseNumber(t.value(row, "y"))
		z, hasZ := parseNumber(t.value(row, "z"))
		if position := (r3.Vec{X: x, Y: y, Z: z}); hasX && hasY && hasZ && position != (r3.Vec{}) {
			e.Position = &position
		}
		m.electrodes = append(m.electrodes, e)
	}
	return nil
}

func isPlaced(c eeg.Channel) bool { return c.Position != nil }

// match returns the electrode of each channel of r. The table may use the channels' present
// names or those that they have in the file.
func (m montage) match(r *eeg.Recording, namesInFile []string) matching {
	best := matchByBetterNames(r.Names(), namesInFile, namesOf(m.electrodes))
	if best.count() > 0 {
		return best
	}
	if inOrder := m.matchInOrder(r.Channels); inOrder != nil {
		r.Notes = append(r.Notes, "electrodes.tsv shares no name with the channels, so its rows were taken in order.")
		return inOrder
	}
	return best
}

// matchInOrder gives the EEG channels the electrodes in their order. It returns nil if their
// numbers differ, or if their names or positions speak against that.
func (m montage) matchInOrder(channels []eeg.Channel) matching {
	scalp := slices.DeleteFunc(slices.Clone(channels), func(c eeg.Channel) bool { return c.Kind != eeg.EEG })
	if len(scalp) == 0 || !newMatching(len(scalp)).completeInOrder(namesOf(scalp), namesOf(m.electrodes)) {
		return nil
	}
	electrodeOf := newMatching(len(channels))
	next := 0
	for i, c := range channels {
		if c.Kind == eeg.EEG {
			electrodeOf[i] = next
			scalp[next].Position = m.electrodes[next].Position
			next++
		}
	}
	if turns, judged := turnsFromNames(scalp); judged && turns == unknownTurns {
		return nil
	}
	return electrodeOf
}

// apply gives the channels of r the positions of their electrodes, rotated to the axes of
// package eeg, and reports whether it did. Where the names and the stated system disagree on
// the rotation, the names win. It adds a note to r in that case, and if the positions cannot
// be used.
func (m montage) apply(r *eeg.Recording, electrodeOf matching) bool {
	if !slices.ContainsFunc(m.electrodes, isPlaced) {
		return false
	}
	placed := withPositions(r.Channels, m.electrodes, electrodeOf)
	if !slices.ContainsFunc(placed, isPlaced) {
		r.Notes = append(r.Notes, "electrodes.tsv was not used: it shares no name with the channels.")
		return false
	}

	turns, judged := turnsFromNames(m.electrodes)
	if !judged {
		turns, _ = turnsFromNames(placed)
	}
	stated := m.statedTurns()
	switch {
	case turns == unknownTurns && stated == unknownTurns:
		r.Notes = append(r.Notes,
			"electrodes.tsv was not used: neither a coordsystem.json nor the names tell where the nose is.")
		return false
	case turns == unknownTurns:
		turns = stated
	case stated != unknownTurns && stated != turns:
		r.Notes = append(r.Notes, fmt.Sprintf(
			"electrodes.tsv was turned to suit the electrodes' names, which contradict its system, %s.", m.systemName))
	}

	var unlisted []string
	for i, c := range placed {
		r.Channels[i].Position = nil
		if isPlaced(c) {
			position := rotate(*c.Position, turns)
			r.Channels[i].Position = &position
		} else if c.Kind == eeg.EEG {
			unlisted = append(unlisted, c.Name)
		}
	}
	if unlisted != nil {
		r.Notes = append(r.Notes, "electrodes.tsv has no position for "+listSome(unlisted)+".")
	}
	return true
}

// withPositions returns a copy of channels with the positions of their electrodes. Channels
// without one lose their positions, as positions from two sources need not share a unit.
func withPositions(channels, electrodes []eeg.Channel, electrodeOf matching) []eeg.Channel {
	placed := slices.Clone(channels)
	for i, k := range electrodeOf {
		placed[i].Position = nil
		if k != unmatched {
			placed[i].Position = electrodes[k].Position
		}
	}
	return placed
}

// SetPositions gives each channel of r the position of the electrode with its name, and
// reports whether any name matched. If none did, r is unchanged. Otherwise the channels
// without a match lose their positions. The electrodes may also have the names that the
// channels had before [Sidecars.DescribeChannels].
func (s *Sidecars) SetPositions(r *eeg.Recording, electrodes []eeg.Channel) bool {
	electrodeOf := matchByBetterNames(r.Names(), s.namesInFile, namesOf(electrodes))
	if electrodeOf.count() == 0 {
		return false
	}
	r.Channels = withPositions(r.Channels, electrodes, electrodeOf)
	s.placed = false
	return true
}
