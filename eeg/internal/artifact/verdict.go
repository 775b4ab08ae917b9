package artifact

import (
	"fmt"
	"math"
)

// A Verdict says how much a component looks like one kind of artifact, and why.
type Verdict struct {
	Value  float64 // from 0 to 1; above FlagThreshold, all conditions of a rule are met
	Reason string
}

const (
	// FlagThreshold is the value above which a component counts as an artifact.
	FlagThreshold = 0.5

	// nearMiss is the value for evidence that is good but may be the brain's.
	nearMiss = 0.45

	// vetoed is the most that a verdict keeps when there is a sign that the source is the brain's.
	vetoed = 0.25
)

// verdict returns a verdict of the given value, with a reason that is formatted as by fmt.
func verdict(value float64, format string, args ...any) Verdict {
	return Verdict{Value: value, Reason: fmt.Sprintf(format, args...)}
}

// and returns v with one more condition, which has the given value and reason. A verdict is
// as strong as its weakest condition.
func (v Verdict) and(value float64, format string, args ...any) Verdict {
	return Verdict{Value: min(v.Value, value), Reason: v.Reason + "; " + fmt.Sprintf(format, args...)}
}

// veto lowers the value of v to vetoed, and adds the reason. It returns v unchanged if the
// value is that low already.
func (v Verdict) veto(format string, args ...any) Verdict {
	if v.Value <= vetoed {
		return v
	}
	return v.and(vetoed, format, args...)
}

// sized adds the condition that the component is large enough to matter. One that
// hides in the background cannot be removed without as much of the brain.
func (v Verdict) sized(size float64, least ratio) Verdict {
	return v.and(least.grade(size), "%.1f times the background", size)
}

// stronger returns the verdict with the higher value, or a if they are equal.
func stronger(a, b Verdict) Verdict {
	if b.Value > a.Value {
		return b
	}
	return a
}

// A threshold turns a measure into a value. That is 0.5 at the threshold, and reaches
// 0 and 1 a margin to either side. With a negative margin, small measures score high.
type threshold struct{ at, margin float64 }

// grade returns the value of a measure. NaN, which comes from a silent source, scores 0.
func (t threshold) grade(measure float64) float64 {
	if math.IsNaN(measure) {
		return 0
	}
	return min(1, max(0, 0.5+(measure-t.at)/(2*t.margin)))
}

// A ratio is a threshold whose margin is a factor.
type ratio struct{ at, factor float64 }

// grade returns the value of a measure, as a threshold does on a logarithmic scale.
func (r ratio) grade(measure float64) float64 {
	logarithmic := threshold{at: 0, margin: math.Log2(r.factor)}
	return logarithmic.grade(math.Log2(measure / r.at))
}

// A sizeRange holds the sizes that a rule requires: strict if there is no other evidence,
// and lenient if the other evidence is as good as it can be.
type sizeRange struct{ strict, lenient float64 }

// given returns the required size, given other evidence from 0 to 1.
func (s sizeRange) given(evidence float64) ratio {
	return ratio{at: s.strict * math.Pow(s.lenient/s.strict, evidence), factor: 2}
}
