package tone

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

const (
	// The terms of a tone are its cosine and sine, each times 1, t and t².
	toneTerms = 6

	// An offset and a slope are fitted with them, because those can be thousands of times
	// as large as the tone. They are not subtracted.
	allTerms = toneTerms + 2

	// ridgePerSample keeps the fit solvable at the Nyquist frequency, where the sines vanish.
	ridgePerSample = 1e-9
)

// A frame fits one tone to windows of one length, by weighted least squares.
type frame struct {
	taper     []float64  // a Hann window, by which overlapping fits are blended
	analysis  *mat.Dense // terms × samples: gives each term's coefficient in a window
	synthesis *mat.Dense // terms × samples: the terms, those of the tone times the taper
}

func newFrame(size int, cyclesPerSample float64) *frame {
	taper := make([]float64, size)
	basis := mat.NewDense(allTerms, size, nil)
	weighted := mat.NewDense(allTerms, size, nil)
	for j := range size {
		t := (2*float64(j)+1)/float64(size) - 1 // from −1 to 1
		sin, cos := math.Sincos(2 * math.Pi * cyclesPerSample * float64(j))
		weight := math.Cos(math.Pi / 2 * t)
		taper[j] = weight * weight
		terms := [allTerms]float64{cos, sin, t * cos, t * sin, t * t * cos, t * t * sin, 1, t}
		for i, v := range terms {
			basis.Set(i, j, v)
			weighted.Set(i, j, weight*v)
		}
	}

	normal := mat.NewSymDense(allTerms, nil)
	for i := range allTerms {
		for j := range i + 1 {
			normal.SetSym(i, j, kernel.Inner(basis.RawRowView(i), weighted.RawRowView(j)))
		}
		if i < toneTerms {
			normal.SetSym(i, i, normal.At(i, i)+ridgePerSample*float64(size))
		}
	}
	// Neither step can fail: the matrix is positive definite by construction, and its
	// condition number is below 1e10.
	var chol mat.Cholesky
	chol.Factorize(normal)
	analysis := new(mat.Dense)
	_ = chol.SolveTo(analysis, weighted)

	for i := range toneTerms {
		floats.Mul(basis.RawRowView(i), taper)
	}
	return &frame{taper: taper, analysis: analysis, synthesis: basis}
}

// size returns the number of samples in the frame.
func (f *frame) size() int { return len(f.taper) }

// addFit fits the tone to the window x, and adds that fit, times the taper, to dst.
func (f *frame) addFit(dst, x []float64) {
	for i := range toneTerms {
		coefficient := kernel.Inner(f.analysis.RawRowView(i), x)
		kernel.AddScaled(dst, coefficient, f.synthesis.RawRowView(i))
	}
}
