package excise

// A Profile describes how a kind of artifact shows in a component, and so how it is told
// apart from the brain's signal there. The zero value means that nothing is known.
type Profile struct {
	// In the steady bands, power beyond the brain's is artifact at any time. In the others
	// it is artifact only while the artifact is active.
	steady bandSet

	// A burst in one of the indicator bands shows that the artifact is active.
	indicators bandSet

	// heartbeats says that the artifact repeats one waveform.
	heartbeats bool

	// sharedMap says that a source in the brain has the same map. Then only the blinks are
	// subtracted, and bursts that are larger than the brain's.
	sharedMap bool

	// distinctMap says that no source in the brain has its map. Given enough components,
	// any brain signal in it has then only leaked in, and so is bounded in every band.
	distinctMap bool

	// confidence is the fraction of the estimated artifact that is subtracted.
	confidence float64
}

// The profiles of the kinds of artifact. Each subtracts nothing until [Profile.Scored]
// gives it a score.
var (
	// Eye is for a component of blinks or eye movements.
	Eye = Profile{steady: bandRange(lowDelta, alpha), indicators: bandRange(lowDelta, theta), distinctMap: true}

	// Blinks is for a component that is known to be the eyes' only while they blink.
	Blinks = Profile{indicators: bandRange(lowDelta, theta)}

	// EyeAndBrain is for a component that holds both the eyes and the frontal brain.
	EyeAndBrain = Profile{indicators: bandRange(lowDelta, theta), sharedMap: true}

	// Heart is for a component of heartbeats.
	Heart = Profile{heartbeats: true}

	// Muscle is for a component of muscle activity.
	Muscle = Profile{steady: bandRange(alpha, gamma), indicators: bandRange(highBeta, gamma)}

	// Mains is for a component of line noise.
	Mains = Profile{steady: bandRange(gamma, gamma)}

	// Electrode is for a component of noise at a single electrode.
	Electrode = Profile{steady: bandRange(lowDelta, gamma), indicators: bandRange(lowDelta, gamma).without(alpha)}
)

// Scored returns the profile of a component that was flagged with a score from 0.5 to 1.
//
// At the threshold score of 0.5, 30% of the estimated artifact is subtracted, and from 0.77
// all of it. A borderline flag is about as likely wrong as right, and then subtracting less
// than half does the least harm.
func (p Profile) Scored(score float64) Profile {
	const (
		threshold   = 0.5
		atThreshold = 0.3
		slope       = 2.6
	)
	p.confidence = min(1, atThreshold+slope*(score-threshold))
	return p
}

// Or returns the profile of a component that holds both kinds of artifact.
func (p Profile) Or(other Profile) Profile {
	return Profile{
		steady:      p.steady | other.steady,
		indicators:  p.indicators | other.indicators,
		heartbeats:  p.heartbeats || other.heartbeats,
		sharedMap:   p.sharedMap || other.sharedMap,
		distinctMap: p.distinctMap || other.distinctMap,
		confidence:  max(p.confidence, other.confidence),
	}
}

// isSlow reports whether slow waves are a sign of the artifact, as they are of the eyes.
func (p Profile) isSlow() bool { return p.indicators.has(lowDelta) }
