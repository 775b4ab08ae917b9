package stage

import (
	"context"
	"slices"

	"github.com/unmix/unmix/eeg/internal/artifact"
	"github.com/unmix/unmix/eeg/internal/excise"
	"github.com/unmix/unmix/eeg/internal/screen"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

// The kinds of artifact, in the order of eeg.Artifact.
const (
	eye = iota
	heart
	muscle
	lineNoise
	singleChannel
	kinds
)

// KindNames are what messages call the kinds of artifact.
var KindNames = [kinds]string{"eye", "heart", "muscle", "line noise", "single channel"}

// A Score is a verdict on one component as one kind of artifact.
type Score struct {
	artifact.Verdict
	Flagged bool
}

// A Judgement is what is known about the components of one fit.
type Judgement struct {
	Scores  [][kinds]Score
	Dipoles []head.Dipole

	sources dsp.Signals     // of the samples that were fitted
	blinks  []int           // their peaks, among those samples
	natures []excise.Nature // of the artifacts that each is flagged as
}

// Judge scores the components of a model of the sample's channels.
func (s *Sample) Judge(ctx context.Context, m *ica.Model) (j Judgement, err error) {
	fit := artifact.Fit{Channels: s.fast.Without(s.omit), A: m.A, Montage: s.Montage}
	// The signals have lost their means, whatever means the model knew.
	if fit.Sources, err = s.unmixed(ctx, m.W, nil, fit.Channels); err != nil {
		return j, err
	}
	if fit.EOG, err = s.references(ctx, s.EOG); err != nil {
		return j, err
	}
	if fit.ECG, err = s.references(ctx, s.ECG); err != nil {
		return j, err
	}
	findings, blinks, err := artifact.Judge(ctx, s.Workers, fit)
	if err != nil {
		return j, err
	}
	j.sources, j.blinks = fit.Sources, blinks.At
	for _, f := range findings {
		natures := [kinds]excise.Nature{excise.Eye, excise.Heart, excise.Muscle, excise.Mains, excise.Electrode}
		if f.LikeFrontalBrain {
			natures[eye] = excise.EyeAndBrain
		} else if f.BlinksOnly {
			natures[eye] = excise.Blinks
		}
		var scores [kinds]Score
		var nature excise.Nature
		for kind, v := range [kinds]artifact.Verdict{f.Eye, f.Heart, f.Muscle, f.LineNoise, f.Electrode} {
			if scores[kind] = (Score{v, v.Value > artifact.Flag}); scores[kind].Flagged {
				nature = nature.Or(natures[kind].Scored(v.Value))
			}
		}
		j.Scores, j.natures = append(j.Scores, scores), append(j.natures, nature)
		if f.Dipole != nil {
			j.Dipoles = append(j.Dipoles, *f.Dipole)
		}
	}
	return j, nil
}

// references returns those of the given rows that work, prepared like the sample.
func (s *Sample) references(ctx context.Context, rows []int) (refs []artifact.Reference, err error) {
	for _, row := range rows {
		works := func(survey screen.Survey) bool { return survey.Rows[row].Dead() == "" }
		if s.RequireFinite(row) != nil || !slices.ContainsFunc(s.surveys, works) {
			continue
		}
		fast, err := s.All.Pick([]int{row}).Gather(ctx, s.Workers, s.pieces, s.factor)
		if err == nil {
			err = prepare(ctx, s.Workers, fast, s.tones, s.Edge)
		}
		if err != nil {
			return nil, err
		}
		refs = append(refs, artifact.Reference{Name: s.Names[row], Signal: fast.Without(s.omit).Row(0)})
	}
	return refs, nil
}

// AsFitted returns s, or s with its tones if the model was fitted to them, as one
// from elsewhere may be. Sources are least correlated on the data of their fit.
func (s *Sample) AsFitted(ctx context.Context, m *ica.Model) (_ *Sample, err error) {
	if s.tones == nil {
		return s, nil
	}
	humming := *s
	raw, err := s.withTones(ctx)
	if err != nil {
		return nil, err
	}
	if humming.fast, err = raw.WithoutDrift(ctx, s.Workers, s.Edge); err != nil {
		return nil, err
	}
	var independence [2]float64
	for i, x := range []dsp.Signals{s.fast, humming.fast} {
		sources, err := s.unmixed(ctx, m.W, nil, x.Without(s.omit))
		if err != nil {
			return nil, err
		}
		independence[i] = sources.Uncorrelated()
	}
	if independence[1] > independence[0] {
		return &humming, nil
	}
	return s, nil
}
