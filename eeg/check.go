package eeg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/engine"
)

// The sampling rates, in Hz, at which artifacts can be found.
const (
	minCleanableRate = 16
	maxCleanableRate = 2e6
)

// Validate returns an error for the first way in which the fields of r contradict each
// other or their documentation. It does not look at the values of the samples.
func (r *Recording) Validate() error {
	if r == nil || r.Data == nil || r.Data.IsEmpty() {
		return invalid("no samples; set Data to a channels × samples matrix")
	}
	if err := r.validateAxes(); err != nil {
		return err
	}
	if err := validateChannels(r.Channels); err != nil {
		return err
	}
	if err := validateEvents(r.Events); err != nil {
		return err
	}
	if !r.Description.valid() {
		return invalid("the Description %.40q is no list of fields; make it with NewFields", r.Description)
	}
	return validateGaps(r.Gaps, r.numSamples())
}

// validateAxes checks the fields that describe the rows and the columns of r.Data.
func (r *Recording) validateAxes() error {
	channels, samples := r.Data.Dims()
	switch {
	case len(r.Channels) != channels && len(r.Channels) == samples:
		return invalid("%d Channels for Data of %d × %d; transpose Data to channels × samples",
			samples, channels, samples)
	case len(r.Channels) != channels:
		return invalid("%d Channels for %d rows of Data; describe each row once", len(r.Channels), channels)
	case !finite(r.Rate) || r.Rate < 0:
		return invalid("Rate is %g; give it in Hz, or 0 if it is unknown", r.Rate)
	case r.Epochs < 0 || (r.Epochs > 0 && samples%r.Epochs != 0):
		return invalid("%d samples do not make %d equally long Epochs; use 0 for continuous data", samples, r.Epochs)
	case !finite(r.EpochStart):
		return invalid("EpochStart is %g; give it in seconds", r.EpochStart)
	}
	return nil
}

func validateChannels(channels []Channel) error {
	rowOf := make(map[string]int, len(channels))
	for i, c := range channels {
		earlier, duplicate := rowOf[c.Name]
		switch {
		case c.Name == "":
			return invalid("channel %d has no name; give it one", i)
		case duplicate:
			return invalid("channels %d and %d are both named %q; rename one", earlier, i, c.Name)
		case !c.Kind.valid():
			return invalid("channel %q has the unknown kind %d; use a Kind constant", c.Name, int(c.Kind))
		case c.Position != nil && !finitePoint(*c.Position):
			return invalid("channel %q is at %v; use nil for an unknown position", c.Name, *c.Position)
		}
		rowOf[c.Name] = i
	}
	return nil
}

func validateEvents(events []Event) error {
	for i, e := range events {
		if !finite(e.Onset) || !finite(e.Duration) || e.Duration < 0 {
			return invalid("event %d (%q) has onset %g and duration %g; both must be finite, the duration not negative",
				i, e.Text, e.Onset, e.Duration)
		}
		if !e.Fields.valid() {
			return invalid("event %d (%q) has the Fields %.40q; make them with NewFields", i, e.Text, e.Fields)
		}
		if i > 0 && e.Onset < events[i-1].Onset {
			return invalid("event %d (%q) begins before event %d; sort Events by onset", i, e.Text, i-1)
		}
	}
	return nil
}

func validateGaps(gaps []Gap, samples int) error {
	previous := 0
	for i, g := range gaps {
		if g.Sample <= previous || g.Sample >= samples {
			return invalid("gap %d is at sample %d; list Gaps in order, between samples 1 and %d",
				i, g.Sample, samples-1)
		}
		if !finite(g.Duration) || g.Duration < 0 {
			return invalid("gap %d lasts %g s; use 0 if its duration is unknown", i, g.Duration)
		}
		previous = g.Sample
	}
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func finitePoint(p r3.Vec) bool { return finite(p.X) && finite(p.Y) && finite(p.Z) }

// requireTimeAxis returns an error unless r is valid and has a rate.
func (r *Recording) requireTimeAxis() error {
	if err := r.Validate(); err != nil {
		return err
	}
	if r.Rate == 0 {
		return invalid("the sampling rate is unknown; set the recording's Rate in Hz")
	}
	return nil
}

// requireSignals returns an error unless r is valid, has a rate, and is finite in all
// channels but the triggers.
func (r *Recording) requireSignals() error {
	if err := r.requireTimeAxis(); err != nil {
		return err
	}
	for _, row := range r.signalRows() {
		if err := r.requireFiniteRow(row); err != nil {
			return err
		}
	}
	return nil
}

// requireFiniteRow returns an error for the first NaN or infinity in a row of r.Data.
func (r *Recording) requireFiniteRow(row int) error {
	x := r.Data.RawRowView(row)
	if engine.Finite(x) {
		return nil
	}
	column := slices.IndexFunc(x, func(v float64) bool { return !finite(v) })
	return notFinite(r.Channels[row].Name, x[column], column)
}

// requireEpochs returns an error unless r passes requireSignals and is cut into epochs.
func (r *Recording) requireEpochs() error {
	if err := r.requireSignals(); err != nil {
		return err
	}
	if r.Epochs == 0 {
		return invalid("the recording is continuous; cut it into trials with Epoch first")
	}
	return nil
}

// requireCleanable returns an error unless r is valid and has a rate that suits EEG.
func (r *Recording) requireCleanable() error {
	if err := r.Validate(); err != nil {
		return err
	}
	switch {
	case r.Rate == 0:
		return invalid("the sampling rate is unknown, and finding artifacts needs it; set Rate in Hz")
	case r.Rate > maxCleanableRate:
		return invalid("a sampling rate of %g Hz is too high to filter; resample the recording, or correct Rate",
			r.Rate)
	case r.Rate < minCleanableRate:
		return invalid("a sampling rate of %g Hz is too low to find artifacts; "+
			"use the raw signals, at %d Hz or more, or correct Rate", r.Rate, minCleanableRate)
	}
	return nil
}
