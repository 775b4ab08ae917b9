package artifact

import (
	"fmt"
	"math"
)

// A Verdict says how much a component looks like one kind of artifact, and why.
type Verdict struct {
	Value  float64 // from 0 to 1; above Flag, all conditions of a rule are met
	Reason string
}

const (
	// Flag is the value above which a component counts as an artifact.
	Flag = 0.5

	// nearMiss is the value for evidence that is good but may be the brain's.
	nearMiss = 0.45

	// vetoed is the most that a verdict keeps when a guard speaks for the brain.
	vetoed = 0.25
)

func verdict(value float64, format string, args ...any) Verdict {
	return Verdict{value, fmt.Sprintf(format, args...)}
}

// and adds a condition. A verdict is as strong as its weakest condition.
func (v Verdict) and(value float64, format string, args ...any) Verdict {
	return Verdict{min(v.Value, value), v.Reason + "; " + fmt.Sprintf(format, args...)}
}

// veto overrules a verdict, unless it is too weak to need that.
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

func (r ratio) grade(measure float64) float64 {
	return threshold{0, math.Log2(r.factor)}.grade(math.Log2(measure / r.at))
}

// A sizeRange is the size that a rule asks for without other evidence, and with the best.
type sizeRange struct{ strict, lenient float64 }

// given returns the threshold for other evidence from 0 to 1.
func (s sizeRange) given(evidence float64) ratio {
	return ratio{s.strict * math.Pow(s.lenient/s.strict, evidence), 2}
}
