package artifact

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

const (
	// restlessFactor converts a source's standard deviation to a size. Eyes that never rest
	// have no seconds that stand out, but do as much harm.
	restlessFactor = 2

	// A fast wave of over spikeHeight of the slow one beside it is an epileptic spike.
	spikeHeight = 0.55

	// A component with under minorShare of the blinks may also hold the lids' muscles.
	minorShare = 0.25

	// eogDiscount is how much less an EOG channel says of a source's size than blinks do.
	eogDiscount = 0.2
)

var (
	// The eyes move slowly. This is for the share of the power below 5 Hz.
	mostlySlow = threshold{at: 0.55, margin: 0.2}

	// The eyes lie outside the skull, so their field is steep. They move together,
	// so it shows on both sides, which one loose electrode does not.
	steepField  = ratio{at: 1.8, factor: 2}
	onBothSides = threshold{at: 0.25, margin: 0.25}

	// The brain's own frontal components reach about five times the background.
	eyeSize = sizeRange{strict: 5.5, lenient: 2.2}

	// Without positions, the eyes cannot be left out of the background, so sizes read lower.
	unplacedEyeSize = sizeRange{strict: 4.6, lenient: 1.8}

	// A sideways glance has opposite poles beside the eyes. The brain hardly gives
	// such a field, so a glance may be smaller, if its field is clear.
	glanceField = threshold{at: 2.25, margin: 1}
	glancePoles = threshold{at: 0.4, margin: 0.15}
	glanceSlow  = threshold{at: 0.55, margin: 0.1}
	glanceSize  = ratio{at: 3.6, factor: 1.6}

	// These are for the share of the blinks that a component carries: from which it may
	// be smaller, and from which its map may be less clear.
	muchOfTheBlinks = threshold{at: 0.4, margin: 0.4}
	someOfTheBlinks = threshold{at: 0.3, margin: 0.3}

	// EOG channels see the front of the brain too. So a source must correlate with one,
	// and more than with most of the scalp.
	likeEOG      = threshold{at: 0.5, margin: 0.3}
	clearerInEOG = threshold{at: 1.1, margin: 0.3}
)

// eye judges the component as an eye artifact. It may be a large, slow source that looks
// like the eyes, a sideways glance, or a source that carries part of the blinks. The second
// result reports whether the verdict rests on the blinks alone.
func (c component) eye() (v Verdict, onlyBlinks bool) {
	blinks, share := c.carriesBlinks()
	v = stronger(c.largeEyeMovement(blinks, share), c.glance())
	onlyBlinks = v.Value <= FlagThreshold
	if !onlyBlinks {
		blinks.Reason = v.Reason // it is the more informative of the two
	}
	v = stronger(v, blinks)

	minorPart := onlyBlinks && share < minorShare
	if v.Value > vetoed && !minorPart {
		if sharp := c.sharpness(); sharp > spikeHeight {
			v = v.veto("but its waves come with spikes of %.0f%% of their height", 100*sharp)
		}
	}
	return v, onlyBlinks
}

// likeFrontalBrain reports whether the channels cannot tell this source's map from one
// of the frontal brain. To tell them apart takes an electrode on the forehead, an EOG
// channel, or the two poles of a glance.
func (c component) likeFrontalBrain() bool {
	if c.zones == nil || c.zones.Forehead || c.zones.Field(c.weights).Sideways {
		return false
	}
	_, r := c.closestReference(c.EOG)
	return likeEOG.grade(r) <= FlagThreshold
}

// largeEyeMovement requires a large, slow source that has the field of the eyes or follows
// an EOG channel. Without positions, the shape of blinks replaces the field. The arguments
// are the results of carriesBlinks.
func (c component) largeEyeMovement(blinks Verdict, share float64) Verdict {
	v := c.eyeField(blinks, share)
	otherEvidence := min(blinks.Value, muchOfTheBlinks.grade(share))
	if name, r := c.closestReference(c.EOG); name != "" {
		follows := c.followsEOG(name, r)
		v = stronger(v, follows)
		otherEvidence = max(otherEvidence, follows.Value-eogDiscount)
	}
	size := eyeSize
	if c.zones == nil {
		size = unplacedEyeSize
	}
	return c.slowAndLarge(v, mostlySlow, size.given(otherEvidence))
}

// glance requires a large, slow source with the field of a sideways eye movement.
func (c component) glance() Verdict {
	if c.zones == nil {
		return Verdict{}
	}
	f := c.zones.Field(c.weights)
	if !f.Sideways {
		return Verdict{}
	}
	v := fieldVerdict(min(glanceField.grade(f.Steepness), glancePoles.grade(f.Balance)), f)
	return c.slowAndLarge(v, glanceSlow, glanceSize)
}

// slowAndLarge returns v with two more conditions, on the source's slowShare and on its
// size against the slow background.
func (c component) slowAndLarge(v Verdict, slow threshold, size ratio) Verdict {
	share := c.slowShare()
	v = v.and(slow.grade(share), "%.0f%% of its power is below 5 Hz", 100*share)
	amplitude := max(c.size(c.slow), restlessFactor*c.gain*stat.StdDev(c.slow, nil))
	return v.sized(amplitude/c.slowBackground, size)
}

// fieldVerdict returns a verdict of the given value, whose reason describes the field.
func fieldVerdict(value float64, f head.Field) Verdict {
	return verdict(value, "%.1f times as strong near the eyes as further back, on one side %.0f%% of the other",
		f.Steepness, 100*f.Balance)
}

// gradeEyeField grades how steep the field is, and how well it shows on both sides.
func gradeEyeField(f head.Field) float64 {
	return min(steepField.grade(f.Steepness), onBothSides.grade(f.Balance))
}

// eyeField judges whether the map is that of the eyes. The arguments are the results of
// carriesBlinks.
func (c component) eyeField(blinks Verdict, share float64) Verdict {
	if c.zones == nil {
		return c.blinkShaped()
	}
	f := c.zones.Field(c.weights)
	v := fieldVerdict(gradeEyeField(f), f)
	if f.Sideways || c.zones.SeparatesEyes() {
		return v
	}
	// The slow waves of sleep are frontal too. Without electrodes on and around the
	// forehead to show that the field is too steep for them, it takes blinks.
	blinks.Value = min(blinks.Value, someOfTheBlinks.grade(share))
	shape := c.blinkShaped()
	if !c.zones.Central || f.Steepness < centralSteepness {
		shape.Value = min(shape.Value, nearMiss)
	}
	course := stronger(blinks, shape)
	return v.and(course.Value, "%s", course.Reason)
}

// followsEOG judges the correlation r with the named EOG channel.
func (c component) followsEOG(name string, r float64) Verdict {
	var scalp []float64
	for _, i := range c.Montage.Scalp {
		scalp = append(scalp, math.Abs(c.weights[i])/c.deviations[i])
	}
	withMostOfTheScalp := dsp.Quantile(scalp, 0.75) * stat.StdDev(c.signal, nil)
	value := min(likeEOG.grade(r), clearerInEOG.grade(r/withMostOfTheScalp))
	return verdict(value, "correlation %.2f with %s", r, name)
}
