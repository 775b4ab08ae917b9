package edf

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

const (
	// steps is the number of steps between the lowest and highest 16-bit integer.
	steps = math.MaxUint16

	// maxMagnitude is the largest magnitude of a value that is written.
	maxMagnitude = 1e90

	// constantMargin is the width of the range of a constant channel, relative to its
	// value. The range in the header must not be empty.
	constantMargin = 1e-3

	// One wild value stretches the steps until the rest of the signal falls between
	// them. So a channel is refused if its usual range covers fewer than minUsualSteps,
	// unless a step is at most fineMicrovolts, which is finer than any amplifier.
	minUsualSteps  = 32
	fineMicrovolts = 0.1

	// To find a channel's usual range, the recording is cut into about surveyWindows
	// windows of at least minWindowLength samples.
	surveyWindows   = 256
	minWindowLength = 16
)

// A scaling maps a channel's values from low to high onto the stored integers from
// digMin to digMax.
type scaling struct {
	low, high      bound
	digMin, digMax int
}

// A bound is a number that fits into a header field of eight characters.
type bound struct {
	text  string
	value float64
}

// A channelSurvey is what has to be known of a channel to scale it.
type channelSurvey struct {
	lows, highs []float64 // the extremes in each window of the recording
	fractional  bool      // some value is not a whole number
}

