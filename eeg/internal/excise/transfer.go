package excise

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// probeSize is the amplitude of a probe, relative to its source's in a typical second. With
// a much smaller one, the result would be dominated by the few blinks that it lifts over a
// threshold.
const probeSize = 0.5

// Transfer returns the matrix T, channels × channels, that describes what the plan does to a
// small signal added to x. If that signal has the given wave and the map v, then after the
// cleaning it has that wave and the map T·v. The wave must have unit variance and the length
// of x, and x must have no tones.
//
// The subtraction is not linear, so T is measured: the wave is added to each source and
// subtracted from it, and the two results are compared.
func (p *Plan) Transfer(ctx context.Context, workers int, x dsp.Signals, wave []float64) (*mat.Dense, error) {
	transfer := linalg.Identity(x.Rows())
	if p.W == nil {
		return transfer, nil
	}
	sources := x.Mix(p.W)
	amplitudes := sources.TypicalAmplitudes(1)
	losses := make([]float64, sources.Rows()) // the fraction of the wave that each source takes
	team := engine.NewTeam(workers)
	defer team.Close()
	err := team.Do(ctx, len(losses), func(_, j int) error {
		measurable := p.Extractors != nil && p.Extractors[j] != nil && amplitudes[j] > 0
		if !measurable {
			losses[j] = 1
			return nil
		}
		floats.AddConst(-p.Offsets[j], sources.Row(j))
		var err error
		losses[j], err = p.Extractors[j].probeLoss(ctx, sources.One(j), wave, probeSize*amplitudes[j])
		return err
	})
	for j, loss := range losses {
		transfer.RankOne(transfer, -loss, p.A.ColView(j), p.W.RowView(j))
	}
	return transfer, err
}

// probeLoss returns the fraction of a wave that e extracts as artifact, if the wave is added
// to a source of one row at the given amplitude.
func (e *Extractor) probeLoss(
	ctx context.Context, source dsp.Signals, wave []float64, amplitude float64,
) (float64, error) {
	var extracted, added float64
	for _, stretch := range source.Stretches {
		probe := wave[stretch.Start:stretch.End]
		// With both signs, what the source itself contributes cancels.
		for _, scale := range []float64{amplitude, -amplitude} {
			probed := source.Gather([]int{0}, []ica.Span{stretch})
			floats.AddScaled(probed.Row(0), scale, probe)
			if err := e.extract(ctx, probed); err != nil {
				return 0, err
			}
			extracted += scale * floats.Dot(probed.Row(0), probe)
			added += scale * scale * floats.Dot(probe, probe)
		}
	}
	return extracted / added, nil
}
