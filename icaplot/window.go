package icaplot

import (
	"fmt"
	"math"

	"github.com/unmix/unmix/eeg"
)

// A Window is a time range of a recording, in seconds, or in samples if the sampling rate
// is unknown. Time starts at 0, except in a recording with exactly one epoch, where it
// starts at EpochStart. The zero Window means the whole recording. A window that extends
// beyond the recording is clipped to it.
type Window struct{ From, To float64 }

// A clock converts between the samples of a recording and the times on its axis.
type clock struct {
	label string  // of the time axis
	start float64 // the time of sample 0
	rate  float64 // samples per unit of time
}

func clockOf(rec *eeg.Recording) clock {
	switch {
	case rec.Rate == 0:
		return clock{label: "time (samples)", rate: 1}
	case rec.Epochs == 1:
		return clock{label: "time (s)", start: rec.EpochStart, rate: rec.Rate}
	case rec.Epochs > 1:
		return clock{label: "time, epochs end to end (s)", rate: rec.Rate}
	}
	return clock{label: "time (s)", rate: rec.Rate}
}

// sameTimes reports whether two recordings have the same time axis.
func sameTimes(a, b *eeg.Recording) bool {
	return clockOf(a) == clockOf(b) && a.Data.RawMatrix().Cols == b.Data.RawMatrix().Cols
}

func (c clock) timeOf(sample int) float64 { return c.start + float64(sample)/c.rate }

// sampleRange returns the samples [from, to) that lie in w, in a recording of n samples.
func (c clock) sampleRange(w Window, n int) (from, to int, err error) {
	if err := checkDrawable("the time axis", []float64{c.timeOf(0), c.timeOf(n)}); err != nil {
		return 0, 0, err
	}
	if w == (Window{}) {
		return 0, n, nil
	}
	first := max(0, math.Round((w.From-c.start)*c.rate))
	end := min(float64(n), math.Round((w.To-c.start)*c.rate))
	if !(first < end) { // NaN fails too
		return 0, 0, invalid("the window from %g to %g holds no sample: choose one within %g to %g",
			w.From, w.To, c.timeOf(0), c.timeOf(n))
	}
	return int(first), int(end), nil
}

// rowsIn checks rec and returns each channel's samples in w, and the index of the first of
// those samples. The rows share their memory with rec.
func rowsIn(rec *eeg.Recording, w Window) (rows [][]float64, from int, err error) {
	if err := rec.Validate(); err != nil {
		return nil, 0, invalid("%w", err)
	}
	_, n := rec.Data.Dims()
	from, to, err := clockOf(rec).sampleRange(w, n)
	if err != nil {
		return nil, 0, err
	}
	for i, channel := range rec.Channels {
		row := rec.Data.RawRowView(i)[from:to]
		name := fmt.Sprintf("channel %q, from sample %d on,", channel.Name, from)
		if err := checkDrawable(name, row); err != nil {
			return nil, 0, err
		}
		rows = append(rows, row)
	}
	return rows, from, nil
}
