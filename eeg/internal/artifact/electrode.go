package artifact

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// With fewer electrodes than this, any source can show in just one.
	fewestElectrodes = 4

	// From this many, electrodes are so close that the brain always reaches a second.
	denseCap = 16

	// jumpSeconds is a time in which the brain's potentials change little.
	jumpSeconds = 0.008
)

var (
	// The skull spreads a source in the brain, so that the second electrode gets over
	// a fifth of what the first gets. These thresholds are for that share.
	focal     = threshold{at: 0.2, margin: -0.2}
	veryFocal = threshold{at: 0.14, margin: -0.06}

	// These thresholds are for the largest jump, as a share of the source's peak.
	jumpy     = threshold{at: 0.6, margin: 0.2}
	veryJumpy = threshold{at: 0.7, margin: 0.4}

	// A pop decays slowly, so half of its power is slow. A spike's is not.
	slowDecay = threshold{at: 0.5, margin: 0.3}

	// A small source may be the brain's, unless it is very focal or jumps.
	electrodeSize = sizeRange{strict: 3, lenient: 1.3}
)

// electrode judges the component as noise at a single electrode. Its map must be confined
// to one electrode, and it must have no alpha rhythm. On a sparse cap the brain can have
// such a map, so there it must also pop: jump suddenly, and decay slowly.
func (c component) electrode() Verdict {
	electrodes := len(c.Montage.Electrodes)
	if electrodes < fewestElectrodes {
		return verdict(0, "not judged: with fewer than %d electrodes, any source can show in just one",
			fewestElectrodes)
	}
	name := c.Montage.Electrodes[c.strongest].Name
	runnerUp := c.runnerUp()
	jump := c.largestJump()
	v := verdict(focal.grade(runnerUp), "strongest at %s; the next channel has %.0f%% of that", name, 100*runnerUp)
	otherEvidence := max(veryFocal.grade(runnerUp), jumpy.grade(jump))
	v = v.sized(c.size(c.signal)/c.background, electrodeSize.given(otherEvidence))
	if alpha := c.spectra.Alpha(c.power); alpha > dsp.ClearAlpha {
		v = v.veto("but it has an alpha peak, %.1f times its flanks", alpha)
	}
	if electrodes < denseCap {
		pops := min(veryJumpy.grade(jump), slowDecay.grade(c.slowShare()))
		v = v.and(pops, "it jumps by %.0f%% of its peak in %g ms", 100*jump, 1000*jumpSeconds)
	}
	return v
}

// largestJump returns the most that the source changes in jumpSeconds, as a share of
// its peak.
func (c component) largestJump() float64 {
	var jump float64
	lag := dsp.Samples(jumpSeconds, c.Sources.Rate, len(c.signal))
	for _, stretch := range c.Sources.Stretches { // the step between two epochs is no jump
		for t := stretch.Start + lag; t < stretch.End; t++ {
			jump = max(jump, math.Abs(c.signal[t]-c.signal[t-lag]))
		}
	}
	return jump / floats.Norm(c.signal, math.Inf(1))
}
