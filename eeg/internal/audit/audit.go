// Package audit measures what a cleaning cost and what it left, from the channels
// before and after. It knows nothing of the rules that chose the components, so that
// it does not share their mistakes.
package audit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/kernel"
)

// All is measured between these frequencies, in Hz. Below lies drift, and above lie
// the mains and most of muscle.
const low, high = 1, 40

// excerptSeconds is how much of a recording tells its usual levels.
const excerptSeconds = 300

// A Comparison is a sample of a recording before and after a cleaning, both without tones.
type Comparison struct {
	Before, After dsp.Signals
	Omit          []ica.Span // the columns that were not fitted
	Montage       *head.Montage
	Workers       int
}

// subtractAverage gives the rows of x the average reference, in place.
func subtractAverage(x dsp.Signals) {
	mean := make([]float64, x.Len())
	for i := range x.Rows() {
		floats.AddScaled(mean, 1/float64(x.Rows()), x.Row(i))
	}
	for i := range x.Rows() {
		floats.Sub(x.Row(i), mean)
	}
}

// covariance returns that of the rows of x, whose means are 0.
func covariance(x dsp.Signals) *mat.SymDense {
	const block = 512 // samples, so that all rows stay in the cache
	c := mat.NewSymDense(x.Rows(), nil)
	for from := 0; from < x.Len(); from += block {
		to := min(from+block, x.Len())
		for i := range x.Rows() {
			for j := range i + 1 {
				c.SetSym(i, j, c.At(i, j)+kernel.Inner(x.Row(i)[from:to], x.Row(j)[from:to]))
			}
		}
	}
	c.ScaleSym(1/float64(x.Len()), c)
	return c
}

// secondsOf cuts x into seconds, and returns each one's amplitude over all rows.
func secondsOf(x dsp.Signals) (seconds []ica.Span, sizes []float64) {
	length, rows := dsp.Samples(1, x.Rate, x.Len()), make([]float64, x.Rows())
	for from := 0; from < x.Len(); from += length {
		u := ica.Span{Start: from, End: min(from+length, x.Len())}
		for i := range rows {
			rows[i] = rms(x.Row(i)[u.Start:u.End])
		}
		seconds, sizes = append(seconds, u), append(sizes, rms(rows))
	}
	return seconds, sizes
}

func rms(x []float64) float64 { return math.Sqrt(kernel.Inner(x, x) / float64(len(x))) }
