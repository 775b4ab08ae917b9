package amica

import (
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// A worker is one goroutine's part of the E-step. It takes a block of samples at a time.
//
// With one model, it takes a strip of a few components at a time through all kernels,
// so that their intermediate values stay in the fastest cache. With several models, no
// sum can begin until every model has seen all components, so the one strip is all of
// them.
//
// In the methods, h is a model, first is the first component of a strip, and n is the
// number of samples in the block. Every panel has a column for each sample.
type worker[T kernel.Float] struct {
	*eStep[T]
	stripRows int             // the components in a full strip
	strips    []strip[T]      // one for each model
	score     kernel.Panel[T] // v·ψ for all components of one model

	// These have a row for each model.
	logs     kernel.Panel[T] // Σᵢ log p(yᵢ); setPosterior adds the model's offset
	v        kernel.Panel[T] // the probability of the model, or 0 at a rejected sample
	inverseV kernel.Panel[T] // the inverse of that probability

	// These have one row.
	largestLog    kernel.Panel[T] // among the models
	logLikelihood kernel.Panel[T] // under the whole mixture
	kept          kernel.Panel[T] // 0 at a rejected sample, and otherwise 1
}

// singleModelStripRows is the number of components in a strip if there is one model.
const singleModelStripRows = 4

// A strip holds the intermediate values of one model. The panel y has a row for every
// component, and the others only for those of the current strip.
type strip[T kernel.Float] struct {
	y     kernel.Panel[T]
	peak  kernel.Panel[T] // the logarithm of the largest term
	share kernel.Panel[T] // the largest term divided by the sum of all
	terms []kernel.Term[T]
}

func newWorker[T kernel.Float](e *eStep[T]) *worker[T] {
	panel := kernel.NewPanel[T]
	rows := e.k
	if e.models == 1 {
		rows = min(e.k, singleModelStripRows)
	}
	w := &worker[T]{
		eStep:         e,
		stripRows:     rows,
		strips:        make([]strip[T], e.models),
		score:         panel(e.k),
		logs:          panel(e.models),
		v:             panel(e.models),
		inverseV:      panel(e.models),
		largestLog:    panel(1),
		logLikelihood: panel(1),
		kept:          panel(1),
	}
	for h := range w.strips {
		s := strip[T]{y: panel(e.k), peak: panel(rows), share: panel(rows)}
		for range e.terms {
			s.terms = append(s.terms, kernel.Term[T]{Log: panel(rows), Power: panel(rows), Level: panel(rows)})
		}
		w.strips[h] = s
	}
	return w
}

// visit adds the totals of the block z to sums, which is in the order of the layout.
func (w *worker[T]) visit(z engine.Block[T], sums []float64) {
	n := z.N
	kept := w.kept.First(n).Row(0)
	for t := range kept {
		kept[t] = 1
		if w.rejected != nil && w.rejected[z.From+t] {
			kept[t] = 0
		}
	}
	clear(w.logs.Data)
	for h := range w.strips {
		kernel.Mul(w.strips[h].y, &w.weights[h], z.Panel)
	}

	if w.models == 1 {
		// Every sample that is kept belongs to the model, so kept serves as v and 1/v.
		m := w.moments(sums, 0)
		for first := 0; first < w.k; first += w.stripRows {
			w.evaluateDensities(0, first, n)
			w.addStripMoments(m, 0, first, n, w.kept, w.kept)
		}
		w.addModelMoments(m, z, w.kept)
		w.addLogLikelihood(sums, z, w.logs, w.offsets[0])
		return
	}

	for h := range w.strips {
		w.evaluateDensities(h, 0, n)
	}
	w.setPosterior(n)
	for h := range w.strips {
		m := w.moments(sums, h)
		v := modelRow(w.v, h, n)
		w.addStripMoments(m, h, 0, n, v, modelRow(w.inverseV, h, n))
		w.addModelMoments(m, z, v)
	}
	w.addLogLikelihood(sums, z, w.logLikelihood, 0)
}

// modelRow returns the first n samples of row h of p, as a panel.
func modelRow[T kernel.Float](p kernel.Panel[T], h, n int) kernel.Panel[T] {
	return p.Slice(h, h+1).First(n)
}

// inUse returns as many leading rows of p as the strip has components, and n samples of
// each. The last strip may have fewer components than the others.
func (w *worker[T]) inUse(p kernel.Panel[T], first, n int) kernel.Panel[T] {
	return p.Slice(0, min(w.stripRows, w.k-first)).First(n)
}

// term returns the intermediate values of term j in a strip, and that term's parameters.
func (w *worker[T]) term(h, j, first, n int) (kernel.Term[T], []T) {
	t := w.strips[h].terms[j]
	t.Log = w.inUse(t.Log, first, n)
	t.Power = w.inUse(t.Power, first, n)
	t.Level = w.inUse(t.Level, first, n)
	return t, w.params[h*w.terms+j][first*kernel.TermParams:]
}

// evaluateDensities fills the terms, peak and share of a strip, and adds the log
// densities of its components to row h of w.logs.
func (w *worker[T]) evaluateDensities(h, first, n int) {
	s := &w.strips[h]
	y := w.inUse(s.y.Slice(first, w.k), first, n)
	peak := w.inUse(s.peak, first, n)
	share := w.inUse(s.share, first, n)
	for j := range w.terms {
		term, params := w.term(h, j, first, n)
		peakSoFar := peak
		if j == 0 {
			peakSoFar = term.Level
		}
		term.Evaluate(peak, peakSoFar, y, params)
	}
	// Sum the terms, relative to the largest, in share. Mix then inverts that sum.
	clear(share.Data)
	for j := range w.terms {
		term, _ := w.term(h, j, first, n)
		term.Weigh(share, peak)
	}
	kernel.Mix(share, peak, modelRow(w.logs, h, n))
}

// addStripMoments adds to m.terms and m.scores for the components of a strip, and sets
// their rows of w.score. The samples are weighted by the single row v.
func (w *worker[T]) addStripMoments(m moments, h, first, n int, v, inverseV kernel.Panel[T]) {
	s := &w.strips[h]
	y := w.inUse(s.y.Slice(first, w.k), first, n)
	share := w.inUse(s.share, first, n)
	score := w.inUse(w.score.Slice(first, w.k), first, n)
	if w.models > 1 || w.rejected != nil { // Otherwise v is all ones.
		kernel.Product(share, share, v.First(n))
	}
	clear(score.Data)
	for j := range w.terms {
		term, params := w.term(h, j, first, n)
		term.Sum(m.term(first, j), score, y, share, params)
	}
	kernel.SumScores(m.scores[first*kernel.ScoreSums:], score, y, v, inverseV)
}

// addModelMoments adds to m.psiZ and m.share, once all strips have set w.score.
func (w *worker[T]) addModelMoments(m moments, z engine.Block[T], v kernel.Panel[T]) {
	kernel.Dot(m.psiZ, w.k, w.score.First(z.N), z.Panel, z.Ahead)
	var share T
	for _, p := range v.Data[:z.N] {
		share += p
	}
	m.share[0] += float64(share)
}

// setPosterior sets w.v, w.inverseV and w.logLikelihood from w.logs, by Bayes' rule.
func (w *worker[T]) setPosterior(n int) {
	// With the offsets, w.logs becomes log p(z, h).
	largest := w.largestLog.Data[:n]
	for h := range w.models {
		logs := modelRow(w.logs, h, n).Row(0)
		for t := range logs {
			logs[t] += T(w.offsets[h])
			if h == 0 || logs[t] > largest[t] {
				largest[t] = logs[t]
			}
		}
	}

	// Set v to p(z, h), relative to the largest so that it stays in range.
	v := w.v.First(n)
	for h := range w.models {
		for t, l := range w.logs.Row(h)[:n] {
			v.Row(h)[t] = l - largest[t]
		}
	}
	kernel.Exp(v, v)

	// Divide v by its total, which gives p(h | z).
	total := w.logLikelihood.Data[:n]
	for t := range n {
		total[t] = 0
		for h := range w.models {
			total[t] += v.Row(h)[t]
		}
		for h := range w.models {
			p := v.Row(h)[t] / total[t]
			v.Row(h)[t] = p * w.kept.Data[t]
			w.inverseV.Row(h)[t] = 1 / max(p, negligibleShare)
		}
	}

	// Turn the total into log p(z), in place.
	kernel.Log(w.logLikelihood.First(n), w.logLikelihood.First(n))
	for t := range total {
		total[t] += largest[t]
	}
}

// addLogLikelihood adds the log-likelihoods of the kept samples to sums[0], and stores
// those of all samples if w.perSample is set. They are the first row of logs plus offset.
func (w *worker[T]) addLogLikelihood(sums []float64, z engine.Block[T], logs kernel.Panel[T], offset float64) {
	sum := 0.0
	for t, l := range logs.Data[:z.N] {
		logLikelihood := float64(l) + offset
		sum += float64(w.kept.Data[t]) * logLikelihood
		if w.perSample != nil {
			w.perSample[z.From+t] = logLikelihood
		}
	}
	sums[0] += sum
}
