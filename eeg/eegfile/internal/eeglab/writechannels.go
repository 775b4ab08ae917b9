package eeglab

import (
	"maps"
	"math"
	"slices"
	"unicode/utf8"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// channelTypes has the type to write for each kind of channel. MNE-Python knows them all.
var channelTypes = [...]string{
	eeg.EEG:     "EEG",
	eeg.EOG:     "EOG",
	eeg.ECG:     "ECG",
	eeg.EMG:     "EMG",
	eeg.Trigger: "STIM",
	eeg.Other:   "MISC",
}

// The radii of heads, in millimetres.
const (
	minHeadRadius      = 45
	standardHeadRadius = 85 // of EEGLAB's spherical head
	maxHeadRadius      = 135
)

// channelFields returns the fields of a dataset that describe its channels. The EEG channels
// are measured against reference.
func channelFields(channels []eeg.Channel, reference string) (fields, error) {
	if len(channels) > maxChannels {
		return nil, format.Errorf(format.ErrUnsupported,
			"a dataset of over %d channels would not be read back; are the %d transposed?", maxChannels, len(channels))
	}
	scale := toMillimetres(channels)
	locs := make([]fields, len(channels))
	for i, c := range channels {
		if !utf8.ValidString(c.Name) || !utf8.ValidString(c.Unit) {
			return nil, format.Errorf(format.ErrUnsupported,
				"a dataset cannot hold the name %q with the unit %q; convert them to UTF-8", c.Name, c.Unit)
		}
		locs[i] = fields{
			"labels": matfile.NewText(c.Name),
			"type":   matfile.NewText(channelTypes[c.Kind]),
			"ref":    matfile.NewText(""),
			"urchan": {},
		}
		if c.Kind == eeg.EEG {
			locs[i]["ref"] = matfile.NewText(reference)
		}
		if !hasPosition(c) {
			continue
		}
		// EEGLAB's X points to the nose and its Y to the left ear.
		p := r3.Scale(scale, r3.Vec{X: c.Position.Y, Y: -c.Position.X, Z: c.Position.Z})
		if !finite(r3.Norm(p)) || p == (r3.Vec{}) {
			return nil, format.Errorf(format.ErrUnsupported, "the position %v of channel %q "+
				"cannot be given in millimetres; correct it, or clear it", *c.Position, c.Name)
		}
		maps.Copy(locs[i], positionFields(p))
	}
	return fields{
		"nbchan":   matfile.NewRow(float64(len(channels))),
		"chanlocs": matfile.NewStruct(locs...),
		"chaninfo": matfile.NewStruct(fields{"nosedir": matfile.NewText("+X")}),
	}, nil
}

// positionFields returns the fields of chanlocs for the position p, which is in EEGLAB's
// axes. They state it in Cartesian, spherical and polar coordinates.
func positionFields(p r3.Vec) fields {
	azimuth := math.Atan2(p.Y, p.X) * 180 / math.Pi
	elevation := math.Atan2(p.Z, math.Hypot(p.X, p.Y)) * 180 / math.Pi
	return fields{
		"X":          matfile.NewRow(p.X),
		"Y":          matfile.NewRow(p.Y),
		"Z":          matfile.NewRow(p.Z),
		"sph_theta":  matfile.NewRow(azimuth),
		"sph_phi":    matfile.NewRow(elevation),
		"sph_radius": matfile.NewRow(r3.Norm(p)),
		"theta":      matfile.NewRow(-azimuth),
		"radius":     matfile.NewRow(0.5 - elevation/180),
	}
}

// hasPosition reports whether c has a position other than the centre of the head.
func hasPosition(c eeg.Channel) bool { return c.Position != nil && *c.Position != r3.Vec{} }

// toMillimetres returns the factor that converts the positions of channels to
// millimetres, which MNE-Python assumes. Positions that have the size of a head in mm,
// cm or m keep that size. Any others, such as a unit sphere, get [standardHeadRadius].
func toMillimetres(channels []eeg.Channel) float64 {
	var radii []float64
	for _, c := range channels {
		if hasPosition(c) {
			radii = append(radii, r3.Norm(*c.Position))
		}
	}
	if radii == nil {
		return 1
	}
	slices.Sort(radii)
	median := radii[(len(radii)-1)/2]
	for _, factor := range []float64{1, 10, 1000} {
		radius := median * factor
		if radius >= minHeadRadius && radius <= maxHeadRadius {
			return factor
		}
	}
	return standardHeadRadius / median
}
