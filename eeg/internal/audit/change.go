package audit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// band returns both without drift and what is above the rhythms.
func band(ctx context.Context, workers int, before, after dsp.Signals) (b, a dsp.Signals, err error) {
	if b, err = before.Band(ctx, workers, low, high); err == nil {
		a, err = after.Band(ctx, workers, low, high)
	}
	return b, a, err
}

// BlinkReach is how many seconds a blink's artifact lasts to either side of its peak.
const BlinkReach = 0.5

// MeanBlink returns the mean of the virtual EOG within BlinkReach of the given samples.
// What lies beyond a break counts as 0. The montage must have zones.
func (c Comparison) MeanBlink(ctx context.Context, at []int) (was, is []float64, err error) {
	weights := c.Montage.Zones().Vertical()
	mix := mat.NewDense(1, len(weights), weights)
	before, after, err := band(ctx, c.Workers, c.Before.Mix(mix), c.After.Mix(mix))
	if err != nil {
		return nil, nil, err
	}
	reach := dsp.Samples(BlinkReach, before.Rate, before.Len())
	was, is = make([]float64, 2*reach+1), make([]float64, 2*reach+1)
	for _, t := range at {
		u := before.Stretches[dsp.SpanAt(before.Stretches, t)]
		for j := max(u.Start, t-reach); j < min(u.End, t+reach+1); j++ {
			was[j-t+reach] += before.Row(0)[j] / float64(len(at))
			is[j-t+reach] += after.Row(0)[j] / float64(len(at))
		}
	}
	return was, is, nil
}

// Change returns, for each row, what was taken from it in a typical second, as a
// share of its amplitude then.
func (c Comparison) Change(ctx context.Context) ([]float64, error) {
	before, taken := c.Before.Outside(c.Omit).Excerpt(excerptSeconds), c.After.Outside(c.Omit).Excerpt(excerptSeconds)
	taken.Data.Sub(before.Data, taken.Data)
	before, taken, err := band(ctx, c.Workers, before, taken)
	if err != nil {
		return nil, err
	}
	change := taken.Typical(1)
	for i, size := range before.Typical(1) {
		if change[i] /= size; size == 0 {
			change[i] = 0
		}
	}
	return change, nil
}

// A Rhythm is the alpha rhythm in the row where it is strongest.
type Rhythm struct {
	Row        int
	Prominence float64 // as from dsp.Spectra.Alpha
	Kept       float64 // its power from 8 to 13 Hz in a typical window, after over before
	PeakKept   float64 // the same for what of that rises above the flanks
}

// Alpha looks among the posterior channels, or else among all, in the calmest windows.
// It avoids the given spans, unless that leaves too few windows. It is not ok if the
// signals do not resolve the band.
func (c Comparison) Alpha(ctx context.Context, avoid []ica.Span) (r Rhythm, ok bool, err error) {
	before, after, workers := c.Before, c.After, c.Workers
	rows, _ := c.Montage.Posterior()
	if rows == nil {
		rows = c.Montage.Scalp
	}
	avoid = dsp.Union(slices.Concat(avoid, c.Omit))
	windows := before.Windows(1, math.MaxInt)
	if windows[0].Len() < 4 {
		return r, false, nil
	}
	free := slices.DeleteFunc(slices.Clone(windows), func(u ica.Span) bool {
		i := dsp.SpanAt(avoid, u.Start)
		return i < len(avoid) && avoid[i].Start < u.End
	})
	if 10*len(free) > len(windows) {
		windows = free
	}
	if before, after, err = band(ctx, workers, before.Pick(rows...), after.Pick(rows...)); err != nil {
		return r, false, err
	}
	if windows, err = calmest(ctx, workers, before, dsp.Thin(windows, 800)); err != nil {
		return r, false, err
	}
	b, err := before.Spectra(ctx, workers, windows)
	if err != nil {
		return r, false, err
	}
	a, err := after.Spectra(ctx, workers, windows)
	if err != nil {
		return r, false, err
	}
	most := 0.0
	for i, row := range rows {
		typical := b.Typical.RawRowView(i)
		if power := b.Power(typical, 8, 13.1); power > most {
			left := a.Typical.RawRowView(i)
			most, r = power, Rhythm{row, b.Alpha(typical), a.Power(left, 8, 13.1) / power, peak(a, left) / peak(b, typical)}
		}
	}
	return r, most > 0, nil
}

// peak returns the mean density from 8 to 13 Hz less that of the flanks, in which
// a broadband artifact has as much.
func peak(s dsp.Spectra, row []float64) float64 {
	mean := func(from, to float64) float64 { return stat.Mean(s.Between(row, from, to), nil) }
	return mean(8, 13.1) - math.Sqrt(mean(5, 7.1))*math.Sqrt(mean(14, 17.1))
}

// calmest returns the half of the windows with the least power outside the alpha
// band. In the others, the power within it may be an artifact's too.
func calmest(ctx context.Context, workers int, x dsp.Signals, windows []ica.Span) ([]ica.Span, error) {
	alpha, err := x.Band(ctx, workers, 7, 14)
	if err != nil {
		return nil, err
	}
	power := map[ica.Span]float64{}
	for _, u := range windows {
		for i := range x.Rows() {
			power[u] += math.Pow(floats.Distance(x.Row(i)[u.Start:u.End], alpha.Row(i)[u.Start:u.End], 2), 2)
		}
	}
	slices.SortStableFunc(windows, func(a, b ica.Span) int { return cmp.Compare(power[a], power[b]) })
	return windows[:(len(windows)+1)/2], nil
}
