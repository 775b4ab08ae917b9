// Package excise subtracts tones and components from channels, block by block,
// by a [Plan] that was made from a sample of them.
package excise

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
)

// A Plan is all that has been decided about a cleaning. Its size does not depend
// on the length of the recording.
type Plan struct {
	// Tones are subtracted from the channels, and SparedTones stay in them. Both
	// are kept out of the sources, so no component takes a part of them along.
	Tones, SparedTones []tone.Tone

	// W and A are the rows and the columns of the components that go, or nil for
	// none. Offsets are the sources' means.
	W, A    *mat.Dense
	Offsets []float64

	// Shares select the artifact's part of each. Nil takes one, or all, whole.
	Shares []*Share

	// Floor is the frequency below which the sources stay in the channels, or 0.
	Floor float64

	// Usual is each channel's deviation in a typical second. With it, sources are
	// not subtracted where that would spread a glitch; nil turns this off.
	Usual []float64
}

// Blocks returns the length and the margin of the blocks in which to clean x, so that
// their frames are those of the stretch, and they get the result of the whole.
func (p *Plan) Blocks(x dsp.Source) (length, margin int) {
	period := tone.Period(x.Rate)
	periods := func(samples float64) int { return period * int(math.Ceil(min(samples, 1<<28)/float64(period))) }
	reach := float64(shareReach + glitchReach)
	if p.Floor > 0 {
		reach += 2 / p.Floor
	}
	margin = periods(reach*x.Rate + float64(tone.Reach(x.Rate, slices.Concat(p.Tones, p.SparedTones))))
	// Long blocks waste little on their margins, and short ones little memory.
	const values = 20 << 20
	return periods(max(2*float64(margin), min(600*x.Rate, values/float64(x.Rows), float64(x.Len())/4))), margin
}

// Subtract returns one unbroken block without what the plan removes, and the spans
// in which it left the sources in, so as not to spread a glitch. It may overwrite x.
func (p *Plan) Subtract(ctx context.Context, workers int, x dsp.Signals) (_ dsp.Signals, glitches []ica.Span, err error) {
	if err := tone.Subtract(ctx, workers, x, p.Tones); err != nil || p.W == nil {
		return x, nil, err
	}
	quiet, err := tone.Remove(ctx, workers, x, p.SparedTones)
	if err != nil {
		return x, nil, err
	}
	team := engine.NewTeam(workers)
	defer team.Close()
	sources := x.With(mat.NewDense(p.W.RawMatrix().Rows, x.Len(), nil))
	if err := quiet.AddMix(ctx, team, sources, p.W); err != nil {
		return x, nil, err
	}
	for j, offset := range p.Offsets {
		floats.AddConst(-offset, sources.Row(j))
	}
	if p.Usual != nil {
		if glitches, err = p.glitches(ctx, team, quiet, sources); err != nil {
			return x, nil, err
		}
		bridge(sources, glitches)
	}
	if p.Floor > 0 {
		if sources, err = sources.WithoutDrift(ctx, workers, p.Floor); err != nil {
			return x, nil, err
		}
	}
	err = team.Do(ctx, len(p.Shares), func(_, j int) error {
		if p.Shares[j] == nil {
			return nil
		}
		return p.Shares[j].take(ctx, sources.One(j))
	})
	if err != nil {
		return x, nil, err
	}
	floats.Scale(-1, sources.Data.RawMatrix().Data)
	return x, glitches, sources.AddMix(ctx, team, x, p.A)
}

// Widen returns the plan for a higher rate than the one it was made at, given an
// excerpt at the higher one, without tones. What lies above the lower rate's band was
// neither fitted nor judged, so it counts as the top of that band does.
func (p Plan) Widen(ctx context.Context, workers int, x dsp.Signals, rate float64) (Plan, error) {
	if p.W == nil {
		return p, nil
	}
	p.Usual, p.Shares = x.Typical(1), slices.Clone(p.Shares)
	sources := x.Mix(p.W)
	for j, s := range p.Shares {
		if s == nil {
			continue
		}
		wide, source := *s, sources.One(j)
		var powers [2]float64
		for i, high := range [2]float64{rate / 2, math.Inf(1)} {
			band, err := source.Band(ctx, workers, edges[gamma], high)
			if err != nil {
				return p, err
			}
			powers[i] = math.Pow(dsp.RobustStdDev(band.Row(0)), 2)
		}
		if powers[0] > 0 {
			wide.usual[gamma] *= max(1, powers[1]/powers[0])
			wide.brain[gamma] *= max(1, powers[1]/powers[0])
		}
		if s.beat != nil {
			fast, err := source.WithoutDrift(ctx, workers, 1)
			if err != nil {
				return p, err
			}
			wide.beat = learnBeat(fast)
		}
		p.Shares[j] = &wide
	}
	return p, nil
}
