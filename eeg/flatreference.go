package eeg

import (
	"context"
	"slices"
	"strings"

	"github.com/unmix/unmix/internal/head"
)

// Many amplifiers store the reference electrode as a channel of zeros. A dead channel
// looks the same, so the other channels must tell: they fade towards the reference.
// These limits are shares of the median channel's amplitude.
const (
	// A reference holds at most this, by rounding.
	mostAtReference = 0.05

	// The spline through the other channels is at most this large at a reference. Below the
	// cap's edge, as at a mastoid, the spline is a guess and may be larger.
	mostNearReference, mostNearLowReference = 0.6, 0.85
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
	var unusable []string
	for other, reason := range reasons {
		if reason != "" {
			unusable = append(unusable, s.Names[other])
		}
	}
	spline, _, err := r.spline(row, unusable)
	if err != nil { // without positions, only the name can tell
		if namedAsReference(s.Names, row) {
			return row, nil
		}
		return -1, nil
	}
	own, estimate, err := s.SplineSizes(ctx, spline)
	limit := mostNearReference
	if head.Places(headChannels(r.Channels))[row].Z < 0 {
		limit = mostNearLowReference
	}
	if err == nil && own < mostAtReference && estimate < limit {
		return row, nil
	}
	return -1, err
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
