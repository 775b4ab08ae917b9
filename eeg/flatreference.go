package eeg

import (
	"context"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/head"
)

// Many amplifiers store the reference electrode as a channel of zeros. A dead channel
// looks the same. But a reference lies at one of a few sites, and the other channels
// fade towards it.
var referenceSites = []string{"AFz", "Fz", "FCz", "Cz", "CPz", "Pz", "M1", "M2", "A1", "A2", "TP9", "TP10"}

const (
	// atSite is how many degrees an electrode may lie from its standard place.
	atSite = 12

	// These are shares of the median channel's amplitude: the most that a reference
	// holds by rounding, and the most that the spline through the others has there.
	mostAtReference, mostNearReference = 0.05, 0.85
)

// flatReference returns the row of the flat EEG channel that is the recording's
// reference, or −1. Reasons say why rows are bad.
func (s *session) flatReference(ctx context.Context, reasons map[int]string) (int, error) {
	r := s.info
	flat := slices.DeleteFunc(r.rowsOf(EEG), func(row int) bool { return !s.AlwaysFlat(row) })
	if len(flat) != 1 { // one reference cannot be told among dead channels
		return -1, nil
	}
	row := flat[0]
	if namedAsReference(s.Names, row) {
		return row, nil
	}
	var unusable []string
	for other, reason := range reasons {
		if reason != "" {
			unusable = append(unusable, s.Names[other])
		}
	}
	spline, _, err := r.spline(row, unusable)
	if err != nil || !isReferenceSite(head.Places(headChannels(r.Channels))[row]) {
		return -1, nil // without positions there is no evidence
	}
	own, estimate, err := s.SplineSizes(ctx, spline)
	if err == nil && own < mostAtReference && estimate < mostNearReference {
		return row, nil
	}
	return -1, err
}

func isReferenceSite(place r3.Vec) bool {
	var places []r3.Vec
	for _, site := range referenceSites {
		p, _ := head.Standard(site)
		places = append(places, p)
	}
	return head.Nearest(places, place) < atSite
}

// namedAsReference reports whether only the given one of the names has "ref" in it.
func namedAsReference(names []string, row int) bool {
	for i, name := range names {
		if strings.Contains(strings.ToLower(name), "ref") != (i == row) {
			return false
		}
	}
	return true
}

// declaredReference returns the row of the channel that the caller names as the flat reference.
func (s *session) declaredReference(name string) (int, error) {
	row := slices.Index(s.Names, name)
	if row < 0 || s.info.Channels[row].Kind != EEG || !s.AlwaysFlat(row) {
		return -1, badOption("%q is named as the flat reference, but is no flat EEG channel of the recording", name)
	}
	return row, nil
}
