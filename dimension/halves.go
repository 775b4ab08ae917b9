package dimension

// This file deals blocks of consecutive samples into two halves, for Stability.

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/inspect"
	"github.com/unmix/unmix/internal/linalg"
)

// A blockDealer splits the samples in use into halves.
type blockDealer struct {
	in     *engine.Input
	length int // of a block
}

// check returns an error unless there are two blocks, and a half can hold the components.
// A length of 0 is yet to be chosen.
func (d blockDealer) check(components int) error {
	_, samples := d.in.Dims()
	if samples/2 <= components {
		return fmt.Errorf("%w: half of the %d samples are too few for %d components; use fewer Components",
			ica.ErrShape, samples, components)
	}
	if d.length < 0 || d.length > samples/2 {
		return fmt.Errorf("%w: BlockLength is %d; use 1 to %d, which is half of the samples, or 0 to have it chosen",
			ica.ErrOption, d.length, samples/2)
	}
	return nil
}

// deal returns the columns of two random halves, which have each sample in use once between
// them. The blocks begin at a random sample and wrap around the end, so that even a few
// blocks give many splits. One block may be cut, to make the halves equal.
func (d blockDealer) deal(rng *rand.Rand) (halves [2][]ica.Span) {
	_, samples := d.in.Dims()
	sides := make([]uint8, samples)
	offset := rng.IntN(samples)
	wanted := samples / 2
	for _, block := range rng.Perm((samples + d.length - 1) / d.length) {
		first := block * d.length
		length := min(d.length, samples-first, wanted)
		for i := range length {
			sides[(offset+first+i)%samples] = 1
		}
		wanted -= length
	}

	start := 0
	for end := 1; end <= samples; end++ {
		if side := sides[start]; end == samples || sides[end] != side {
			halves[side] = append(halves[side], ica.Span{Start: d.in.Column(start), End: d.in.Column(end-1) + 1})
			start = end
		}
	}
	return halves
}

// chooseBlockLength returns a length over which the model's sources forget their past.
func chooseBlockLength(ctx context.Context, team *engine.Team, in *engine.Input, m *ica.Model) (int, error) {
	const (
		// An AR(1) process with the coefficient 0.95 has a dependence of 10, and so gets
		// blocks of ten times its time constant.
		lengthPerDependence = 20

		// Long blocks cost nothing. They also cover dependence that the autocorrelation does
		// not show, as in bursts, and leave a second-order backend its lags.
		mostBlocks = 40

		// With fewer, the splits would be much alike.
		fewestBlocks = 8
	)
	components, _ := m.W.Dims()
	dependence, err := inspect.Dependence(ctx, engine.View(team, in, m.W, m.Mean), linalg.Identity(components))
	if err != nil {
		return 0, err
	}
	_, samples := in.Dims()
	length := int(lengthPerDependence * slices.Max(dependence))
	return max(1, samples/mostBlocks, min(length, samples/fewestBlocks)), nil
}
