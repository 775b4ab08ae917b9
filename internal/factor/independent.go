package factor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/linalg"
)

// minWeight is the weight above which a channel takes part in a linear relation.
const minWeight = 0.01

// IndependentChannels returns the linearly independent channels of the data maps·white,
// each scaled to unit variance. maps is channels × rank, and white is rank × samples
// with uncorrelated rows of unit variance.
//
// It leaves out flat channels, and channels that are linear combinations of others,
// because those have no noise of their own. It turns an average reference into a
// reference to one channel. That channel's noise is then common to all the others and
// looks like one more source, so extraSources is 1. Otherwise it is 0.
func IndependentChannels(ctx context.Context, maps, white *mat.Dense) (x *mat.Dense, extraSources int) {
	work := linalg.NewWork(ctx, nil)
	rank, samples := white.Dims()
	a, std := UnitRows(maps)
	for channels := len(std); channels > rank && channels < samples && ctx.Err() == nil; channels-- {
		relation, start := linearRelation(work, a)
		drop := redundantChannel(relation, std, start)
		rest := withoutRow(a, drop)

		// An average reference is a single relation, in which all channels take part
		// with the same sign.
		averageReference := channels == rank+1 && slices.Min(relation) > minWeight*slices.Max(relation)
		if averageReference {
			weights := slices.Concat(relation[:drop], relation[drop+1:])
			for i, weight := range weights {
				floats.AddScaled(rest.RawRowView(i), -relation[drop]/weight, a.RawRowView(drop))
			}
			extraSources = 1
		}
		a, _ = UnitRows(rest)
		std = slices.Delete(std, drop, drop+1)
	}
	return work.Mul(nil, a, white), extraSources
}

// linearRelation returns a unit vector of weights with which the rows of a add up to
// zero. a must have more rows than columns. The vector is the projection onto the null
// space of the channel that lies most in that space, which is also returned.
func linearRelation(work *linalg.Work, a *mat.Dense) (relation []float64, channel int) {
	channels, rank := a.Dims()
	basis := mat.DenseCopyOf(a.T())
	work.Orthonormalize(basis)
	lengthInSpan := make([]float64, channels)
	for i := range lengthInSpan {
		lengthInSpan[i] = mat.Norm(basis.ColView(i), 2)
	}
	channel = floats.MinIdx(lengthInSpan)
	relation = make([]float64, channels)
	relation[channel] = 1
	linalg.Deflate(relation, basis, rank)
	return relation, channel
}

// redundantChannel returns the channel to drop from a relation among standardised
// channels, whose standard deviations were std. It is the channel start, unless another
// has a larger weight in the original units. In those units, an interpolated channel
// outweighs the channels from which it was made.
func redundantChannel(relation, std []float64, start int) int {
	heaviest := start
	for i, weight := range relation {
		takesPart := math.Abs(weight) > minWeight
		if takesPart && math.Abs(weight)/std[i] > math.Abs(relation[heaviest])/std[heaviest] {
			heaviest = i
		}
	}
	return heaviest
}

// withoutRow returns a copy of a that lacks the row drop.
func withoutRow(a *mat.Dense, drop int) *mat.Dense {
	rows, cols := a.Dims()
	rest := mat.NewDense(rows-1, cols, nil)
	for i := range drop {
		rest.SetRow(i, a.RawRowView(i))
	}
	for i := drop + 1; i < rows; i++ {
		rest.SetRow(i-1, a.RawRowView(i))
	}
	return rest
}

// UnitRows returns the rows of a that are not zero, each scaled to unit length,
// and the lengths that they had.
func UnitRows(a *mat.Dense) (unit *mat.Dense, norms []float64) {
	rows, cols := a.Dims()
	var data []float64
	for i := range rows {
		if norm := floats.Norm(a.RawRowView(i), 2); norm > 0 {
			norms = append(norms, norm)
			for _, v := range a.RawRowView(i) {
				data = append(data, v/norm)
			}
		}
	}
	return mat.NewDense(len(norms), cols, data), norms
}
