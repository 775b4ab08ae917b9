package amica

import (
	"github.com/unmix/unmix/internal/kernel"
)

// The moments of a model are averages over the samples, each weighted by the
// probability v that it belongs to the model. The score of a component y with the
// density p is ψ = −d log p(y)/dy.
//
// All slices are views of the one vector that an E-step sums.
type moments struct {
	k      int
	share  []float64 // one element, E[v]: the share of the samples that the model explains
	terms  []float64 // term × component × kernel.TermSums
	scores []float64 // component × kernel.ScoreSums
	psiZ   []float64 // E[v·ψ·zᵀ], k × k
}

// The places of a component's averages in moments.scores, as kernel.SumScores sets them.
const (
	sumY    = iota // E[v·y]
	sumY2          // E[v·y²]
	sumPsi2        // E[v·ψ²]
)

// negligibleShare is a share or probability that counts as zero.
const negligibleShare = 1e-12

// term returns the averages for term j of component i, indexed by kernel.SumZ and its
// siblings. Those for the same term of the later components follow.
func (m moments) term(i, j int) []float64 { return m.terms[(j*m.k+i)*kernel.TermSums:] }

// weight returns the model's share of the samples, made safe to divide by.
func (m moments) weight() float64 { return m.share[0] + negligibleShare }

// mean returns the mean of component i within the model.
func (m moments) mean(i int) float64 { return m.scores[i*kernel.ScoreSums+sumY] / m.weight() }

// variance returns the variance of component i within the model, or minScale² if that
// is larger.
func (m moments) variance(i int) float64 {
	meanSquare := m.scores[i*kernel.ScoreSums+sumY2] / m.weight()
	return max(meanSquare-m.mean(i)*m.mean(i), minScale*minScale)
}

// meanSquaredScore returns E[ψᵢ²] within the model.
func (m moments) meanSquaredScore(i int) float64 {
	return m.scores[i*kernel.ScoreSums+sumPsi2] / m.weight()
}

// A layout is the size of a mixture, which decides where each number is in the vector
// of an E-step and in that of a step. A checkpoint stores the fields in this order.
type layout struct {
	models int
	k      int // the components of each model
	terms  int // of each density
}

// momentsSize returns the number of values in one model's moments.
func (l layout) momentsSize() int {
	return 1 + l.k*(l.terms*kernel.TermSums+kernel.ScoreSums+l.k)
}

// sumsSize returns the length of an E-step's vector, which holds the log-likelihood and
// then the moments of each model.
func (l layout) sumsSize() int { return 1 + l.models*l.momentsSize() }

// moments returns model h's part of an E-step's vector.
func (l layout) moments(sums []float64, h int) moments {
	rest := sums[1+h*l.momentsSize():]
	take := func(n int) []float64 {
		part := rest[:n]
		rest = rest[n:]
		return part
	}
	m := moments{k: l.k}
	m.share = take(1)
	m.terms = take(l.terms * l.k * kernel.TermSums)
	m.scores = take(l.k * kernel.ScoreSums)
	m.psiZ = take(l.k * l.k)
	return m
}
