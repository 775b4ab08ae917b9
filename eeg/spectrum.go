package eeg

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
)

// WelchOptions are the settings of [Recording.Welch]. The zero value is a good default.
type WelchOptions struct {
	// Window is the length of each window in seconds. The frequencies are 1/Window Hz
	// apart. Zero means 2 s, or the longest unbroken stretch if that is shorter.
	Window float64

	// Step is the time in seconds from one window to the next. Zero means half a window.
	Step float64
}

// A Spectrum holds the one-sided power spectral density of each channel.
type Spectrum struct {
	Freqs    []float64  // in Hz, evenly spaced from 0 to at most half the rate
	Power    *mat.Dense // channels × freqs, in each channel's unit²/Hz
	Channels []Channel  // one for each row of Power
}

// Welch estimates the spectrum of every channel by Welch's method. It averages the
// periodograms of Hann windows, each with its mean removed. No window crosses a gap or an
// epoch boundary, so stretches that are shorter than a window are ignored.
func (r *Recording) Welch(opt WelchOptions) (*Spectrum, error) {
	const defaultSeconds = 2

	if err := r.requireTimeAxis(); err != nil {
		return nil, err
	}
	for row := range r.Channels {
		if err := r.requireFiniteRow(row); err != nil {
			return nil, err
		}
	}
	x := r.signals()
	size, err := windowSize(x, opt.Window, defaultSeconds*x.Rate)
	if err != nil {
		return nil, err
	}
	step, err := windowStep(x, opt.Step, size-size/2)
	if err != nil {
		return nil, err
	}

	power := mat.NewDense(x.Rows(), size/2+1, nil)
	newWorker := func() func(row int) {
		periodogram := dsp.NewPeriodogram(size, x.Rate)
		return func(row int) { periodogram.Welch(power.RawRowView(row), x.Row(row), x.Stretches, step) }
	}
	if err := engine.Each(context.Background(), 0, x.Rows(), newWorker); err != nil {
		return nil, err
	}
	return &Spectrum{Freqs: dsp.Freqs(size, x.Rate), Power: power, Channels: cloneChannels(r.Channels)}, nil
}

// windowSize converts the option Window from seconds to samples of x. If it is 0, the
// result is the possible size that is nearest to defaultSize.
func windowSize(x dsp.Signals, seconds, defaultSize float64) (int, error) {
	const minSize = 2

	longest := float64(x.Longest())
	if longest < minSize {
		return 0, invalid("no unbroken stretch has more than %g sample; a spectrum needs longer data", longest)
	}
	if seconds == 0 {
		return int(min(max(math.Round(defaultSize), minSize), longest)), nil
	}
	size := math.RoundToEven(seconds * x.Rate)
	inRange := size >= minSize && size <= longest
	if !inRange {
		return 0, badOption("Window is %g s; choose from %g s (two samples) to %g s (the longest unbroken stretch), "+
			"or 0 for the default", seconds, minSize/x.Rate, longest/x.Rate)
	}
	return int(size), nil
}

// windowStep converts the option Step from seconds to samples of x. If it is 0, the result
// is defaultStep.
func windowStep(x dsp.Signals, seconds float64, defaultStep int) (int, error) {
	if seconds == 0 {
		return defaultStep, nil
	}
	step := math.RoundToEven(seconds * x.Rate)
	samples := float64(x.Len())
	inRange := step >= 1 && step <= samples
	if !inRange {
		return 0, badOption("Step is %g s; choose from %g s (one sample) to %g s (the recording), or 0 for the default",
			seconds, 1/x.Rate, samples/x.Rate)
	}
	return int(step), nil
}
