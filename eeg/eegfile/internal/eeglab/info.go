package eeglab

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// readChannels describes the n channels from the dataset's chanlocs.
func (s reader) readChannels(set matfile.Array, n int) error {
	locs := set.Field(0, "chanlocs")
	if locs.Class != matfile.Struct || locs.Len() == 0 {
		s.Notef("The dataset has no channel labels; its channels were numbered and taken for EEG.")
	} else if locs.Len() != n {
		return format.Errorf(format.ErrCorrupt, "chanlocs describes %d channels, but there are %d; check the dataset with eeg_checkset and save it again", locs.Len(), n)
	}
	if s.restoreChannels(set, n) {
		return nil
	}
	s.Info.Channels = make([]eeg.Channel, n)
	for i := range s.Info.Channels {
		c := &s.Info.Channels[i]
		c.Name = textOf(locs.Field(i, "labels"))
		// Importers give every channel the type EEG, so the label may know better.
		c.Kind = cmp.Or(kindOf(textOf(locs.Field(i, "type"))), eeg.InferKind(c.Name))
		if c.Name == "" {
			c.Name = fmt.Sprintf("EEG %03d", i) // as MNE-Python names it
		}
		if c.Kind != eeg.Trigger && c.Kind != eeg.Other {
			c.Unit = eeg.Microvolt
		}
	}
	s.MakeNamesUnique()
	s.restoreUnits(set)
	s.readPositions(locs, textOf(set.Field(0, "chaninfo").Field(0, "nosedir")))
	return nil
}

// kindOf interprets a channel's type, which is free text.
func kindOf(text string) eeg.Kind {
	switch strings.ToUpper(text) {
	case "FID", "MAG", "GRAD", "MEGMAG", "MEGGRAD", "MEGPLANAR", "EYEGAZE", "PUPIL", "SYSCLOCK", "BIO", "OTHER":
		return eeg.Other
	}
	return eeg.InferKind(text)
}

// readPositions places the channels. EEGLAB's axes are right-handed with Z up,
// and the nose along +X unless nose says otherwise.
func (s reader) readPositions(locs matfile.Array, nose string) {
	front, known := map[string]r3.Vec{"": {X: 1}, "+X": {X: 1}, "-X": {X: -1}, "+Y": {Y: 1}, "-Y": {Y: -1}}[strings.ToUpper(nose)]
	if !known {
		s.Notef("Positions were left out, as the direction of the nose is given as %.20q.", nose)
		return
	}
	right := r3.Cross(front, r3.Vec{Z: 1})
	place := func(i int, p r3.Vec) bool {
		if !finite(p.X, p.Y, p.Z, r3.Norm(p)) || p == (r3.Vec{}) {
			return false
		}
		s.Info.Channels[i].Position = &r3.Vec{X: r3.Dot(p, right), Y: r3.Dot(p, front), Z: p.Z}
		return true
	}
	number := func(i int, name string) float64 { return locs.Field(i, name).Float(0) }

	head, placed := 1.0, 0.0 // the mean distance from the centre, and of how many
	for i := range s.Info.Channels {
		if p := (r3.Vec{X: number(i, "X"), Y: number(i, "Y"), Z: number(i, "Z")}); place(i, p) {
			placed++
			head += (r3.Norm(p) - head) / placed
		}
	}
	// A channel may have only its place on the flat map: theta in degrees
	// clockwise from +X, and a radius that is 0.5 at the equator.
	for i, c := range s.Info.Channels {
		if c.Position == nil {
			sin, cos := math.Sincos(number(i, "theta") * math.Pi / 180)
			out, up := math.Sincos(number(i, "radius") * math.Pi)
			place(i, r3.Scale(head, r3.Vec{X: out * cos, Y: -out * sin, Z: up}))
		}
	}
}

// readEvents reads the events, and the gaps that boundary events mark. Latencies
// and durations are in samples; latencies count from 1, through all trials of
// the given length.
func (s reader) readEvents(events matfile.Array, length int) {
	rate, untyped := s.Info.Rate, 0
	// Without fields, a structure array can claim any size at no cost.
	for i := 0; i < events.Len() && events.Has("latency"); i++ {
		at := events.Field(i, "latency").Float(0) - 1
		e := eeg.Event{Onset: at / rate, Text: textOf(events.Field(i, "type"))}
		if !finite(e.Onset) {
			continue
		}
		if kind := events.Field(i, "type"); e.Text == "" && kind.Class != matfile.Char && kind.Len() > 0 {
			untyped++
		}
		if d := events.Field(i, "duration").Float(0) / rate; finite(d) && d > 0 {
			e.Duration = d
		}
		if isBoundary(e.Text) {
			// A boundary lies half a sample before the join. Its duration is
			// that of what was cut out, so it covers none of what remains.
			if next := math.Ceil(at); next > 0 && next < float64(s.Samples) && int(next)%length != 0 {
				s.Info.Gaps = append(s.Info.Gaps, eeg.Gap{Sample: int(next), Duration: e.Duration})
			}
			e.Duration = 0
		}
		if s.Info.Events == nil {
			s.Info.Events = make([]eeg.Event, 0, events.Len()-i)
		}
		s.Info.Events = append(s.Info.Events, e)
	}
	if untyped > 0 {
		s.Notef("Events whose type is neither characters nor a number, such as a MATLAB string, have no text: %d of %d.", untyped, events.Len())
	}
	if lost := events.Len() - len(s.Info.Events); lost > 0 {
		s.Notef("Events without a latency were left out: %d of %d.", lost, events.Len())
	}
	slices.SortStableFunc(s.Info.Events, func(a, b eeg.Event) int { return cmp.Compare(a.Onset, b.Onset) })

	slices.SortStableFunc(s.Info.Gaps, func(a, b eeg.Gap) int { return cmp.Compare(a.Sample, b.Sample) })
	gaps := s.Info.Gaps[:0]
	for _, g := range s.Info.Gaps {
		if last := len(gaps) - 1; last >= 0 && gaps[last].Sample == g.Sample {
			gaps[last].Duration = min(gaps[last].Duration+g.Duration, math.MaxFloat64)
		} else {
			gaps = append(gaps, g)
		}
	}
	s.Info.Gaps = gaps
}

const boundary = "boundary"

func isBoundary(text string) bool { return strings.EqualFold(text, boundary) || text == "-99" }
