package main

// smallestU is the kernel package's constant of that name.
const smallestU = 1e-10

// A term holds the parameters of one term of a mixture, as the kernel package describes
// them.
type term struct {
	location     value // μ
	inverseScale value // β
	exponent     value // ρ − 1
	logConstant  value // c
	scoreFactor  value // ρ·β
}

// termParams declares all parameters of a term, so that every kernel takes the same ones.
func termParams(p *program) term {
	return term{
		location:     p.param(),
		inverseScale: p.param(),
		exponent:     p.param(),
		logConstant:  p.param(),
		scoreFactor:  p.param(),
	}
}

// standardize returns u = β·(y − μ) and a = max(|u|, smallestU).
func standardize(p *program, y value, t term) (u, a value) {
	u = p.mul(p.sub(y, t.location), t.inverseScale)
	return u, p.max(p.abs(u), p.num(smallestU))
}

// termLog is separate from termPower because the processor overlaps short chains of
// dependent operations far better than one long one.
func termLog(p *program) {
	logs := p.operand(perRow)
	_, a := standardize(p, p.input(), termParams(p))
	p.store(logs, p.log(a))
}

func termPower(p *program) {
	powers, levels, peak := p.operand(perRow), p.operand(perRow), p.operand(perRow)
	t := termParams(p)
	logA := p.input()
	// The floor on |u| keeps the exponent within range.
	scale, r, rest := p.expParts(p.mul(logA, t.exponent), 1, 0)
	power := p.fma(p.mul(r, scale), rest, scale)
	p.store(powers, power)
	y := p.input()
	_, a := standardize(p, y, t)
	level := p.sub(t.logConstant, p.mul(power, a))
	p.store(levels, level)
	floor := p.input()
	p.store(peak, p.max(level, floor))
}

func termWeight(p *program) {
	levels, total := p.operand(perRow), p.operand(perRow)
	e := p.exp(p.sub(p.load(levels), p.input()), 1)
	p.store(levels, e)
	p.store(total, p.add(e, p.load(total)))
}

func mixTotal(p *program) {
	total, peak, sample := p.operand(perRow), p.operand(perRow), p.operand(shared)
	sum := p.load(total)
	p.store(total, p.div(p.num(1), sum))
	p.store(sample, p.add(p.add(p.log(sum), p.load(peak)), p.load(sample)))
}

func termSums(p *program) {
	// The positions of the totals, as in the kernel package.
	const (
		sumZ = iota
		sumScore
		sumPower
		sumPowerLog
		sumScore2
		sumBound
	)
	score := p.operand(perRow)
	t := termParams(p)
	y := p.input()
	u, a := standardize(p, y, t)
	level, share := p.input(), p.input()
	z := p.mul(level, share)
	p.sum(sumZ, z)
	power := p.input()
	zPower := p.mul(z, power)
	p.sum(sumScore2, zPower, power)
	signed := p.xor(zPower, p.sign(u))
	p.sum(sumScore, signed)
	p.store(score, p.fma(signed, t.scoreFactor, p.load(score)))
	p.sum(sumBound, p.div(zPower, a))
	zPowerA := p.mul(zPower, a)
	p.sum(sumPower, zPowerA)
	logA := p.input()
	p.sum(sumPowerLog, zPowerA, logA)
}

func scoreSums(p *program) {
	score, y := p.input(), p.input()
	v := p.load(p.operand(shared))
	vy := p.mul(v, y)
	p.sum(0, vy)
	p.sum(1, vy, y)
	w := p.load(p.operand(shared))
	p.sum(2, p.mul(score, w), score)
}
