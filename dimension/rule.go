package dimension

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// A Rule counts the principal components worth keeping, from the eigenvalues
// λ₁ ≥ … ≥ λₙ of the covariance of n channels. It fits no ICA, so it counts
// Gaussian sources too.
//
// Data with no more samples than channels must have at least 10 samples. For such data,
// n is the number of samples minus one.
type Rule int

// The rules. The first six are those of the paper cited at [MIPReSt], and count the
// eigenvalues that are large compared with the others.
//
// Minka and MDL count the eigenvalues above a floor of white noise that is equally
// strong in all channels, and so find weak sources as well. In any other noise they
// count far too many, and give no sign of it. [Auto] allows for such noise.
const (
	// KaiserGuttman keeps the eigenvalues above their mean.
	KaiserGuttman Rule = iota + 1

	// Jolliffe keeps the eigenvalues above 0.7 times their mean.
	Jolliffe

	// BrokenStick keeps the leading eigenvalues as long as λₖ/Σλ exceeds
	// (1/k + … + 1/n)/n.
	BrokenStick

	// InformationDimension is n to the power of the normalised entropy of
	// λ/Σλ, rounded.
	InformationDimension

	// ParallelAnalysis keeps the leading eigenvalues of the correlation matrix as long
	// as they exceed those of independent Gaussian channels at the 5% level.
	ParallelAnalysis

	// RandomLambda is like ParallelAnalysis, but compares with the data themselves
	// after shuffling each channel. It is slow: up to 999 passes over the data.
	RandomLambda

	// Minka maximises the evidence for probabilistic PCA, as in T. Minka,
	// "Automatic choice of dimensionality for PCA" (2000).
	Minka

	// MDL minimises the description length of Wax and Kailath, "Detection of
	// signals by information theoretic criteria" (1985), in its form for real numbers.
	MDL
)

var ruleNames = [...]string{
	KaiserGuttman:        "Kaiser–Guttman",
	Jolliffe:             "Jolliffe",
	BrokenStick:          "broken stick",
	InformationDimension: "information dimension",
	ParallelAnalysis:     "parallel analysis",
	RandomLambda:         "random lambda",
	Minka:                "Minka",
	MDL:                  "MDL",
}

func (r Rule) valid() bool { return r >= KaiserGuttman && r <= MDL }

// String returns the rule's name as it is written in prose.
func (r Rule) String() string {
	if !r.valid() {
		return fmt.Sprintf("Rule(%d)", int(r))
	}
	return ruleNames[r]
}

// Count returns the number of components in x, which may be zero. Only
// ParallelAnalysis and RandomLambda use the seed. Empty samples are left out.
func (r Rule) Count(ctx context.Context, x mat.Matrix, seed uint64) (int, error) {
	if !r.valid() {
		return 0, fmt.Errorf("%w: unknown %v; use a constant such as dimension.Minka", ica.ErrOption, r)
	}
	s, _, err := screeOf(ctx, x, r == RandomLambda)
	if err != nil {
		return 0, err
	}
	return s.count(ctx, r, seed)
}

// A Verdict is the combined answer of the six rules of the MIPReSt paper.
type Verdict struct {
	// Result has the median of the six answers in Components, with a half rounded up.
	// It has a WarnSplit unless at least four rules give that answer. Tried and Curve
	// are nil.
	Result

	// Answers has each rule's own count.
	Answers map[Rule]int
}

// Consensus applies the six rules from KaiserGuttman to RandomLambda to x. The seed is
// as for [Rule.Count].
func Consensus(ctx context.Context, x mat.Matrix, seed uint64) (*Verdict, error) {
	s, data, err := screeOf(ctx, x, true)
	if err != nil {
		return nil, err
	}
	v, err := s.consensus(ctx, seed)
	if err != nil {
		return nil, err
	}
	data.warnOfEmpty(&v.Result)
	return v, nil
}
