package icaplot

import (
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// TimeFrequencyOptions are the settings of [TimeFrequency]. The zero value shows absolute
// power at all frequencies above 0.
type TimeFrequencyOptions struct {
	// MaxFreq is the highest frequency to show, in Hz. Zero means no limit.
	MaxFreq float64

	// Baseline, if not zero, makes the figure show the power at each frequency relative to
	// its mean over a baseline period. That period consists of the spectrogram's windows
	// whose centres lie from Baseline.From to Baseline.To, in seconds.
	Baseline Window
}

// TimeFrequency draws spectrograms: the power in decibels over time and frequency. Gaps in
// time stay blank. The colours span at most 60 dB below the peak or, with a baseline, at
// most ±20 dB.
//
// Several maps are drawn side by side on one scale, each labelled with its channel. Their
// channels must share a unit.
func TimeFrequency(opt TimeFrequencyOptions, maps ...*eeg.TimeFrequency) (*Figure, error) {
	if len(maps) == 0 {
		return nil, invalid("nothing to draw: pass the result of Spectrogram")
	}
	spectrograms := make([]spectrogram, len(maps))
	levels := emptyAxis("")
	for i, tf := range maps {
		s, err := opt.toDecibels(tf)
		if err != nil {
			return nil, err
		}
		if err := checkSameUnit(maps[0].Channel, tf.Channel); err != nil {
			return nil, err
		}
		spectrograms[i] = s
		levels.cover(mat.Min(s.levels), mat.Max(s.levels))
	}

	f := sideBySide(len(maps))
	f.colorBar = opt.colorScale(levels.min, levels.max, maps[0].Channel.Unit)
	for i, s := range spectrograms {
		f.panels = append(f.panels, s.chart(f.colorBar).draw)
		f.Labels = append(f.Labels, words.Channel(maps[i].Channel.Name))
	}
	return f, nil
}

func (opt TimeFrequencyOptions) hasBaseline() bool { return opt.Baseline != Window{} }

// colorScale returns the scale for levels from lowest to highest, in decibels. The unit is
// that of the channels.
func (opt TimeFrequencyOptions) colorScale(lowest, highest float64, unit string) *colorScale {
	const (
		maxRange  = 60 // dB below the peak
		maxChange = 20 // dB to either side of the baseline
	)
	lowest = max(lowest, highest-maxRange)
	if opt.hasBaseline() {
		change := min(maxChange, max(-lowest, highest))
		a := axis{label: "change from baseline (dB)", min: -change, max: change}
		return &colorScale{axis: a.widenedIfNarrow(), ramp: diverging}
	}
	a := axis{label: words.PowerLabel(unit), min: lowest, max: highest}
	return &colorScale{axis: a.widenedIfNarrow(), ramp: sequential}
}

// A spectrogram is the part of an eeg.TimeFrequency that is shown.
type spectrogram struct {
	times, freqs []float64
	levels       *mat.Dense // frequencies × times, in decibels
}

// toDecibels checks tf and returns its power in decibels, up to MaxFreq and relative to the
// baseline, if there is one.
func (opt TimeFrequencyOptions) toDecibels(tf *eeg.TimeFrequency) (spectrogram, error) {
	if tf == nil || !hasShape(tf.Power, len(tf.Freqs), len(tf.Times)) {
		return spectrogram{}, invalid("the power is not frequencies × times: pass the result of Spectrogram")
	}
	if err := checkIncreasing("Times", tf.Times); err != nil {
		return spectrogram{}, err
	}
	from, to, err := frequencyRange(tf.Freqs, opt.MaxFreq)
	if err != nil {
		return spectrogram{}, err
	}
	n := len(tf.Times)
	baselineStart := sort.SearchFloat64s(tf.Times, opt.Baseline.From)
	baselineEnd := countUpTo(tf.Times, opt.Baseline.To)
	if opt.hasBaseline() && baselineStart >= baselineEnd {
		return spectrogram{}, invalid(
			"no window is centred in the baseline from %g to %g s: choose one within %.3g to %.3g s",
			opt.Baseline.From, opt.Baseline.To, tf.Times[0], tf.Times[n-1])
	}

	s := spectrogram{
		times:  tf.Times,
		freqs:  tf.Freqs[from:to],
		levels: mat.DenseCopyOf(tf.Power.Slice(from, to, 0, n)),
	}
	for i, freq := range s.freqs {
		row := s.levels.RawRowView(i)
		if err := checkDrawable(fmt.Sprintf("the power at %g Hz", freq), row); err != nil {
			return spectrogram{}, err
		}
		baseline := 0.0
		if opt.hasBaseline() {
			baseline = ruler.Decibels(stat.Mean(row[baselineStart:baselineEnd], nil), 0)
		}
		for t, power := range row {
			row[t] = ruler.Decibels(power, 0) - baseline
		}
	}
	return s, nil
}

// chart returns the heat map of s, with a marker at time 0.
func (s spectrogram) chart(scale *colorScale) *chart {
	centres, columns := cellsWithGaps(s.times)
	ch := &chart{x: cellAxis("time (s)", centres), y: cellAxis(frequencyLabel, s.freqs)}
	ch.addHeatMap(scale, centres, s.freqs, func(cell, freq int) float64 {
		if columns[cell] == blankCell {
			return math.NaN()
		}
		return s.levels.At(freq, columns[cell])
	})
	ch.add(verticalMarker(0, black))
	return ch
}

// blankCell stands for the index of a cell that has no data.
const blankCell = -1

// cellsWithGaps returns the centres of the cells along the time axis, and the index in
// times of each. There is a cell for each time, and a blankCell at both ends of each gap.
func cellsWithGaps(times []float64) (centres []float64, indices []int) {
	const minGap = 1.99 // steps; from about two on, at least one cell is missing
	step := math.Inf(1)
	for i := 1; i < len(times); i++ {
		step = min(step, times[i]-times[i-1])
	}
	for i, t := range times {
		if i > 0 && t-times[i-1] > minGap*step {
			centres = append(centres, times[i-1]+step, t-step)
			indices = append(indices, blankCell, blankCell)
		}
		centres = append(centres, t)
		indices = append(indices, i)
	}
	return centres, indices
}
