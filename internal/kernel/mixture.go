package kernel

import "math"

// The kernels below are AMICA's E-step. A row of y has a density that is a
// mixture of terms, each with the log density c − |u|^ρ, u = β·(y − μ). They
// take one logarithm and two exponentials for each term and sample.
//
// The order of calls is Term.Evaluate for every term, Term.Weigh for every term, Mix,
// and Term.Sum for every term.

// TermParams is the number of a term's parameters for each row: μ, β, ρ − 1, c
// and ρ·β.
const TermParams = 5

// The positions of those parameters.
const (
	paramLocation     = iota // μ
	paramInverseScale        // β
	paramExponent            // ρ − 1
	paramLogConstant         // c
	paramScoreFactor         // ρ·β
)

// smallestU is a lower limit on |u|, so that a sample at a term's location has a finite
// logarithm.
const smallestU = 1e-10

// A Term holds the intermediate values of one term of the mixtures.
type Term[T Float] struct {
	Log   Panel[T] // log|u|
	Power Panel[T] // |u|^(ρ−1)
	Level Panel[T] // the log density c − |u|^ρ; after Weigh, exp(that − peak)
}

// standardize returns u = β·(y − μ) and a = max(|u|, smallestU).
func standardize[T Float](y T, params []T) (u, a float64) {
	u = float64((y - params[paramLocation]) * params[paramInverseScale])
	return u, max(math.Abs(u), smallestU)
}

// Evaluate fills the term from y, and sets peak to the larger of its Level and floor.
// Pass the term's own Level as floor for the first term, and peak for the others. peak
// then ends as the largest Level of all terms.
func (k Term[T]) Evaluate(peak, floor, y Panel[T], params []T) {
	s := active[T]()
	if s.termLog.call(params, nil, 0, k.Log, y) {
		s.termPower.call(params, nil, 0, k.Power, k.Level, peak, k.Log, y, floor)
		return
	}
	for i := range y.Rows() {
		p := params[TermParams*i:][:TermParams]
		logs, powers, levels := k.Log.Row(i), k.Power.Row(i), k.Level.Row(i)
		peaks, floors := peak.Row(i), floor.Row(i)
		for t, v := range y.Row(i) {
			_, a := standardize(v, p)
			l := math.Log(a)
			power := exp[T](l * float64(p[paramExponent]))
			logs[t] = T(l)
			powers[t] = T(power)
			levels[t] = p[paramLogConstant] - T(power*a)
			peaks[t] = max(levels[t], floors[t])
		}
	}
}

// Weigh replaces the level by exp(level − peak) and adds that to total.
func (k Term[T]) Weigh(total, peak Panel[T]) {
	if active[T]().termWeight.call(nil, nil, 0, k.Level, total, peak) {
		return
	}
	for i := range total.Rows() {
		levels, totals := k.Level.Row(i), total.Row(i)
		for t, top := range peak.Row(i) {
			levels[t] = T(exp[T](float64(levels[t] - top)))
			totals[t] += levels[t]
		}
	}
}

// Mix adds the log density of every row, peak + log total, to sample, which is a single
// row. It then replaces total by its reciprocal.
func Mix[T Float](total, peak, sample Panel[T]) {
	if active[T]().mixTotal.call(nil, nil, 1, total, peak, sample) {
		return
	}
	for i := range total.Rows() {
		totals, sum := total.Row(i), sample.Row(0)
		for t, top := range peak.Row(i) {
			sum[t] += top + T(math.Log(float64(totals[t])))
			totals[t] = 1 / totals[t]
		}
	}
}

// The totals of Term.Sum for each row, where z is the term's responsibility.
const (
	SumZ        = iota // Σ z
	SumScore           // Σ z·sign(u)·|u|^(ρ−1)
	SumPower           // Σ z·|u|^ρ
	SumPowerLog        // Σ z·|u|^ρ·log|u|
	SumScore2          // Σ z·|u|^(2ρ−2)
	SumBound           // Σ z·|u|^(ρ−2)
	TermSums           // the number of these totals
)

// Sum adds the term's TermSums totals for each row to sums, and its part of
// −d(log density)/dy to score. The responsibility is Level, after Weigh, times share.
func (k Term[T]) Sum(sums []float64, score, y, share Panel[T], params []T) {
	if active[T]().termSums.call(params, sums, 0, score, y, k.Level, share, k.Power, k.Log) {
		return
	}
	for i := range y.Rows() {
		p := params[TermParams*i:][:TermParams]
		s := (*[TermSums]float64)(sums[TermSums*i:])
		logs, powers, levels := k.Log.Row(i), k.Power.Row(i), k.Level.Row(i)
		shares, scores := share.Row(i), score.Row(i)
		for t, v := range y.Row(i) {
			u, a := standardize(v, p)
			z := float64(levels[t] * shares[t])
			power := float64(powers[t])
			f := math.Copysign(z*power, u)
			scores[t] += T(f) * p[paramScoreFactor]
			s[SumZ] += z
			s[SumScore] += f
			s[SumPower] += z * power * a
			s[SumPowerLog] += z * power * a * float64(logs[t])
			s[SumScore2] += z * power * power
			s[SumBound] += z * power / a
		}
	}
}

// ScoreSums is the number of totals that SumScores keeps for each row.
const ScoreSums = 3

// SumScores adds Σ v·y, Σ v·y² and Σ w·score² for each row to sums, where v and
// w are single rows.
func SumScores[T Float](sums []float64, score, y, v, w Panel[T]) {
	if active[T]().scoreSums.call(nil, sums, 2, score, y, v, w) {
		return
	}
	for i := range y.Rows() {
		s := sums[ScoreSums*i:][:ScoreSums]
		scores := score.Row(i)
		for t, x := range y.Row(i) {
			s[0] += float64(v.Data[t] * x)
			s[1] += float64(v.Data[t] * x * x)
			s[2] += float64(w.Data[t] * scores[t] * scores[t])
		}
	}
}
