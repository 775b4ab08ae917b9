package eeg

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// SpectrogramOptions are the settings of [Recording.Spectrogram]. The zero value is a good
// default.
type SpectrogramOptions struct {
	// Window is the length of each window in seconds. The frequencies are 1/Window Hz
	// apart. Zero means 1 s, but at most a quarter of an epoch or of a continuous
	// recording, and at most the longest unbroken stretch.
	Window float64

	// Step is the time in seconds from one window to the next. Zero means an eighth of a
	// window. If that would give over 1,000 windows, the step grows to at most half a
	// window.
	Step float64
}

// A TimeFrequency holds the power of one channel as it changes over time.
type TimeFrequency struct {
	Channel Channel

	// Times are the centres of the windows in seconds. They count from the event if the
	// recording has epochs, and otherwise from its first sample. They are evenly spaced,
	// except that windows across a gap are missing.
	Times []float64

	Freqs []float64  // in Hz, evenly spaced from 0 to at most half the rate
	Power *mat.Dense // freqs × times, in the channel's unit²/Hz
}

// Spectrogram returns the short-time Fourier power of the named channel, with the windows
// and the scale of [Recording.Welch]. Epochs are averaged after the transform, so activity
// whose phase varies from trial to trial is kept.
func (r *Recording) Spectrogram(channel string, opt SpectrogramOptions) (*TimeFrequency, error) {
	if err := r.requireTimeAxis(); err != nil {
		return nil, err
	}
	rows, err := r.rowsNamed([]string{channel})
	if err != nil {
		return nil, err
	}
	row := rows[0]
	if err := r.requireFiniteRow(row); err != nil {
		return nil, err
	}
	x := r.signals()
	trials, length := r.trialShape()
	size, step, err := opt.windows(x, length)
	if err != nil {
		return nil, err
	}

	times, values := dsp.NewPeriodogram(size, x.Rate).Spectrogram(x, row, trials, step)
	if len(times) == 0 {
		return nil, badOption("every window of %g s crosses a gap; choose a shorter Window or Step",
			float64(size)/x.Rate)
	}
	if r.Epochs > 0 {
		floats.AddConst(r.EpochStart, times)
	}
	freqs := dsp.Freqs(size, x.Rate)
	timesByFreqs := mat.NewDense(len(times), len(freqs), values)
	return &TimeFrequency{
		Channel: cloneChannels(r.Channels)[row],
		Times:   times,
		Freqs:   freqs,
		Power:   mat.DenseCopyOf(timesByFreqs.T()),
	}, nil
}

// windows returns the size of the windows and the step between them, in samples, for
// signals x whose trials have the given length.
func (opt SpectrogramOptions) windows(x dsp.Signals, length int) (size, step int, err error) {
	const enoughWindows = 1000

	size, err = windowSize(x, opt.Window, min(x.Rate, float64(length)/4))
	if err != nil {
		return 0, 0, err
	}
	defaultStep := max(1, size/8, min(size/2, length/enoughWindows))
	step, err = windowStep(x, opt.Step, defaultStep)
	if err != nil {
		return 0, 0, err
	}
	numTimes := (length-size)/step + 1
	numFreqs := size/2 + 1
	if values := float64(numTimes) * float64(numFreqs); values > maxResultValues {
		return 0, 0, badOption("the spectrogram would hold %.3g values; choose a longer Step", values)
	}
	return size, step, nil
}
