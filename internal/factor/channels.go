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

// Channels are the data to which factor models are fitted.
type Channels struct {
	// X has a row for each channel, with zero mean and unit variance.
	X *mat.Dense

	// Common is how a signal that is added to all channels alike appears in the rows of X.
	Common []float64

	// Referenced says that models ignore such a signal. An average reference subtracts
	// one that is made of the channels' noise, so that their noise is independent only
	// apart from it.
	Referenced bool

	// Reduced says that channels were left out because they are exact combinations of others.
	Reduced bool
}

// IndependentChannels returns the linearly independent channels of the data maps·white.
// maps is channels × rank, and white is rank × samples with uncorrelated rows of unit
// variance.
//
// It leaves out flat channels, and channels that are linear combinations of others,
// because those have no noise of their own. If the channels have an average reference, it
// keeps the one relation which that makes, and sets Referenced.
func IndependentChannels(ctx context.Context, maps, white *mat.Dense) Channels {
	work := linalg.NewWork(ctx, nil)
	rank, samples := white.Dims()
	a, std := UnitRows(maps)
	c := Channels{Common: make([]float64, len(std))}
	for i := range std {
		c.Common[i] = slices.Min(std) / std[i]
	}
	if len(std) >= samples {
		// The relations among so many channels come from the lack of samples.
		c.X = work.Mul(nil, a, white)
		return c
	}

	spanned := a // Its columns span all that the channels can hold.
	if len(std) > rank {
		c.findAverageReference(work, a)
	}
	if c.Referenced {
		spanned = new(mat.Dense)
		spanned.Augment(a, mat.NewVecDense(len(std), c.Common))
	}
	for len(std) > spanned.RawMatrix().Cols && ctx.Err() == nil {
		relation, start := linearRelation(work, spanned)
		drop := redundantChannel(relation, std, start)
		spanned = withoutRow(spanned, drop)
		c.Reduced = true
		std = slices.Delete(std, drop, drop+1)
		c.Common = slices.Delete(c.Common, drop, drop+1)
	}
	c.X = work.Mul(nil, mat.DenseCopyOf(spanned.Slice(0, len(std), 0, rank)), white)
	return c
}

// findAverageReference sets c.Referenced if the channels, whose maps are the rows of a,
// cannot hold a signal that is common to them all. a must have more rows than columns.
func (c *Channels) findAverageReference(work *linalg.Work, a *mat.Dense) {
	// A single relation in which all channels take part with the same sign is an average
	// reference, and its weights tell the channels' units.
	channels, rank := a.Dims()
	relation, _ := linearRelation(work, a)
	if channels == rank+1 && slices.Min(relation) > minWeight*slices.Max(relation) {
		for i, weight := range relation {
			c.Common[i] = slices.Min(relation) / weight
		}
		c.Referenced = true
		return
	}

	const minOutside = 0.1 // of the common signal's length
	basis := mat.DenseCopyOf(a.T())
	work.Orthonormalize(basis)
	inside := mat.NewVecDense(rank, nil)
	inside.MulVec(basis, mat.NewVecDense(channels, c.Common))
	share := mat.Norm(inside, 2) / floats.Norm(c.Common, 2)
	c.Referenced = 1-share*share > minOutside*minOutside
}

// Dimensions returns the number of dimensions that models of the channels describe.
func (c Channels) Dimensions() int {
	if c.Referenced {
		return len(c.Common) - 1
	}
	return len(c.Common)
}

// SpareEntries returns by how many the distinct entries of the covariance outnumber the
// parameters of a model with the given number of sources.
func (c Channels) SpareEntries(sources int) int {
	// The covariance of the dimensions that the sources leave must determine the noise of
	// every channel.
	left := max(0, c.Dimensions()-sources)
	return left*(left+1)/2 - len(c.Common)
}

// Identifiable returns Ledermann's bound: the largest number of sources whose model has no
// more parameters than the covariance has distinct entries.
func (c Channels) Identifiable() int {
	sources := 0
	for c.SpareEntries(sources+1) >= 0 {
		sources++
	}
	return sources
}

// Without returns the channels without d. It leaves c as it is.
func (c Channels) Without(d Dependent) Channels {
	if d.channel == commonSignal {
		c.Referenced = true
		return c
	}
	c.X = withoutRow(c.X, d.channel)
	c.Common = slices.Delete(slices.Clone(c.Common), d.channel, d.channel+1)
	return c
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
