package audit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

const (
	// The eyes have most of their power below slowEnd Hz.
	slowEnd = 5

	// With fewer electrodes than this, any source can show in just one.
	fewestElectrodes = 4

	// An electrode this far from the midline, in head radii, lies to one side.
	offMidline = 0.1
)

// Remains are a few minutes of a cleaned recording, in the band that is audited.
type Remains struct {
	channels   dsp.Signals
	electrodes dsp.Signals // their potentials, against the average
	montage    *head.Montage
	workers    int
}

// Remains returns an excerpt from after the cleaning, or nil if that has no electrodes.
func (c Comparison) Remains(ctx context.Context) (*Remains, error) {
	if len(c.Montage.Scalp) == 0 {
		return nil, nil
	}
	channels, err := c.After.Outside(c.Omit).Excerpt(excerptSeconds).Band(ctx, c.Workers, bandLow, bandHigh)
	if err != nil {
		return nil, err
	}
	electrodes := channels.Mix(c.Montage.ToElectrodes)
	electrodes.SubtractAverage()
	return &Remains{channels: channels, electrodes: electrodes, montage: c.Montage, workers: c.Workers}, nil
}

// SlowFrontal returns the slow amplitude near the eyes, over that of the median electrode
// elsewhere. The former is that of the electrodes there or, if that is more, of the
// difference between their right and left sides. It is 0 if the montage has no zones.
func (r *Remains) SlowFrontal(ctx context.Context) (float64, error) {
	zones := r.montage.Zones()
	if zones == nil {
		return 0, nil
	}
	slow, err := r.electrodes.Band(ctx, r.workers, 0, slowEnd)
	if err != nil {
		return 0, err
	}
	var elsewhere []float64
	for _, i := range slices.Concat(zones.Ring, zones.Far) {
		elsewhere = append(elsewhere, rms(slow.Row(i)))
	}
	var near []float64
	for _, i := range zones.Near {
		near = append(near, rms(slow.Row(i)))
	}
	right := r.sideMean(slow, zones.Near, 1)
	left := r.sideMean(slow, zones.Near, -1)
	size := rms(near)
	if right != nil && left != nil {
		floats.Sub(right, left)
		size = max(size, rms(right))
	}
	return divide(size, dsp.Median(elsewhere)), nil
}

// sideMean returns the mean signal of those of the given electrodes that lie on one side: the
// right for the sign 1, and the left for −1. Each is weighted by its distance from the
// midline. The result is nil if there are none.
func (r *Remains) sideMean(x dsp.Signals, electrodes []int, sign float64) []float64 {
	mean := make([]float64, x.Len())
	total := 0.0
	for _, i := range electrodes {
		if weight := sign * r.montage.Electrodes[i].Place.X; weight > offMidline {
			floats.AddScaled(mean, weight, x.Row(i))
			total += weight
		}
	}
	if total == 0 {
		return nil
	}
	floats.Scale(1/total, mean)
	return mean
}

// MostFocal returns the component of the model W, A whose amplitude at one electrode most
// exceeds that at any other, and that excess over the median electrode's usual amplitude.
// The skull spreads the brain's sources, so such a component is mostly a muscle or a bad contact.
func (r *Remains) MostFocal(w, a *mat.Dense) (component int, size float64) {
	if len(r.montage.Electrodes) < fewestElectrodes {
		return 0, 0
	}
	background := dsp.Median(r.electrodes.TypicalAmplitudes(1))
	c := covariance(r.channels)
	for k := range w.RawMatrix().Rows {
		deviation := math.Sqrt(max(0, mat.Inner(w.RowView(k), c, w.RowView(k))))
		gains := r.montage.Magnitudes(mat.Col(nil, k, a))
		slices.Sort(gains)
		excess := gains[len(gains)-1] - gains[len(gains)-2]
		if focal := divide(excess*deviation, background); focal > size {
			component = k
			size = focal
		}
	}
	return component, size
}
