package main

// A rowKernel is an element-wise kernel. Each is documented by the plain Go
// function of the same name in the kernel package.
type rowKernel struct {
	name     string
	onlySize int              // the one element size that it is needed for, or 0 for both
	write    func(p *program) // describes the kernel; it declares the operands in their order
}

var rowKernels = []rowKernel{
	{name: "center", write: center, onlySize: 8},
	{name: "narrow", write: narrow, onlySize: 4},
	{name: "square", write: square},
	{name: "exp", write: exp},
	{name: "log", write: log},
	{name: "logCosh", write: logCosh},
	{name: "gauss", write: gauss},
	{name: "cube", write: cube},
	{name: "product", write: product},
	{name: "rotate", write: rotate, onlySize: 8},
	{name: "anisotropy", write: anisotropy, onlySize: 8},
	{name: "addScaled", write: addScaled, onlySize: 8},
	{name: "inner", write: inner, onlySize: 8},
	{name: "split", write: split, onlySize: 8},
	{name: "merge", write: merge, onlySize: 8},
	{name: "complexProduct", write: complexProduct, onlySize: 8},
	{name: "termLog", write: termLog},
	{name: "termPower", write: termPower},
	{name: "termWeight", write: termWeight},
	{name: "mixTotal", write: mixTotal},
	{name: "termSums", write: termSums},
	{name: "scoreSums", write: scoreSums},
}

func center(p *program) {
	x := p.operand(perRow)
	shift, scale := p.param(), p.param()
	y := p.mul(p.sub(p.load(x), shift), scale)
	p.store(x, y)
	p.sum(0, y)
}

func narrow(p *program) {
	dst := p.operand(perRow)
	p.store(dst, p.load(p.operand(wideRow)))
}

func square(p *program) {
	dst := p.operand(perRow)
	x := p.input()
	p.store(dst, p.mul(x, x))
}

func exp(p *program) {
	dst := p.operand(perRow)
	x := p.input()
	p.store(dst, p.exp(p.min(x, p.num(p.expLimit())), 1))
}

func log(p *program) {
	dst := p.operand(perRow)
	x := p.input()
	p.store(dst, p.log(x))
}

// logCosh uses the identities tanh|y| = −h/(1+h) and log cosh y = |y| + log(1+h), where
// h = (exp(−2|y|) − 1)/2.
func logCosh(p *program) {
	dst := p.operand(perRow)
	y := p.input()
	a := p.abs(y)
	p.sum(0, a)
	h := p.halfExpm1(a, -2)
	t := p.div(h, p.sub(p.num(-1), h))
	p.store(dst, p.xor(t, p.sign(y)))
	p.sum(1, p.sub(p.num(1), p.mul(t, t)))
	p.sumLog1p(0, h)
}

func gauss(p *program) {
	dst := p.operand(perRow)
	y := p.input()
	y2 := p.mul(y, y)
	e := p.exp(y2, -0.5)
	p.store(dst, p.mul(y, e))
	p.sum(0, e, p.num(-1))
	p.sum(1, p.sub(p.num(1), y2), e)
}

func cube(p *program) {
	dst := p.operand(perRow)
	y := p.input()
	y2 := p.mul(y, y)
	p.store(dst, p.mul(y2, y))
	p.sum(0, p.mul(y2, y2), p.num(0.25))
	p.sum(1, y2, p.num(3))
}

func product(p *program) {
	dst := p.operand(perRow)
	x := p.input()
	p.store(dst, p.mul(x, p.load(p.operand(shared))))
}

func addScaled(p *program) {
	alpha := p.param()
	y := p.input()
	p.store(0, p.fma(p.input(), alpha, y))
}

func inner(p *program) { p.sum(0, p.input(), p.input()) }

func rotate(p *program) {
	rotation := func() func(x, y value) (value, value) {
		cos, sin := p.param(), p.param()
		return func(x, y value) (value, value) {
			return p.fma(x, cos, p.mul(y, sin)), p.sub(p.mul(y, cos), p.mul(x, sin))
		}
	}
	left, right := rotation(), rotation()
	a, b, c, d := p.input(), p.input(), p.input(), p.input()
	a, c = left(a, c)
	b, d = left(b, d)
	a, b = right(a, b)
	c, d = right(c, d)
	for i, v := range []value{a, b, c, d} {
		p.store(operandRef(i), v)
	}
}

func anisotropy(p *program) {
	a, b, c := p.input(), p.input(), p.input()
	d, o := p.sub(a, c), p.add(b, b)
	p.sum(0, d, d)
	p.sum(1, d, o)
	p.sum(2, o, o)
}
