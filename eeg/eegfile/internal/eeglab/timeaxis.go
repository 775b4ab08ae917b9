package eeglab

import (
	"math"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// millisecondsPerSecond converts to the unit of EEGLAB's times within an epoch.
const millisecondsPerSecond = 1000

// A timeAxis says how the samples divide into trials. Continuous data are one trial.
type timeAxis struct {
	trials     int
	length     int // samples in a trial
	rate       float64
	start, end float64 // the times of a trial's first and last sample, in seconds
}

// newTimeAxis returns the time axis of o, or an error if a dataset cannot hold it.
func newTimeAxis(o *format.Output) (timeAxis, error) {
	if err := o.RequireRate("EEGLAB"); err != nil {
		return timeAxis{}, err
	}
	axis := timeAxis{trials: max(1, o.Info.Epochs), rate: o.Info.Rate}
	axis.length = o.Samples / axis.trials
	if o.Info.Epochs > 0 {
		axis.start = o.Info.EpochStart
	}

	// MNE-Python rounds both ends of an epoch to samples, with halves to even. If they
	// lay halfway between samples, it would count one too many or too few, and refuse
	// the file.
	_, fraction := math.Modf(math.Abs(axis.start * axis.rate))
	if math.Abs(fraction-0.5) < sampleTolerance/2 {
		axis.start += sampleTolerance / axis.rate
	}
	axis.end = axis.start + float64(axis.length-1)/axis.rate

	if !finite(millisecondsPerSecond*axis.start, millisecondsPerSecond*axis.end, axis.start*axis.rate) {
		return timeAxis{}, format.Errorf(format.ErrUnsupported,
			"a dataset cannot hold the times from %g s on at %g Hz; correct Rate or EpochStart", axis.start, axis.rate)
	}
	if max(axis.length, axis.trials) > math.MaxInt32 {
		return timeAxis{}, format.Errorf(format.ErrUnsupported,
			"a dataset of %d × %d samples would not be read back; split the recording, or write .vhdr",
			axis.trials, axis.length)
	}
	return axis, nil
}

// datasetFields returns the fields of a dataset that state the axis.
func (axis timeAxis) datasetFields() fields {
	return fields{
		"trials": matfile.NewRow(float64(axis.trials)),
		"pnts":   matfile.NewRow(float64(axis.length)),
		"srate":  matfile.NewRow(axis.rate),
		"xmin":   matfile.NewRow(axis.start),
		"xmax":   matfile.NewRow(axis.end),
	}
}

// trialOf returns the trial, counted from 0, that is nearest to sample.
func (axis timeAxis) trialOf(sample float64) int {
	trial := math.Floor((snapToHalfSample(sample) + 0.5) / float64(axis.length))
	return int(min(max(trial, 0), float64(axis.trials-1)))
}

// zeroSample returns the sample of the given trial that is nearest to its time 0.
func (axis timeAxis) zeroSample(trial int) float64 {
	return float64(trial*axis.length) + min(max(math.Round(-axis.start*axis.rate), 0), float64(axis.length-1))
}

// snapToHalfSample returns the nearest multiple of 0.5 if samples is within
// [sampleTolerance] of it, and otherwise samples. That undoes the rounding error of a
// conversion to seconds and back, with which readers that truncate would miss the sample.
func snapToHalfSample(samples float64) float64 {
	nearest := math.Round(2*samples) / 2
	if math.Abs(samples-nearest) < sampleTolerance {
		return nearest
	}
	return samples
}
