package stage

import (
	"slices"

	"github.com/unmix/unmix/eeg/internal/tone"
)

// Remedy ends the warnings about what was chosen.
const Remedy = "Look at the components in the report, which gives the command to change the choice."

// A Choice is what the caller wants subtracted.
type Choice struct {
	Remove, Keep []int // as in eeg.CleanOptions
	Whole        bool

	// Tones are the tones to subtract, and SparedTones the others.
	Tones, SparedTones []tone.Tone

	// Plain asks for the subtraction of eeg.Recording.Remove: whole components go with
	// their part of any tone, and no tone is subtracted by itself.
	Plain bool
}

// listed reports whether the caller chose the components.
func (c Choice) listed() bool { return c.Remove != nil || c.Keep != nil }

// Components returns those to remove: as listed, or else as flagged.
func (c Choice) Components(j Judgement) (removed []int, said Remarks, err error) {
	if err := CheckListed(slices.Concat(c.Remove, c.Keep), len(j.Scores)); err != nil {
		return nil, said, err
	}
	if !c.listed() {
		removed, said = plausibleFlags(j.Scores)
		return removed, said, nil
	}
	for k := range j.Scores {
		if slices.Contains(c.Remove, k) || c.Keep != nil && !slices.Contains(c.Keep, k) {
			removed = append(removed, k)
		}
	}
	return removed, said, nil
}

// CheckListed returns an error unless the components are among all.
func CheckListed(components []int, all int) error {
	for _, k := range components {
		if k < 0 || k >= all {
			return BadOption("there is no component %d; choose from 0 to %d", k, all-1)
		}
	}
	return nil
}

// plausibleFlags returns the flagged components. If there are more than a head has
// artifacts, the rules do not suit the recording, and it returns only the first,
// which are the largest.
func plausibleFlags(scores [][kinds]Score) (removed []int, said Remarks) {
	// The heart is one rotating dipole, and each eye another. The mains come in
	// two phases, by a path or two. Muscles and electrodes are many.
	for _, limit := range []struct {
		kind, most int
		source     string
	}{{eye, 6, "two eyes give"}, {heart, 3, "one heart gives"}, {lineNoise, 4, "the mains give"}, {muscle, len(scores), ""}, {singleChannel, len(scores), ""}} {
		var flagged []int
		for k := range scores {
			if scores[k][limit.kind].Flagged {
				flagged = append(flagged, k)
			}
		}
		if len(flagged) > limit.most {
			said.Warnf("%d components were flagged as %v, but %s at most about %d, so the number removed as that was cut to %d. %s",
				len(flagged), KindNames[limit.kind], limit.source, limit.most, limit.most/2, Remedy)
			flagged = flagged[:limit.most/2]
		}
		for _, k := range flagged {
			if !slices.Contains(removed, k) {
				removed = append(removed, k)
			}
		}
	}
	// A small cap can well spend a third of its components on the usual artifacts.
	// Those of the eyes and the heart come first, as their evidence is the best.
	if n, all := len(removed), len(scores); 2*n > all || 3*n > all && n > 8 {
		removed = removed[:all/3]
		said.Warnf("%d of %d components were flagged, which is unusual for scalp EEG, so the number removed was cut to %d. %s", n, all, len(removed), Remedy)
	}
	slices.Sort(removed)
	return removed, said
}
