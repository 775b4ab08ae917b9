package main

import (
	"fmt"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot"
)

// saveFigure draws the averages of the epochs before and after cleaning, and below
// them the change in the power of one channel.
func saveFigure(path string, before, after *eeg.Recording, channel string) error {
	averages, err := icaplot.ERP(before, after)
	if err != nil {
		return err
	}
	averages.Labels = []string{"all EEG channels before cleaning", "after cleaning"}

	change, err := drawPowerChange(before, after, channel)
	if err != nil {
		return err
	}
	change.Labels = []string{channel + " before cleaning", channel + " after cleaning"}

	figure, err := icaplot.Stack(averages, change)
	if err != nil {
		return err
	}
	if err := figure.Save(path); err != nil {
		return err
	}
	fmt.Println("wrote", path)
	return nil
}

// drawPowerChange maps the channel's power by time and frequency, relative to the baseline.
func drawPowerChange(before, after *eeg.Recording, channel string) (*icaplot.Figure, error) {
	// Windows this long fit into the baseline without touching the response.
	baselineSeconds := -after.EpochStart
	opt := eeg.SpectrogramOptions{Window: min(0.5, 0.75*baselineSeconds)}
	powerBefore, err := before.Spectrogram(channel, opt)
	if err != nil {
		return nil, err
	}
	powerAfter, err := after.Spectrogram(channel, opt)
	if err != nil {
		return nil, err
	}
	view := icaplot.TimeFrequencyOptions{
		MaxFreq:  40,
		Baseline: icaplot.Window{From: after.EpochStart, To: -opt.Window / 2},
	}
	return icaplot.TimeFrequency(view, powerBefore, powerAfter)
}