// chooseScalings reads all samples, and returns a scaling for each channel.
func chooseScalings(o *format.Output) ([]scaling, error) {
	window := max(minWindowLength, o.Samples/surveyWindows)
	surveys := make([]channelSurvey, len(o.Info.Channels))
	err := o.EachBlock(1, func(block *mat.Dense, from int) error {
		for c := range surveys {
			if err := surveys[c].add(block.RawRowView(c), from, window, o.Info.Channels[c].Name); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	scalings := make([]scaling, len(surveys))
	for c, survey := range surveys {
		scalings[c], err = survey.chooseScaling(o.Info.Channels[c])
		if err != nil {
			return nil, err
		}
	}
	return scalings, nil
}

// add extends the survey by the next values of a channel, which begin at sample from.
// window is the length of a window. If a value is not finite, add returns an error with
// the channel's name.
func (s *channelSurvey) add(values []float64, from, window int, name string) error {
	for len(values) > 0 {
		if from%window == 0 {
			s.lows = append(s.lows, values[0])
			s.highs = append(s.highs, values[0])
		}
		i := from / window
		n := min(len(values), window-from%window)
		low, high := s.lows[i], s.highs[i]
		for t, v := range values[:n] {
			finite := math.Abs(v) <= math.MaxFloat64
			if !finite {
				return format.Errorf(format.ErrUnsupported,
					"EDF cannot hold the %g in channel %q at sample %d; replace it, or write .vhdr", v, name, from+t)
			}
			if v < low {
				low = v
			} else if v > high {
				high = v
			}
			s.fractional = s.fractional || v != math.Trunc(v)
		}
		s.lows[i], s.highs[i] = low, high
		values = values[n:]
		from += n
	}
	return nil
}

// chooseScaling returns the scaling for the surveyed channel c, or an error if 16 bits
// cannot represent it.
func (s channelSurvey) chooseScaling(c eeg.Channel) (scaling, error) {
	low, high := slices.Min(s.lows), slices.Max(s.highs)
	if max(-low, high) > maxMagnitude {
		return scaling{}, format.Errorf(format.ErrUnsupported,
			"EDF cannot hold the values of channel %q, from %g to %g; write .csv or .npy", c.Name, low, high)
	}
	if !s.fractional {
		if exact, ok := exactScaling(low, high); ok {
			return exact, nil
		}
		if c.Kind == eeg.Trigger {
			return scaling{}, format.Errorf(format.ErrUnsupported, "16 bits cannot keep the codes of channel %q, "+
				"from %.0f to %.0f, exact; drop it, or write .vhdr or .csv", c.Name, low, high)
		}
	}

	if low == high {
		high += constantMargin * math.Abs(high)
	}
	scale := scaling{
		low:    roundToField(low, down, high-low),
		high:   roundToField(high, up, high-low),
		digMin: math.MinInt16,
		digMax: math.MaxInt16,
	}
	step := (scale.high.value - scale.low.value) / steps
	usual := s.usualRange()
	coarseForSignal := usual < minUsualSteps*step
	coarseForAmplifier := c.Unit != eeg.Microvolt || step > fineMicrovolts
	if coarseForSignal && coarseForAmplifier {
		return scaling{}, format.Errorf(format.ErrUnsupported,
			"channel %q runs from %g to %g, so 16 bits have steps of %.3g where it usually varies by %.3g; "+
				"remove its outliers or offset, or write .vhdr", c.Name, low, high, step, usual)
	}
	return scale, nil
}

// exactScaling returns a scaling with steps of 1, which keeps the whole numbers from low
// to high exact. It reports false if they are too many, or too long for the header.
func exactScaling(low, high float64) (scaling, bool) {
	high = max(high, low+1) // the range in the header must not be empty
	fits := high-low <= steps && low > lowerFieldLimit && high < upperFieldLimit
	if !fits {
		return scaling{}, false
	}
	digMin := math.MinInt16
	if low >= math.MinInt16 && high <= math.MaxInt16 {
		digMin = int(low) // the stored integers are the values themselves
	}
	return scaling{
		low:    bound{text: format.NineDecimals(low), value: low},
		high:   bound{text: format.NineDecimals(high), value: high},
		digMin: digMin,
		digMax: digMin + int(high-low),
	}, true
}

// usualRange returns the median range of the windows that are not flat, or +Inf if all
// are.
func (s channelSurvey) usualRange() float64 {
	var ranges []float64
	for i, low := range s.lows {
		if s.highs[i] > low {
			ranges = append(ranges, s.highs[i]-low)
		}
	}
	if ranges == nil {
		return math.Inf(1)
	}
	slices.Sort(ranges)
	return ranges[(len(ranges)-1)/2]
}

// The directions of rounding.
const (
	down = -1
	up   = 1
)

// roundToField rounds v up or down to a number that fits into a header field. Not every
// reader understands exponents, so one is used only if plain digits would miss v by
// more than tolerance, and the exponent comes closer.
func roundToField(v, direction, tolerance float64) bound {
	plain := roundInNotation(v, direction, 'f', 0)
	plainError := math.Abs(plain.value - v)
	if plainError > tolerance {
		exponent := int(math.Floor(math.Log10(math.Abs(v))))
		scientific := roundInNotation(v, direction, 'E', exponent)
		if math.Abs(scientific.value-v) < plainError {
			return scientific
		}
	}
	return plain
}

// roundInNotation rounds v up or down to as many decimals as fit into a header field.
// notation is a format of [strconv.FormatFloat], and exponent is the power of ten by
// which that scales the digits. The result is infinite if no number fits.
func roundInNotation(v, direction float64, notation byte, exponent int) bound {
	const maxDecimals = numberWidth - len("0.")
	for decimals := maxDecimals; decimals >= 0; decimals-- {
		// FormatFloat rounds to the nearest. If that is on the wrong side of v, the
		// number one unit in the last place further on is on the right side.
		lastPlace := math.Pow10(exponent - decimals)
		for _, shift := range []float64{0, direction * lastPlace} {
			text := strconv.FormatFloat(v+shift, notation, decimals, 64)
			value, _ := strconv.ParseFloat(text, 64)
			if len(text) <= numberWidth && direction*(value-v) >= 0 {
				return bound{text: text, value: value}
			}
		}
	}
	return bound{value: direction * math.Inf(1)}
}

// quantise fills dst with the 16-bit codes of src, and reports whether all of src was in
// range. It pads dst with the last code, because a step to zero would ring in a filter,
// and be a false trigger.
func (s scaling) quantise(dst []byte, src []float64) bool {
	low, high := s.low.value, s.high.value
	stepsPerUnit := float64(s.digMax-s.digMin) / (high - low)
	for i, v := range src {
		inRange := v >= low && v <= high // false for NaN
		if !inRange {
			return false
		}
		// The conversion forbids a fused multiply-add, so every CPU writes the same bits.
		code := s.digMin + int(float64((v-low)*stepsPerUnit)+0.5)
		binary.LittleEndian.PutUint16(dst[edfSampleSize*i:], uint16(code))
	}
	end := edfSampleSize * len(src)
	for padding := range slices.Chunk(dst[end:], edfSampleSize) {
		copy(padding, dst[end-edfSampleSize:end])
	}
	return true
}
