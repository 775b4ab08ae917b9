package eeg

import (
	"context"

	"github.com/unmix/unmix/eeg/internal/artifact"
	"github.com/unmix/unmix/eeg/internal/excise"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

// A judgement is what scoring has found out about the components of a model.
type judgement struct {
	scores  [][]Score // components × artifacts
	dipoles []head.Dipole

	// profiles has, for each component, the frequency bands of the artifacts that it is
	// flagged as.
	profiles []excise.Profile

	sources dsp.Signals // the sample's sources, without the omitted columns
	blinks  []int       // the columns of sources at which blinks peak
}

// scoreComponents scores the components of the fit, and chooses those to remove.
func (cl *cleaner) scoreComponents(ctx context.Context) (*judgement, error) {
	cl.begin(StageScore)
	c := cl.result
	judged, err := cl.sample.judge(ctx, &c.Fit.Model)
	if err != nil {
		return nil, err
	}
	c.Scores = judged.scores
	c.Dipoles = dipolesIn(cl.sample.montage.Sphere, judged.dipoles)
	return judged, c.chooseComponents(cl.opt)
}

// judge scores the components of m, which must be a model of the sample's channels.
func (s *sample) judge(ctx context.Context, m *ica.Model) (*judgement, error) {
	channels := s.highPassed.Without(s.omit)
	// The high-pass has removed the channels' means, so m.Mean does not apply.
	sources, err := s.unmix(ctx, m.W, nil, channels)
	if err != nil {
		return nil, err
	}
	eog, err := s.artifactReferences(ctx, s.eogRows)
	if err != nil {
		return nil, err
	}
	ecg, err := s.artifactReferences(ctx, s.ecgRows)
	if err != nil {
		return nil, err
	}
	fit := artifact.Fit{Channels: channels, Sources: sources, A: m.A, Montage: s.montage, EOG: eog, ECG: ecg}
	findings, blinks, err := artifact.Judge(ctx, s.workers, fit)
	if err != nil {
		return nil, err
	}

	judged := &judgement{sources: sources, blinks: blinks.At}
	for _, finding := range findings {
		scores := scoresOf(finding)
		judged.scores = append(judged.scores, scores)
		judged.profiles = append(judged.profiles, profileOf(finding, scores))
		if finding.Dipole != nil {
			judged.dipoles = append(judged.dipoles, *finding.Dipole)
		}
	}
	return judged, nil
}

// scoresOf returns one component's score for each kind of artifact.
func scoresOf(finding artifact.Finding) []Score {
	verdicts := [numArtifacts]artifact.Verdict{
		Eye:           finding.Eye,
		Heart:         finding.Heart,
		Muscle:        finding.Muscle,
		LineNoise:     finding.LineNoise,
		SingleChannel: finding.Electrode,
	}
	scores := make([]Score, numArtifacts)
	for kind, v := range verdicts {
		scores[kind] = Score{
			Artifact: Artifact(kind),
			Value:    v.Value,
			Flagged:  v.Value > artifact.FlagThreshold,
			Reason:   v.Reason,
		}
	}
	return scores
}

// profileOf combines the profiles of all the artifacts that a component is flagged as.
func profileOf(finding artifact.Finding, scores []Score) excise.Profile {
	profiles := [numArtifacts]excise.Profile{
		Eye:           excise.Eye,
		Heart:         excise.Heart,
		Muscle:        excise.Muscle,
		LineNoise:     excise.Mains,
		SingleChannel: excise.Electrode,
	}
	switch {
	case finding.LikeFrontalBrain:
		profiles[Eye] = excise.EyeAndBrain
	case finding.BlinksOnly:
		profiles[Eye] = excise.Blinks
	}
	var combined excise.Profile
	for _, score := range scores {
		if score.Flagged {
			combined = combined.Or(profiles[score.Artifact].Scored(score.Value))
		}
	}
	return combined
}

// artifactReferences reads the given EOG or ECG rows of the session, and filters them
// like the sample. It skips the rows that are flat or not finite.
func (s *sample) artifactReferences(ctx context.Context, rows []int) ([]artifact.Reference, error) {
	var references []artifact.Reference
	for _, row := range rows {
		if !s.hasSignal(row) {
			continue
		}
		x, err := s.readPieces(ctx, []int{row})
		if err != nil {
			return nil, err
		}
		if err := removeTonesAndDrift(ctx, s.workers, x, s.tones, s.highPass); err != nil {
			return nil, err
		}
		references = append(references, artifact.Reference{
			Name:   DisplayName(s.names[row]),
			Signal: x.Without(s.omit).Row(0),
		})
	}
	return references, nil
}
