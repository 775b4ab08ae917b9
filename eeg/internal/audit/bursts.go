package audit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// Bursts are judged in windows of burstWindow seconds, which overlap by half. A window's
// size is the amplitude of its largest channel, over that channel's usual one.
const (
	burstWindow = 0.5

	// From the size hugeBurst, a window is a burst whatever its map.
	hugeBurst = 7

	// From the size largeBurst, it is one if its map is strange.
	largeBurst = 3.5

	// A map is strange from this amplitude after whitening, over the usual one. Slow waves,
	// spikes and alpha spindles recur with the same map, so whitening shrinks them.
	strangeMap = 2.5

	// whiteningFloor is the least variance in any direction, as a share of a channel's.
	whiteningFloor = 0.01

	// The usual amplitudes come from up to this many windows: of the channels, and after
	// whitening.
	maxChannelWindows, maxWhitenedWindows = 400, 200
)

// A BurstFinder finds the movement, muscle and electrode bursts in a cleaned recording.
type BurstFinder struct {
	scalp         []int      // the channels that it judges
	usual         []float64  // the amplitude of each of those channels
	whiten        *mat.Dense // lower triangular, for the channels over their usual amplitudes
	usualWhitened float64    // the usual amplitude after whitening
	workers       int
}

// BurstFinder returns a finder that has learned the usual amplitudes and maps from r. It
// returns nil if the median channel is silent.
func (r *Remains) BurstFinder() *BurstFinder {
	x := r.channels.Pick(r.montage.Scalp...)
	f := &BurstFinder{scalp: r.montage.Scalp, workers: r.workers}
	seconds := x.Windows(1, maxChannelWindows)
	for i := range x.Rows() {
		sizes := make([]float64, len(seconds))
		for k, u := range seconds {
			sizes[k] = dsp.DetrendedStdDev(x.Row(i)[u.Start:u.End])
		}
		f.usual = append(f.usual, usualOf(sizes))
	}
	median := dsp.Median(f.usual)
	if !(median > 0) {
		return nil
	}
	for i := range f.usual {
		// A channel beside the reference is small, and what is large for it does no harm.
		f.usual[i] = max(f.usual[i], median)
		floats.Scale(1/f.usual[i], x.Row(i))
	}
	f.whiten = whitening(x)
	var sizes []float64
	for _, u := range x.Windows(burstWindow, maxWhitenedWindows) {
		sizes = append(sizes, f.whitened(x, u))
	}
	f.usualWhitened = usualOf(sizes)
	return f
}

// usualOf returns the median of the sizes, unless bursts fill so much of the time that
// the median is one of them. The brain's median stays within twice its lower quartile.
func usualOf(sizes []float64) float64 { return min(dsp.Median(sizes), 2*dsp.Quantile(sizes, 0.25)) }

// whitening returns a matrix that whitens x. No second counts for more than the usual
// one, so a map counts by how often it comes and not by its size.
func whitening(x dsp.Signals) *mat.Dense {
	x = x.With(mat.DenseCopyOf(x.Data))
	seconds, sizes := secondsOf(x)
	limit := usualOf(sizes)
	for k, u := range seconds {
		if sizes[k] > limit {
			for i := range x.Rows() {
				floats.Scale(limit/sizes[k], x.Row(i)[u.Start:u.End])
			}
		}
	}
	c := covariance(x)
	for i := range x.Rows() {
		c.SetSym(i, i, c.At(i, i)+whiteningFloor)
	}
	var chol mat.Cholesky
	var lower mat.TriDense
	chol.Factorize(c) // the floor makes it positive definite
	chol.LTo(&lower)
	_ = lower.InverseTri(&lower) // and well conditioned
	return mat.DenseCopyOf(&lower)
}

// whitened returns the amplitude of a window after whitening.
func (f *BurstFinder) whitened(x dsp.Signals, u ica.Span) float64 {
	row := make([]float64, u.Len())
	power := 0.0
	for i := range x.Rows() {
		clear(row)
		for j, weight := range f.whiten.RawRowView(i)[:i+1] {
			kernel.AddScaled(row, weight, x.Row(j)[u.Start:u.End])
		}
		power += kernel.Inner(row, row)
	}
	return math.Sqrt(power / float64(u.Len()))
}

// Find returns the bursts in x, which has the channels and the rate that f learned from.
func (f *BurstFinder) Find(ctx context.Context, x dsp.Signals) ([]ica.Span, error) {
	x, err := x.Pick(f.scalp...).Band(ctx, f.workers, bandLow, bandHigh)
	if err != nil {
		return nil, err
	}
	for i, usual := range f.usual {
		floats.Scale(1/usual, x.Row(i))
	}
	windows := covering(x.Stretches, dsp.Samples(burstWindow, x.Rate, x.Len()))
	isBurst := make([]bool, len(windows))
	err = engine.Each(ctx, f.workers, len(windows), func() func(int) {
		return func(w int) { isBurst[w] = f.isBurst(x, windows[w]) }
	})
	var bursts []ica.Span
	for w, u := range windows {
		if isBurst[w] {
			bursts = append(bursts, u)
		}
	}
	return dsp.Union(bursts), err
}

// isBurst judges one window of x, whose rows are divided by their usual amplitudes.
func (f *BurstFinder) isBurst(x dsp.Signals, u ica.Span) bool {
	size := 0.0
	for i := range x.Rows() {
		size = max(size, rms(x.Row(i)[u.Start:u.End]))
	}
	if size > hugeBurst {
		return true
	}
	return size > largeBurst && f.whitened(x, u) > strangeMap*f.usualWhitened
}

// covering returns windows of up to the given length that overlap by half or more, and
// cover all of the stretches.
func covering(stretches []ica.Span, length int) []ica.Span {
	hop := max(1, length/2)
	var windows []ica.Span
	for _, stretch := range stretches {
		covered := stretch.Start
		for from := stretch.Start; covered < stretch.End; from += hop {
			// The last window is moved back, so that it ends with the stretch.
			covered = min(from+length, stretch.End)
			windows = append(windows, ica.Span{Start: max(stretch.Start, covered-length), End: covered})
		}
	}
	return windows
}
