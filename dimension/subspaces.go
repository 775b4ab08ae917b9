package dimension

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/linalg"
)

// Class is the kind of component that [MIPReSt] has found.
type Class int

// The classes.
const (
	NonGaussian Class = iota + 1 // a source that ICA can recover
	Gaussian                     // an arbitrary direction in the Gaussian subspace
	Spurious                     // beyond the rank of the data, or sensor noise
)

// String returns "non-Gaussian", "Gaussian" or "spurious".
func (c Class) String() string {
	switch c {
	case NonGaussian:
		return "non-Gaussian"
	case Gaussian:
		return "Gaussian"
	case Spurious:
		return "spurious"
	}
	return fmt.Sprintf("Class(%d)", int(c))
}

// Subspaces is the full result of [MIPReSt].
//
// R, Stability and Classes have as many entries as the data have channels. The
// components of the whole data come first, in decreasing order of R. The remaining
// entries stand for components that could not be extracted, and their R is 0.
type Subspaces struct {
	// Result has the number of non-Gaussian sources in Components. Tried runs from 1 to
	// the number of channels, and Curve is Stability in decreasing order. There is a
	// WarnWeak if some components are non-Gaussian in distribution but not stable.
	Result

	// R is each component's reproducibility, as in [Ranking].
	R []float64

	// Stability is each component's absolute correlation with its match in a subsample,
	// averaged over the subsamples.
	Stability []float64

	// Classes has the class of each component.
	Classes []Class

	// Delta is the paper's δ, subsamples × channels. Its entry (i, j) is
	// |SubsampleR(i, j) − R[j]|, so components are compared by their place in the ranking.
	Delta *mat.Dense

	// SubsampleR is subsamples × channels. Each row has the R of one subsample, in
	// decreasing order.
	SubsampleR *mat.Dense

	// Model has the non-Gaussian components in the order of Classes, or is nil
	// if there are none. Removing them all leaves the Gaussian part of the data.
	Model *ica.Model

	// GaussianDimension is the rank of the Gaussian part, not counting the floor of
	// sensor noise if [MDL] finds one.
	GaussianDimension int

	// GaussianBasis is channels × GaussianDimension, or nil if that is 0. Its orthonormal
	// columns are the principal axes of the Gaussian part.
	GaussianBasis *mat.Dense

	// Rules is the number of components that the paper's six rules count in the Gaussian
	// part. It is nil if the non-Gaussian sources leave nothing.
	Rules *Verdict
}

// setNonGaussian fills Components, Classes and Model. found lists the rows of directions
// that are non-Gaussian. All other components get the class Spurious.
func (s *Subspaces) setNonGaussian(found []int, directions *mat.Dense, white *ica.Result) (err error) {
	s.Components = len(found)
	s.Classes = slices.Repeat([]Class{Spurious}, len(s.R))
	if len(found) == 0 {
		return nil
	}
	_, rank := directions.Dims()
	selected := mat.NewDense(len(found), rank, nil)
	for i, c := range found {
		s.Classes[c] = NonGaussian
		selected.SetRow(i, directions.RawRowView(c))
	}
	s.Model, err = modelOfDirections(white, selected)
	return err
}

// describeGaussianPart fills Rules, GaussianDimension and GaussianBasis, and changes the
// class of the first GaussianDimension spurious components to Gaussian.
func (s *Subspaces) describeGaussianPart(ctx context.Context, white *ica.Result, seed uint64) error {
	channels, rank := white.A.Dims()
	if s.Components == rank {
		return nil
	}
	work := linalg.NewWork(ctx, nil)
	a, z, err := s.gaussianPart(work, white)
	if err != nil {
		return err
	}
	_, samples := z.Dims()
	if s.Rules, err = newScree(a, z, samples).consensus(ctx, seed); err != nil {
		return err
	}

	// The noise floor is sought in the whole data. In the Gaussian part alone, the errors
	// of the sources would raise it unevenly.
	aboveFloor := newScree(white.A, nil, samples).bestCountOrRank(negativeDescriptionLength)
	s.GaussianDimension = max(0, aboveFloor-s.Components)
	if s.GaussianDimension > 0 {
		axes := mat.DenseCopyOf(a.Slice(0, channels, 0, s.GaussianDimension).T())
		work.Orthonormalize(axes)
		s.GaussianBasis = mat.DenseCopyOf(axes.T())
	}
	for range s.GaussianDimension {
		s.Classes[slices.Index(s.Classes, Spurious)] = Gaussian
	}
	return nil
}

// gaussianPart returns the data without the non-Gaussian sources, as the product a·z.
// z is white, and the columns of a are orthogonal and in decreasing order of length.
func (s *Subspaces) gaussianPart(work *linalg.Work, white *ica.Result) (a, z *mat.Dense, err error) {
	if s.Model == nil {
		return white.A, white.S, nil
	}
	// In whitened coordinates, that part is the orthogonal complement of the sources.
	// Complete their directions to an orthonormal basis, and take the added rows.
	_, rank := white.A.Dims()
	basis := linalg.Identity(rank)
	basis.Copy(work.Mul(nil, s.Model.W, white.A))
	work.Orthonormalize(basis)
	complement := basis.Slice(s.Components, rank, 0, rank).(*mat.Dense)

	rotation, err := work.Principal(work.MulT(nil, complement, white.A))
	if err != nil {
		return nil, nil, err
	}
	axes := work.Mul(nil, rotation, complement)
	return work.MulT(nil, white.A, axes), work.Mul(nil, axes, white.S), nil
}
