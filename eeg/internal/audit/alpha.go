package audit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// The alpha rhythm is measured in the calmer half of up to maxAlphaWindows windows of one
// second. It is not measured if those have fewer than minAlphaSamples.
const (
	maxAlphaWindows = 800
	minAlphaSamples = 4
)

// A Rhythm describes the alpha rhythm in the row where it is strongest.
type Rhythm struct {
	Row        int
	Prominence float64 // before the cleaning, as from dsp.Spectra.Alpha
	Kept       float64 // its power from 8 to 13 Hz in a typical window, after over before
	PeakKept   float64 // the same for the part of that power that rises above the flanks
}

// Alpha returns the strongest alpha rhythm among the posterior channels or, if there are
// none, among all scalp channels. It avoids the given spans, unless that leaves too few
// windows. The second result is false if the signals do not resolve the band.
func (c Comparison) Alpha(ctx context.Context, avoid []ica.Span) (Rhythm, bool, error) {
	rows, _ := c.Montage.Posterior()
	if rows == nil {
		rows = c.Montage.Scalp
	}
	windows := c.Before.Windows(1, math.MaxInt)
	if windows[0].Len() < minAlphaSamples {
		return Rhythm{}, false, nil
	}
	windows = avoiding(windows, dsp.Union(slices.Concat(avoid, c.Omit)))

	before, after, err := bandPassBoth(ctx, c.Workers, c.Before.Pick(rows...), c.After.Pick(rows...))
	if err != nil {
		return Rhythm{}, false, err
	}
	windows, err = calmest(ctx, c.Workers, before, dsp.Thin(windows, maxAlphaWindows))
	if err != nil {
		return Rhythm{}, false, err
	}
	spectraBefore, err := before.Spectra(ctx, c.Workers, windows)
	if err != nil {
		return Rhythm{}, false, err
	}
	spectraAfter, err := after.Spectra(ctx, c.Workers, windows)
	if err != nil {
		return Rhythm{}, false, err
	}
	rhythm, ok := strongestAlpha(spectraBefore, spectraAfter, rows)
	return rhythm, ok, nil
}

// avoiding returns the windows that overlap none of the spans, which must be in order. If
// those are no more than a tenth, it returns all windows.
func avoiding(windows, spans []ica.Span) []ica.Span {
	free := slices.DeleteFunc(slices.Clone(windows), func(window ica.Span) bool {
		i := dsp.SpanAt(spans, window.Start)
		return i < len(spans) && spans[i].Start < window.End
	})
	if 10*len(free) > len(windows) {
		return free
	}
	return windows
}

// calmest returns the half of the windows with the least power outside the alpha band. In
// the others, the power within that band may be an artifact's too. It reorders the windows.
func calmest(ctx context.Context, workers int, x dsp.Signals, windows []ica.Span) ([]ica.Span, error) {
	alpha, err := x.Band(ctx, workers, 7, 14)
	if err != nil {
		return nil, err
	}
	power := map[ica.Span]float64{}
	for _, u := range windows {
		for i := range x.Rows() {
			whole := x.Row(i)[u.Start:u.End]
			inBand := alpha.Row(i)[u.Start:u.End]
			power[u] += math.Pow(floats.Distance(whole, inBand, 2), 2)
		}
	}
	slices.SortStableFunc(windows, func(a, b ica.Span) int { return cmp.Compare(power[a], power[b]) })
	return windows[:(len(windows)+1)/2], nil
}

// strongestAlpha compares the spectra of the given rows, and returns the rhythm of the row
// that had most alpha power before. It reports whether any had some.
func strongestAlpha(before, after dsp.Spectra, rows []int) (Rhythm, bool) {
	var rhythm Rhythm
	largest := 0.0
	for i, row := range rows {
		was, is := before.Typical.RawRowView(i), after.Typical.RawRowView(i)
		if power := before.AlphaPower(was); power > largest {
			largest = power
			rhythm = Rhythm{
				Row:        row,
				Prominence: before.Alpha(was),
				Kept:       after.AlphaPower(is) / power,
				PeakKept:   alphaExcess(after, is) / alphaExcess(before, was),
			}
		}
	}
	return rhythm, largest > 0
}

// alphaExcess returns by how much the mean density of a row in the alpha band exceeds that
// in its flanks. A broadband artifact adds as much to both.
func alphaExcess(s dsp.Spectra, row []float64) float64 {
	alpha, below, above := s.AlphaBands(row)
	flanks := math.Sqrt(stat.Mean(below, nil)) * math.Sqrt(stat.Mean(above, nil))
	return stat.Mean(alpha, nil) - flanks
}
