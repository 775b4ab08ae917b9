package eeg

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/head"
)

// StandardPosition returns the place of an electrode of the 10-20, 10-10 or
// 10-05 system on a unit sphere, with the axes of [Channel.Position]. Cz is at
// the top; Fpz, T7, Oz and T8 are on the equator.
//
// Case is ignored, as are a leading "EEG", padding and a reference, as in
// "EEG Fp1-Ref", "Cz.." and "C3-A2". T3, T4, T5 and T6 are the old names of T7,
// T8, P7 and P8. A bipolar pair such as "Fp1-F7" has no position.
func StandardPosition(label string) (r3.Vec, bool) {
	return head.Standard(label)
}

// WithStandardPositions returns a copy of r in which each EEG channel without
// a position has its [StandardPosition], if there is one, on the sphere that
// the other positions describe. Labels such as "Fp1-Pz" that all name one reference
// get the place of their first electrode.
//
// On a cap that is numbered by banks (A1, A2, A3, …, B1, …), a name such as C3
// is a socket and not a place, so it gets no position.
func (r *Recording) WithStandardPositions() (*Recording, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	out := r.clone()
	out.Channels = positioned(r.Channels)
	return out, nil
}

// positioned returns a deep copy of channels with standard positions filled in.
func positioned(channels []Channel) []Channel {
	out, scalp := cloneChannels(channels), headChannels(channels)
	sphere := head.SphereOf(scalp)
	for i, p := range head.ByLabel(scalp) {
		if out[i].Position == nil && p != (r3.Vec{}) {
			p = sphere.Point(p)
			out[i].Position = &p
		}
	}
	return out
}

func headChannels(channels []Channel) []head.Channel {
	out := make([]head.Channel, len(channels))
	for i, c := range channels {
		out[i] = head.Channel{Label: c.Name, Position: c.Position, Scalp: c.Kind == EEG}
	}
	return out
}

// montageOf returns the geometry of positioned channels. Sizes in two units do
// not compare, so the scalp is the EEG channels of the commonest; without EEG it
// is all channels.
func montageOf(channels []Channel) *head.Montage {
	scalp, counts, unit := headChannels(channels), map[string]int{}, ""
	for _, c := range channels {
		if c.Kind == EEG {
			if counts[c.Unit]++; counts[c.Unit] > counts[unit] {
				unit = c.Unit
			}
		}
	}
	for i, c := range channels {
		scalp[i].Scalp = c.Kind == EEG && c.Unit == unit || len(counts) == 0
	}
	return head.NewMontage(scalp)
}
