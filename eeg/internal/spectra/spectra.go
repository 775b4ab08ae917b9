// Package spectra chooses the windows for the spectra of a recording, and checks
// those that a user gives.
package spectra

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
)

// Options are the length of a window and the time to the next, in seconds, or 0
// for the default.
type Options struct{ Window, Step float64 }

// Welch returns the frequencies, and the power of each row at them.
func Welch(x dsp.Signals, opt Options) (freqs []float64, power *mat.Dense, err error) {
	size, err := opt.window(x, 2*x.Rate)
	if err != nil {
		return nil, nil, err
	}
	step, err := opt.step(x, size-size/2)
	if err != nil {
		return nil, nil, err
	}
	power = mat.NewDense(x.Rows(), size/2+1, nil)
	return dsp.Freqs(size, x.Rate), power, engine.Each(context.Background(), 0, x.Rows(), func() func(int) {
		p := dsp.NewPeriodogram(size, x.Rate)
		return func(row int) { p.Welch(power.RawRowView(row), x.Row(row), x.Stretches, step) }
	})
}

// Spectrogram returns the power of one row, as freqs × times and averaged over the
// trials. It refuses a result with more than most values.
func Spectrogram(x dsp.Signals, row, trials int, opt Options, most float64) (times, freqs []float64, power *mat.Dense, err error) {
	length := len(x.Row(row)) / trials
	size, err := opt.window(x, min(x.Rate, float64(length)/4))
	if err != nil {
		return nil, nil, nil, err
	}
	step, err := opt.step(x, max(1, size/8, min(size/2, length/1000)))
	if err != nil {
		return nil, nil, nil, err
	}
	if values := float64((length-size)/step+1) * float64(size/2+1); values > most {
		return nil, nil, nil, stage.BadOption("the spectrogram would hold %.3g values; choose a longer Step", values)
	}
	times, values := dsp.NewPeriodogram(size, x.Rate).Spectrogram(x, row, trials, step)
	if len(times) == 0 {
		return nil, nil, nil, stage.BadOption("every window of %g s crosses a gap; choose a shorter Window or Step", float64(size)/x.Rate)
	}
	freqs = dsp.Freqs(size, x.Rate)
	return times, freqs, mat.DenseCopyOf(mat.NewDense(len(times), len(freqs), values).T()), nil
}

// window returns the length of a window in samples, by default the nearest possible to usual.
func (opt Options) window(x dsp.Signals, usual float64) (int, error) {
	longest := 0.0
	for _, s := range x.Stretches {
		longest = max(longest, float64(s.Len()))
	}
	if longest < 2 {
		return 0, stage.Invalid("no unbroken stretch has more than %g sample; a spectrum needs longer data", longest)
	}
	if opt.Window == 0 {
		return int(min(max(math.Round(usual), 2), longest)), nil
	}
	size := math.RoundToEven(opt.Window * x.Rate)
	if !(size >= 2 && size <= longest) {
		return 0, stage.BadOption("Window is %g s; choose from %g s (two samples) to %g s (the longest unbroken stretch), or 0 for the default", opt.Window, 2/x.Rate, longest/x.Rate)
	}
	return int(size), nil
}

// step returns the step in samples, by default usual.
func (opt Options) step(x dsp.Signals, usual int) (int, error) {
	if opt.Step == 0 {
		return usual, nil
	}
	step, samples := math.RoundToEven(opt.Step*x.Rate), float64(len(x.Row(0)))
	if !(step >= 1 && step <= samples) {
		return 0, stage.BadOption("Step is %g s; choose from %g s (one sample) to %g s (the recording), or 0 for the default", opt.Step, 1/x.Rate, samples/x.Rate)
	}
	return int(step), nil
}
