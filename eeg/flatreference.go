package eeg

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/linalg"
)

// Many amplifiers store the reference electrode as a channel of zeros, and a dead channel
// looks the same. Two things tell them apart: a reference lies at one of a few usual
// sites, and the other channels get weaker towards it.
var referenceSites = []string{"AFz", "Fz", "FCz", "Cz", "CPz", "Pz", "M1", "M2", "A1", "A2", "TP9", "TP10"}

const (
	// maxSiteAngle is how far, in degrees, an electrode may lie from a standard site.
	maxSiteAngle = 12

	// maxReferencePeak is the largest value that rounding leaves in a reference channel,
	// as a fraction of the median channel's amplitude.
	maxReferencePeak = 0.05

	// maxInterpolatedAtReference is the largest amplitude that the spline through the
	// other channels has at a reference, as a fraction of the median channel's.
	maxInterpolatedAtReference = 0.85
)

// noRow is returned in place of a row if there is no such channel.
const noRow = -1

// flatReferenceRow returns the row of the flat EEG channel that is the recording's
// reference, or noRow. Declared is the channel that the caller named as such, or "".
// Reasons maps the bad rows to why they are bad.
func (s *session) flatReferenceRow(ctx context.Context, declared string, reasons map[int]string) (int, error) {
	if declared == "" {
		return s.inferFlatReference(ctx, reasons)
	}
	row := slices.Index(s.names, declared)
	if row < 0 || s.info.Channels[row].Kind != EEG || !s.alwaysFlat(row) {
		return noRow, badOption("%q is named as the flat reference, but is no flat EEG channel of the recording",
			declared)
	}
	return row, nil
}

// inferFlatReference is flatReferenceRow for a caller who named no channel.
func (s *session) inferFlatReference(ctx context.Context, reasons map[int]string) (int, error) {
	flat := slices.DeleteFunc(s.info.rowsOf(EEG), func(row int) bool { return !s.alwaysFlat(row) })
	for _, row := range flat {
		if strings.EqualFold(DisplayName(s.names[row]), DisplayName(s.info.Reference)) {
			return row, nil
		}
	}
	if len(flat) != 1 {
		// Among several flat channels, a reference cannot be told from the dead ones.
		return noRow, nil
	}
	row := flat[0]
	if namedAsReference(s.names, row) {
		return row, nil
	}

	var badNames []string
	for badRow := range reasons {
		badNames = append(badNames, s.names[badRow])
	}
	interpolation, err := s.info.splineFor(row, badNames)
	if err != nil {
		// Without positions there is no evidence, and the channel counts as dead.
		return noRow, nil
	}
	if !isReferenceSite(head.Places(headChannels(s.info.Channels))[row]) {
		return noRow, nil
	}
	isReference, err := s.weakensTowards(ctx, interpolation)
	if err != nil || !isReference {
		return noRow, err
	}
	return row, nil
}

// namedAsReference reports whether names[row] contains "ref", and no other name does.
func namedAsReference(names []string, row int) bool {
	hasRef := func(name string) bool { return strings.Contains(strings.ToLower(name), "ref") }
	for i, name := range names {
		if i != row && hasRef(name) {
			return false
		}
	}
	return hasRef(names[row])
}

// isReferenceSite reports whether a place on the unit sphere is at one of referenceSites.
func isReferenceSite(place r3.Vec) bool {
	var sites []r3.Vec
	for _, name := range referenceSites {
		site, _ := head.Standard(name)
		sites = append(sites, site)
	}
	return head.AngleToNearest(sites, place) < maxSiteAngle
}

// weakensTowards reports whether the data look as if the spline's target were their
// reference: the target itself is nearly zero, and the signal that the spline
// interpolates there is weaker than the median channel.
func (s *session) weakensTowards(ctx context.Context, sp spline) (bool, error) {
	const (
		seconds   = 120
		low, high = 1, 40 // the band in which amplitudes are compared, in Hz
	)
	live := dsp.Complement(s.flatSpans(), s.all.Len())
	if live == nil {
		return false, nil
	}
	// In x, the target is row 0, and the rows that it is interpolated from follow.
	rows := append([]int{sp.target}, sp.from...)
	x, err := s.all.Pick(rows).Gather(ctx, s.workers, excerptSpans(s.all, live, seconds), decimationFor(s.all.Rate))
	if err != nil {
		return false, err
	}
	peak := floats.Norm(x.Row(0), math.Inf(1))
	x, err = x.Band(ctx, s.workers, low, high)
	if err != nil {
		return false, err
	}
	sp.target = 0
	sp.from = linalg.Indices(len(rows))[1:]
	sp.apply(x.Data)

	amplitudes := x.TypicalAmplitudes(1)
	median := dsp.Median(amplitudes[1:])
	return peak/median < maxReferencePeak && amplitudes[0]/median < maxInterpolatedAtReference, nil
}
