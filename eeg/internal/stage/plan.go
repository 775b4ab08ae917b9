package stage

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/excise"
	"github.com/unmix/unmix/eeg/internal/screen"
	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A Plan says how to clean a recording of any length.
type Plan struct {
	excise.Plan
	Trial excise.Trial // on the sample without its tones

	components []int
	model      *ica.Model
	spared     []ica.Span  // columns that stay as they are
	narrow     excise.Plan // for the sample
}

// Plan decides how to subtract the components, by trying it on the sample. It lets
// the judgement's signals go.
func (s *Sample) Plan(ctx context.Context, m *ica.Model, j *Judgement, components []int, c Choice) (p Plan, said Remarks, err error) {
	workers, fitted := s.Workers, s.quiet.Outside(s.omit)
	means, _ := fitted.Moments()
	p = Plan{Plan: Subtraction(m, components, means), components: components, model: m, spared: s.flat}
	p.Usual = fitted.Typical(1)
	if !c.Whole {
		if p.Shares, err = s.shares(ctx, m, *j, components); err != nil {
			return p, said, err
		}
		p.CompleteBlinks(j.sources, m.A, components, j.blinks)
	}
	j.sources = dsp.Signals{}
	full, trial, err := p.ChooseFloor(ctx, workers, s.quiet, s.omit, s.Edge)
	if err != nil {
		return p, said, err
	}
	p.Trial, p.narrow = trial, p.Plan
	rise := func(t excise.Trial) string {
		return fmt.Sprintf("raised the amplitude of %q by %.0f%%", s.name(t.Row), 100*(t.Growth-1))
	}
	if p.Floor > 0 {
		said.Notef("The components were removed only above %g Hz: in the full band, slow drift would have leaked and %s.", p.Floor, rise(full))
	}
	if s.factor > 1 {
		if trial, err = s.widen(ctx, &p); err != nil {
			return p, said, err
		}
	}
	if trial.Growth > excise.ToleratedGrowth {
		said.Warnf("Cleaning %s, so the components do not describe it well; remove fewer, or fit more data.", rise(trial))
	}

	// Whole components get Remove's plain subtraction, if that spreads no tone.
	if c.Plain {
		plain := trial
		if s.Tones != nil {
			x, omit, err := s.stored(ctx)
			if err == nil {
				plain, err = p.Try(ctx, workers, x, omit)
			}
			if err != nil {
				return p, said, err
			}
		}
		if plain.Growth <= max(trial.Growth, excise.ToleratedGrowth) {
			p.spared = nil
			return p, said, nil
		}
		said.Notef("The components were removed without the tones, which would have leaked and %s.", rise(plain))
	}
	p.Tones, p.SparedTones = c.Tones, c.SparedTones
	return p, said, nil
}

// widen suits the plan to the recording's own rate. It returns the worse of the trials
// at the two rates, as W may magnify the noise in a band that it was not fitted to.
func (s *Sample) widen(ctx context.Context, p *Plan) (worse excise.Trial, err error) {
	if p.W == nil {
		return p.Trial, nil
	}
	quiet, err := tone.Remove(ctx, s.Workers, s.wide, s.Tones)
	if err != nil {
		return worse, err
	}
	if p.Plan, err = p.Widen(ctx, s.Workers, quiet, s.fast.Rate); err != nil {
		return worse, err
	}
	if worse, err = p.Try(ctx, s.Workers, quiet.Excerpt(60), nil); worse.Growth < p.Trial.Growth {
		return p.Trial, err
	}
	return worse, err
}

// shares measures the artifact's part of each component, by the kinds of its flags.
func (s *Sample) shares(ctx context.Context, m *ica.Model, j Judgement, components []int) ([]*excise.Share, error) {
	if len(components) == 0 {
		return nil, nil
	}
	natures := map[int]excise.Nature{}
	for _, k := range components {
		natures[k] = j.natures[k]
	}
	scalp := mat.NewDense(len(s.Montage.Scalp), len(j.Scores), nil)
	for i, channel := range s.Montage.Scalp {
		scalp.SetRow(i, m.A.RawRowView(channel))
	}
	return excise.Shares(ctx, s.Workers, j.sources, scalp, natures)
}

// Subtraction returns the plan that takes whole components from channels with
// the given means, and leaves those means.
func Subtraction(m *ica.Model, components []int, means []float64) excise.Plan {
	if len(components) == 0 {
		return excise.Plan{}
	}
	p := excise.Plan{W: mat.NewDense(len(components), len(means), nil), A: mat.NewDense(len(means), len(components), nil)}
	for j, k := range components {
		p.W.SetRow(j, m.W.RawRowView(k))
		p.A.SetCol(j, mat.Col(nil, k, m.A))
		p.Offsets = append(p.Offsets, floats.Dot(m.W.RawRowView(k), means))
	}
	return p
}

// Remove returns x less whole components, by the arithmetic that Apply uses for them.
func Remove(ctx context.Context, x dsp.Signals, m *ica.Model, components []int) (dsp.Signals, error) {
	if err := CheckListed(components, m.W.RawMatrix().Rows); err != nil {
		return x, err
	}
	survey, err := screen.Look(ctx, x.Source(), nil)
	if err != nil {
		return x, err
	}
	var means []float64
	for _, row := range survey.Rows {
		means = append(means, row.Mean)
	}
	plan := Subtraction(m, slices.Compact(slices.Sorted(slices.Values(components))), means)
	x, _, err = plan.Subtract(ctx, 0, x)
	return x, err
}
