package metrics

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Both limits are variances of unit-length combinations of standardised signals.
const (
	// A direction weaker than this fraction of the strongest does not count
	// towards the rank. Rounding to float32 leaves about 1e-15; a mixture with
	// condition number 1e4 has about 1e-8.
	rankTolerance = 1e-12
	// A direction weaker than this is rounding noise, even if w asks for it.
	noiseVariance = 1e-14
)

// MIR returns the mutual information reduction, in bits per sample, achieved by
// unmixing x (channels × samples) with w (components × channels). Higher is
// better. For a square w and y = w·x it is
//
//	log₂|det w| + Σ h(xᵢ) − Σ h(yⱼ)
//
// with each entropy h estimated as by [Entropy]. It does not depend on the
// order, sign or scale of the rows of w, nor on the channels' units or offsets.
//
// If w has fewer rows than x has dimensions, the remaining dimensions count as
// uncorrelated Gaussian components. Values for one x are therefore comparable between
// any numbers of components. If x is rank-deficient, its exact linear dependences,
// whose mutual information is infinite, are left out, as are flat channels.
// Linearly dependent components are an error.
func MIR(w, x mat.Matrix) (float64, error) {
	unmixing, err := checkedCopy("w", w)
	if err != nil {
		return 0, err
	}
	z, err := checkedData(x)
	if err != nil {
		return 0, err
	}
	components, cols := unmixing.Dims()
	channels, samples := z.Dims()
	if cols != channels || components > channels {
		return 0, fmt.Errorf("metrics: w is %d × %d and x has %d channels: "+
			"w must be components × channels, with no more components than channels", components, cols, channels)
	}

	// With R the correlation matrix and J the negentropy, the mutual
	// information of signals is −½·log det R − Σ J, plus their joint
	// negentropy, which unmixing does not change. In this form, nothing needs
	// w to be square.
	s := newSorter(samples)
	var negentropyGain float64 // Σ J of the components minus Σ J of the channels
	for i := range channels {
		sd := standardise(z.RawRowView(i))
		if sd > 0 {
			negentropyGain -= s.negentropy(z.RawRowView(i))
		}
		// Make up for the channel's new scale, so that the components stay the same.
		for j := range components {
			unmixing.Set(j, i, unmixing.At(j, i)*sd)
		}
	}
	y, err := standardisedComponents(unmixing, z)
	if err != nil {
		return 0, err
	}
	for j := range components {
		negentropyGain += s.negentropy(y.RawRowView(j))
	}

	logDetBefore, err := logDetCorrelation(z, components)
	if err != nil {
		return 0, err
	}
	logDetAfter, err := logDetCorrelation(y, components)
	if err != nil {
		return 0, err
	}
	return negentropyGain + (logDetAfter-logDetBefore)/2, nil
}

// standardisedComponents returns w·z with each row scaled to mean 0 and variance 1.
// The rows of z must be standardised. It changes the scale of the rows of w.
func standardisedComponents(w, z *mat.Dense) (*mat.Dense, error) {
	if nonFinite(w.RawMatrix().Data) >= 0 {
		return nil, errors.New("metrics: w·x overflows: scale w down")
	}
	if err := normaliseRows("w·x", w); err != nil {
		return nil, err
	}
	var y mat.Dense
	y.Mul(w, z)
	for j := range y.RawMatrix().Rows {
		if sd := standardise(y.RawRowView(j)); sd*sd < noiseVariance {
			return nil, fmt.Errorf("metrics: component %d holds only rounding noise, as x is rank-deficient: "+
				"leave that row out of w", j)
		}
	}
	return &y, nil
}

// MIRKbps returns [MIR] in kbit/s (1000 bits a second) for a sampling rate in Hz.
func MIRKbps(w, x mat.Matrix, rate float64) (float64, error) {
	if !(rate > 0) || math.IsInf(rate, 0) {
		return 0, fmt.Errorf("metrics: the sampling rate is %v: pass a positive number of Hz", rate)
	}
	mir, err := MIR(w, x)
	return mir * (rate / 1000), err
}

// negentropy returns the bits by which the entropy of a unit-variance x falls
// short of a Gaussian's.
func (s *sorter) negentropy(x []float64) float64 {
	return math.Log2(2*math.Pi*math.E)/2 - s.entropy(x)
}

// logDetCorrelation returns log₂ of the product of the non-zero eigenvalues of the
// correlation matrix of z, whose rows must be standardised. The largest minRank
// eigenvalues always count, and it is an error if one of them is rounding noise.
func logDetCorrelation(z *mat.Dense, minRank int) (float64, error) {
	n, samples := z.Dims()
	var r mat.SymDense
	r.SymOuterK(1/float64(samples), z)
	var eigen mat.EigenSym
	if !eigen.Factorize(&r, false) {
		return 0, errors.New("metrics: the eigenvalues of the correlation matrix did not converge")
	}
	values := eigen.Values(nil) // in increasing order
	firstRequired := n - minRank
	if values[firstRequired] < noiseVariance {
		return 0, fmt.Errorf("metrics: the %d components are linearly dependent: "+
			"w must have independent rows, and no more of them than the rank of x", minRank)
	}
	var sum float64
	for i, v := range values {
		if i >= firstRequired || v > rankTolerance*values[n-1] {
			sum += math.Log2(v)
		}
	}
	return sum, nil
}
