// Package audit measures what a cleaning cost and what it left, from the channels
// before and after. It knows nothing of the rules that chose the components, so that
// it does not share their mistakes.
package audit

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/kernel"
)

// Everything is measured between these frequencies, in Hz. Below lies drift, and above lie
// the mains and most of muscle.
const bandLow, bandHigh = 1, 40

// excerptSeconds is the length of the excerpt in which a recording's usual levels are measured.
const excerptSeconds = 300

// A Comparison is a sample of a recording before and after a cleaning, both without tones.
type Comparison struct {
	Before, After dsp.Signals
	Omit          []ica.Span // the columns that were not fitted
	Montage       *head.Montage
	Workers       int
}

// covariance returns the covariance matrix of the rows of x, whose means must be 0.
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

// secondsOf cuts x into seconds. It returns them, and the root mean square of each over all rows.
func secondsOf(x dsp.Signals) (seconds []ica.Span, sizes []float64) {
	length := dsp.Samples(1, x.Rate, x.Len())
	rows := make([]float64, x.Rows())
	for from := 0; from < x.Len(); from += length {
		u := ica.Span{Start: from, End: min(from+length, x.Len())}
		for i := range rows {
			rows[i] = rms(x.Row(i)[u.Start:u.End])
		}
		seconds = append(seconds, u)
		sizes = append(sizes, rms(rows))
	}
	return seconds, sizes
}

// rms returns the root mean square of x.
func rms(x []float64) float64 { return math.Sqrt(kernel.Inner(x, x) / float64(len(x))) }

// divide returns a/b, or 0 if b is 0.
func divide(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
