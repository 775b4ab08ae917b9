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

// probeSize is the size of a probe against its source's in a typical second. Much
// smaller ones drown in the few blinks that they lift over a threshold.
const probeSize = 0.5

// Transfer returns what the plan does to a small signal that is added to x, which has
// no tones. If the signal has the given wave, of unit variance, and the map v, then the
// result has that wave with the map T·v.
//
// The subtraction is not linear, so T is measured: the wave is added to each source and
// subtracted from it, and the two results are compared.
func (p *Plan) Transfer(ctx context.Context, workers int, x dsp.Signals, wave []float64) (*mat.Dense, error) {
	transfer := linalg.Identity(x.Rows())
	if p.W == nil {
		return transfer, nil
	}
	sources := x.Mix(p.W)
	sizes, taken := sources.Typical(1), make([]float64, sources.Rows())
	team := engine.NewTeam(workers)
	defer team.Close()
	err := team.Do(ctx, len(taken), func(_, j int) (err error) {
		if taken[j] = 1; p.Shares != nil && p.Shares[j] != nil && sizes[j] > 0 {
			floats.AddConst(-p.Offsets[j], sources.Row(j))
			taken[j], err = p.Shares[j].takes(ctx, sources.One(j), wave, probeSize*sizes[j])
		}
		return err
	})
	for j, share := range taken {
		transfer.RankOne(transfer, -share, p.A.ColView(j), p.W.RowView(j))
	}
	return transfer, err
}

// takes returns the share that s takes of a wave that is added to a source at the given size.
func (s *Share) takes(ctx context.Context, source dsp.Signals, wave []float64, size float64) (float64, error) {
	var taken, planted float64
	for _, u := range source.Stretches {
		part := wave[u.Start:u.End]
		for _, scale := range []float64{size, -size} {
			probed := source.Gather([]int{0}, []ica.Span{u})
			floats.AddScaled(probed.Row(0), scale, part)
			if err := s.take(ctx, probed); err != nil {
				return 0, err
			}
			taken += scale * floats.Dot(probed.Row(0), part)
			planted += scale * scale * floats.Dot(part, part)
		}
	}
	return taken / planted, nil
}
