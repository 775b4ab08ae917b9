package artifact

import "gonum.org/v1/gonum/floats"

// mostlyMains is the share of the power that a source of line noise has in its peak.
var mostlyMains = threshold{at: 0.5, margin: 0.5}

// lineNoise judges the component as line noise. Most of its power must lie in a peak at 50
// or at 60 Hz.
func (c component) lineNoise() Verdict {
	if c.Sources.Rate <= 2*50 {
		return verdict(0, "not judged: the spectrum does not resolve 50 Hz")
	}
	width := max(1, 2*c.spectra.Resolution()) // to either side, in Hz
	at := func(mains float64) Verdict {
		share := floats.Sum(c.spectra.Between(c.power, mains-width, mains+width)) / floats.Sum(c.power)
		return verdict(mostlyMains.grade(share), "%.0f%% of its power is at %g Hz", 100*share, mains)
	}
	return stronger(at(50), at(60))
}
