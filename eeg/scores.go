package eeg

import (
	"context"
	"strconv"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// An Artifact is a kind of signal that does not come from the brain.
type Artifact int

// The artifacts that [Recording.Scores] looks for. [Clean] removes line noise as a [Tone]
// before its fit, so LineNoise concerns only models that were fitted elsewhere.
const (
	Eye           Artifact = iota // blinks and eye movements
	Heart                         // the electrocardiogram
	Muscle                        // broadband activity of scalp, jaw or neck muscles
	LineNoise                     // mains interference at 50 or 60 Hz
	SingleChannel                 // noise of one electrode
)

var artifactNames = [...]string{
	Eye:           "eye",
	Heart:         "heart",
	Muscle:        "muscle",
	LineNoise:     "line noise",
	SingleChannel: "single channel",
}

const numArtifacts = len(artifactNames)

// String returns the name of the artifact, such as "eye" or "line noise".
func (a Artifact) String() string {
	if a < 0 || int(a) >= numArtifacts {
		return "Artifact(" + strconv.Itoa(int(a)) + ")"
	}
	return artifactNames[a]
}

// A Score says how much a component looks like one kind of artifact. It is a heuristic,
// not a probability.
type Score struct {
	Artifact Artifact
	Value    float64 // from 0 to 1
	Flagged  bool    // whether Value is above 0.5
	Reason   string  // the evidence; to be shown, not parsed
}

// Scores rates each component of m as each kind of [Artifact]. The result is
// components × artifacts: a row is one component, and an Artifact such as [Eye] is the
// index into that row. The channels of m are matched to those of r by name.
//
// The evidence is each component's source, filtered as [Clean] filters for its fit; its
// scalp map; its amplitude relative to the background; and its correlation with the EOG
// and ECG channels of r, whether m uses those or not.
//
// The scores are heuristics for scalp EEG. They sometimes miss artifacts, and sometimes
// flag brain activity. The rules and their error rates are in docs/cleaning.md.
func (r *Recording) Scores(m *ica.Model) ([][]Score, error) {
	if err := r.requireCleanable(); err != nil {
		return nil, err
	}
	if _, err := r.modelRows(m); err != nil {
		return nil, err
	}
	ctx := context.Background()
	s, err := r.session(0).takeSample(ctx, m.Channels, CleanOptions{})
	if err != nil {
		return nil, err
	}
	if err := s.restoreTonesIfFitted(ctx, m); err != nil {
		return nil, err
	}
	judged, err := s.judge(ctx, m)
	if err != nil {
		return nil, err
	}
	return judged.scores, nil
}

// restoreTonesIfFitted puts the tones back into s.highPassed if m seems to have been
// fitted to data with tones, as a model from another program may be. The test is that a
// model's sources are least correlated on the data of its fit.
func (s *sample) restoreTonesIfFitted(ctx context.Context, m *ica.Model) error {
	if s.tones == nil {
		return nil
	}
	raw, err := s.withTones(ctx)
	if err != nil {
		return err
	}
	withTones, err := raw.WithoutDrift(ctx, s.workers, s.highPass)
	if err != nil {
		return err
	}
	logDetWithout, err := s.correlationLogDet(ctx, m, s.highPassed)
	if err != nil {
		return err
	}
	logDetWith, err := s.correlationLogDet(ctx, m, withTones)
	if err != nil {
		return err
	}
	if logDetWith > logDetWithout {
		s.highPassed = withTones
	}
	return nil
}

// correlationLogDet returns the log-determinant of the correlation matrix of m's sources
// in x, which has the sample's columns. It is 0 for uncorrelated sources, and else less.
func (s *sample) correlationLogDet(ctx context.Context, m *ica.Model, x dsp.Signals) (float64, error) {
	sources, err := s.unmix(ctx, m.W, nil, x.Without(s.omit))
	if err != nil {
		return 0, err
	}
	return sources.LogDetCorrelation(), nil
}
