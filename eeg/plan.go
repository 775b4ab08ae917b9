package eeg

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/excise"
	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A plan says what to subtract from a session of any length.
type plan struct {
	// Plan is the subtraction at the session's own rate.
	excise.Plan

	// atSampleRate is the subtraction of the components at the sample's rate. It has no
	// tones.
	atSampleRate excise.Plan

	// trial is the result of atSampleRate on the sample without its tones.
	trial excise.Trial

	// components are those of model that are removed. A stream needs them for as long as
	// it is read, by when the caller may have changed the Cleaning.
	model      *ica.Model
	components []int

	// skipped are the session's columns that are copied without cleaning.
	skipped []ica.Span
}

// planSubtraction sets cl.plan, by trying the subtraction on the sample. It releases
// judged.sources.
func (cl *cleaner) planSubtraction(ctx context.Context, judged *judgement) error {
	cl.begin(StageCheck)
	if err := cl.planComponents(ctx, judged); err != nil {
		return err
	}
	judged.sources = dsp.Signals{} // The trials need the memory.
	if err := cl.planLowestFrequency(ctx); err != nil {
		return err
	}
	worst, err := cl.planFullRate(ctx)
	if err != nil {
		return err
	}
	if worst.Growth > excise.ToleratedGrowth {
		cl.result.warnf(WarnChannelGrew, "Cleaning %s, so the components do not describe it well; "+
			"remove fewer, or fit more data.", cl.describeGrowth(worst))
	}
	return cl.planTones(ctx, worst.Growth)
}

// planComponents starts the plan with the components to remove and, unless they are
// subtracted entirely, with the artifact's part of each.
func (cl *cleaner) planComponents(ctx context.Context, judged *judgement) error {
	s, p := cl.sample, &cl.plan
	p.model = &cl.result.Fit.Model
	p.components = cl.result.Removed

	fitted := s.toneFree.Outside(s.omit)
	means, _ := fitted.Moments()
	p.Plan = wholeComponentPlan(p.model, p.components, means)
	p.TypicalAmplitude = fitted.TypicalAmplitudes(1)
	p.skipped = s.flat
	if cl.opt.subtractsWhole() {
		return nil
	}

	var err error
	p.Extractors, err = cl.artifactParts(ctx, judged)
	if err != nil {
		return err
	}
	p.CompleteBlinks(judged.sources, p.model.A, p.components, judged.blinks)
	return nil
}

// artifactParts returns, for each component to remove, the filter that separates the
// artifact in it from the brain signal.
func (cl *cleaner) artifactParts(ctx context.Context, judged *judgement) ([]*excise.Extractor, error) {
	p := &cl.plan
	if len(p.components) == 0 {
		return nil, nil
	}
	profiles := map[int]excise.Profile{}
	for _, k := range p.components {
		profiles[k] = judged.profiles[k]
	}
	scalpRows := cl.sample.montage.Scalp
	scalpMaps := mat.NewDense(len(scalpRows), len(judged.scores), nil)
	for i, row := range scalpRows {
		scalpMaps.SetRow(i, p.model.A.RawRowView(row))
	}
	return excise.NewExtractors(ctx, cl.workers, judged.sources, scalpMaps, profiles)
}

// planLowestFrequency tries the plan on the sample. If that spreads slow drift to other
// channels, it limits the subtraction to higher frequencies. It sets the plan's trial and
// atSampleRate.
func (cl *cleaner) planLowestFrequency(ctx context.Context) error {
	s, p := cl.sample, &cl.plan
	fullBand, chosen, err := p.ChooseHighPass(ctx, cl.workers, s.toneFree, s.omit, s.highPass)
	if err != nil {
		return err
	}
	p.trial = chosen
	p.atSampleRate = p.Plan
	if p.HighPass > 0 {
		cl.result.notef("The components were removed only above %g Hz: "+
			"in the full band, slow drift would have leaked and %s.", p.HighPass, cl.describeGrowth(fullBand))
	}
	return nil
}

// planFullRate adapts the plan to the session's own rate, if the sample is decimated.
//
// The unmixing may amplify noise in a band that the fit did not see, so it tries the plan
// again at that rate. Of the two trials, it returns the one in which a channel grew more.
func (cl *cleaner) planFullRate(ctx context.Context) (excise.Trial, error) {
	const trialSeconds = 60

	s, p := cl.sample, &cl.plan
	if s.decimation == 1 || p.W == nil {
		return p.trial, nil
	}
	toneFree, err := tone.Remove(ctx, cl.workers, s.fullRate, s.fullRateTones)
	if err != nil {
		return excise.Trial{}, err
	}
	p.Plan, err = p.AtHigherRate(ctx, cl.workers, toneFree, s.highPassed.Rate)
	if err != nil {
		return excise.Trial{}, err
	}
	atFullRate, err := p.Try(ctx, cl.workers, toneFree.Excerpt(trialSeconds), nil)
	if err != nil {
		return excise.Trial{}, err
	}
	if atFullRate.Growth < p.trial.Growth {
		return p.trial, nil
	}
	return atFullRate, nil
}

// planTones adds to the plan the tones to subtract, and those to keep out of the
// components. Growth is the factor by which a channel grew in the trials without tones.
//
// If whole components and no tones are to be removed, the plan is left as the plain
// subtraction of [Recording.Remove], in which a component takes its part of each tone
// along. That is done only if it spreads no tone to another channel.
func (cl *cleaner) planTones(ctx context.Context, growth float64) error {
	s, p := cl.sample, &cl.plan
	choice := cl.opt.toneChoice()
	if cl.opt.subtractsWhole() && choice == TonesKeep {
		plain := excise.Trial{Growth: growth}
		if s.fullRateTones != nil {
			x, omit, err := s.unprocessed(ctx)
			if err != nil {
				return err
			}
			plain, err = p.Try(ctx, cl.workers, x, omit)
			if err != nil {
				return err
			}
		}
		if plain.Growth <= max(growth, excise.ToleratedGrowth) {
			p.skipped = nil
			return nil
		}
		cl.result.notef("The components were removed without the tones, which would have leaked and %s.",
			cl.describeGrowth(plain))
	}

	for _, t := range s.fullRateTones {
		if choice.removes(t, s.montage) {
			p.Tones = append(p.Tones, t)
		} else {
			p.SparedTones = append(p.SparedTones, t)
		}
	}
	return nil
}

// describeGrowth returns a phrase that says which channel grew most in a trial.
func (cl *cleaner) describeGrowth(t excise.Trial) string {
	name := DisplayName(cl.sample.channelName(t.Row))
	return fmt.Sprintf("raised the amplitude of %q by %.0f%%", name, 100*(t.Growth-1))
}
