package eeg

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/head"
)

// StandardPosition returns the position of an electrode of the 10-20, 10-10 or 10-05
// system, and whether the label names one. The position is on the unit sphere, with the
// axes of [Channel.Position]. Cz is at the top; Fpz, T7, Oz and T8 are on the equator.
//
// Case is ignored, as are a leading "EEG", padding and a reference, as in "EEG Fp1-Ref",
// "Cz.." and "C3-A2". T3, T4, T5 and T6 are accepted as the old names of T7, T8, P7 and
// P8. A bipolar pair such as "Fp1-F7" has no position.
func StandardPosition(label string) (r3.Vec, bool) {
	return head.Standard(label)
}

// WithStandardPositions returns a copy of r in which each EEG channel without a position
// has its [StandardPosition], if there is one. These positions are scaled to the sphere
// that fits the positions that r already has. If all bipolar labels have the same second
// electrode, as in "Fp1-Pz" and "Fp2-Pz", each gets the position of its first.
//
// On a cap that is numbered by banks (A1, A2, A3, …, B1, …), a name such as C3 denotes a
// socket and not a place on the head, so that channel gets no position.
func (r *Recording) WithStandardPositions() (*Recording, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	out := r.clone()
	out.Channels = withStandardPositions(r.Channels)
	return out, nil
}

// withStandardPositions returns a deep copy of channels, with standard positions filled in.
func withStandardPositions(channels []Channel) []Channel {
	out := cloneChannels(channels)
	sensors := headChannels(channels)
	sphere := head.SphereOf(sensors)
	for i, place := range head.ByLabel(sensors) {
		if out[i].Position == nil && place != (r3.Vec{}) {
			position := sphere.Point(place)
			out[i].Position = &position
		}
	}
	return out
}

// positionedChannels returns copies of the channels in the given rows, with the positions
// that they have in [Recording.WithStandardPositions].
func (r *Recording) positionedChannels(rows []int) []Channel {
	return pickChannels(withStandardPositions(r.Channels), rows)
}

// headChannels converts channels for package head. Those of kind EEG are on the scalp.
func headChannels(channels []Channel) []head.Channel {
	out := make([]head.Channel, len(channels))
	for i, c := range channels {
		out[i] = head.Channel{Label: DisplayName(c.Name), Position: c.Position, Scalp: c.Kind == EEG}
	}
	return out
}

// montageOf returns the geometry of the channels. Amplitudes in different units cannot be
// compared, so only the EEG channels with the most common unit count as being on the
// scalp. If there is no EEG channel, all channels do.
func montageOf(channels []Channel) *head.Montage {
	counts := map[string]int{}
	commonUnit := ""
	for _, c := range channels {
		if c.Kind != EEG {
			continue
		}
		counts[c.Unit]++
		if counts[c.Unit] > counts[commonUnit] {
			commonUnit = c.Unit
		}
	}
	noEEG := len(counts) == 0
	sensors := headChannels(channels)
	for i, c := range channels {
		sensors[i].Scalp = noEEG || (c.Kind == EEG && c.Unit == commonUnit)
	}
	return head.NewMontage(sensors)
}
