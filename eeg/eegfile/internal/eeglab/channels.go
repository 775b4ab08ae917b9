package eeglab

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// readChannels sets the n channels of the recording from the dataset's chanlocs.
func (r reader) readChannels(set matfile.Array, n int) error {
	locs := set.Get("chanlocs")
	if locs.Class != matfile.Struct || locs.Len() == 0 {
		r.Notef("The dataset has no channel labels; its channels were numbered and taken for EEG.")
	} else if locs.Len() != n {
		return format.Errorf(format.ErrCorrupt, "chanlocs describes %d channels, but there are %d; "+
			"check the dataset with eeg_checkset and save it again", locs.Len(), n)
	}
	if r.restoreChannels(set, n) {
		return nil
	}
	r.Info.Channels = make([]eeg.Channel, n)
	for i := range r.Info.Channels {
		c := &r.Info.Channels[i]
		c.Name = textOf(locs.Field(i, "labels"))
		c.Kind = kindOf(textOf(locs.Field(i, "type")))
		if c.Kind == eeg.EEG {
			// Importers give every channel the type EEG, so the label is more reliable.
			c.Kind = eeg.InferKind(c.Name)
		}
		if c.Name == "" {
			c.Name = fmt.Sprintf("EEG %03d", i) // as MNE-Python names it
		}
		if c.Kind != eeg.Trigger && c.Kind != eeg.Other {
			c.Unit = eeg.Microvolt
		}
	}
	r.MakeNamesUnique()
	r.restoreUnits(set)
	r.readPositions(locs, textOf(set.Get("chaninfo", "nosedir")))
	return nil
}

// kindOf returns the kind of channel for its type in chanlocs, which is free text.
func kindOf(channelType string) eeg.Kind {
	switch strings.ToUpper(channelType) {
	case "FID", "MAG", "GRAD", "MEGMAG", "MEGGRAD", "MEGPLANAR", "EYEGAZE", "PUPIL", "SYSCLOCK", "BIO", "OTHER":
		return eeg.Other
	}
	return eeg.InferKind(channelType)
}

// noseDirections maps the values of chaninfo.nosedir to the direction of the nose.
// EEGLAB's axes are right-handed, with Z up.
var noseDirections = map[string]r3.Vec{
	"":   {X: 1},
	"+X": {X: 1},
	"-X": {X: -1},
	"+Y": {Y: 1},
	"-Y": {Y: -1},
}

// readPositions sets the positions of the channels from locs, the dataset's chanlocs, and
// nosedir, a key of [noseDirections].
func (r reader) readPositions(locs matfile.Array, nosedir string) {
	front, known := noseDirections[strings.ToUpper(nosedir)]
	if !known {
		r.Notef("Positions were left out, as the direction of the nose is given as %.20q.", nosedir)
		return
	}
	right := r3.Cross(front, r3.Vec{Z: 1})

	// toHeadAxes converts p to the axes of a recording, or returns nil if p is no position.
	toHeadAxes := func(p r3.Vec) *r3.Vec {
		if !finite(p.X, p.Y, p.Z, r3.Norm(p)) || p == (r3.Vec{}) {
			return nil
		}
		return &r3.Vec{X: r3.Dot(p, right), Y: r3.Dot(p, front), Z: p.Z}
	}
	number := func(i int, name string) float64 { return locs.Field(i, name).Float(0) }

	channels := r.Info.Channels
	meanRadius := 1.0 // of the positions so far; the first replaces this value
	placed := 0.0
	for i := range channels {
		p := r3.Vec{X: number(i, "X"), Y: number(i, "Y"), Z: number(i, "Z")}
		channels[i].Position = toHeadAxes(p)
		if channels[i].Position != nil {
			placed++
			meanRadius += (r3.Norm(p) - meanRadius) / placed
		}
	}

	// A channel may have only polar coordinates on the flat scalp map: theta in degrees
	// clockwise from +X, and a radius that is 0.5 at the equator.
	for i := range channels {
		if channels[i].Position != nil {
			continue
		}
		sin, cos := math.Sincos(number(i, "theta") * math.Pi / 180)
		outward, upward := math.Sincos(number(i, "radius") * math.Pi)
		direction := r3.Vec{X: outward * cos, Y: -outward * sin, Z: upward}
		channels[i].Position = toHeadAxes(r3.Scale(meanRadius, direction))
	}
}
