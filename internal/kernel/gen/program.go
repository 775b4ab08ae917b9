package main

import "math"

// A program is an element-wise kernel, written once for all targets as
// straight-line arithmetic on values.
type program struct {
	target
	operands  []operandKind
	params    int      // the number of parameters for each row
	sums      int      // the number of totals for each row
	constants []uint64 // as bits
	steps     []step
	// body is the number of steps that run for every vector of a row. The remaining steps
	// run once, after the row. Zero means that all steps are in the body.
	body int
}

// An operandKind says how a pointer moves from one row to the next.
type operandKind int

const (
	perRow  operandKind = iota // a panel
	shared                     // a single row that applies to every row
	wideRow                    // a float64 panel in a float32 kernel
)

// A value is the result of a step, a constant, or one of a row's parameters.
type value struct {
	kind  valueKind
	index int
}

type valueKind int

const (
	computed valueKind = iota
	constant
	parameter
)

// A step is one operation of a program.
type step struct {
	op    opcode
	args  []value
	index int // of the operand or the sum
}

// do appends a step and returns its result.
func (p *program) do(op opcode, index int, args ...value) value {
	p.steps = append(p.steps, step{op: op, args: args, index: index})
	return value{computed, len(p.steps) - 1}
}

// An operandRef is one of the kernel's panels, in the order of declaration.
type operandRef int

// operand declares the kernel's next panel.
func (p *program) operand(kind operandKind) operandRef {
	p.operands = append(p.operands, kind)
	return operandRef(len(p.operands) - 1)
}

func (p *program) load(o operandRef) value {
	if p.operands[o] == wideRow {
		return p.do(opLoadWide, int(o))
	}
	return p.do(opLoad, int(o))
}

func (p *program) store(o operandRef, v value) { p.do(opStore, int(o), v) }

// input declares the next operand as a panel and loads it.
func (p *program) input() value { return p.load(p.operand(perRow)) }

// param declares the row's next parameter.
func (p *program) param() value {
	p.params++
	return value{parameter, p.params - 1}
}

// bits returns the constant with the given representation.
func (p *program) bits(b uint64) value {
	for i, c := range p.constants {
		if c == b {
			return value{constant, i}
		}
	}
	p.constants = append(p.constants, b)
	return value{constant, len(p.constants) - 1}
}

// num returns the constant x.
func (p *program) num(x float64) value { return p.bits(p.encode(x)) }

// encode returns the bits of x at the target's precision.
func (t target) encode(x float64) uint64 {
	return choose(t, math.Float64bits(x), uint64(math.Float32bits(float32(x))))
}

// mantissa returns the number of bits in the mantissa.
func (t target) mantissa() int { return choose(t, 52, 23) }

func (t target) exponentBias() float64 { return choose(t, 1023., 127.) }

func (p *program) add(x, y value) value    { return p.do(opAdd, 0, x, y) }
func (p *program) sub(x, y value) value    { return p.do(opSub, 0, x, y) }
func (p *program) mul(x, y value) value    { return p.do(opMul, 0, x, y) }
func (p *program) div(x, y value) value    { return p.do(opDiv, 0, x, y) }
func (p *program) min(x, y value) value    { return p.do(opMin, 0, x, y) }
func (p *program) max(x, y value) value    { return p.do(opMax, 0, x, y) }
func (p *program) and(x, y value) value    { return p.do(opAnd, 0, x, y) }
func (p *program) or(x, y value) value     { return p.do(opOr, 0, x, y) }
func (p *program) xor(x, y value) value    { return p.do(opXor, 0, x, y) }
func (p *program) addInt(x, y value) value { return p.do(opAddInt, 0, x, y) }
func (p *program) fma(x, y, z value) value { return p.do(opFMA, 0, x, y, z) }

func (p *program) signBit() uint64    { return 1 << (8*p.size - 1) }
func (p *program) abs(x value) value  { return p.and(x, p.bits(p.signBit()-1)) }
func (p *program) sign(x value) value { return p.and(x, p.bits(p.signBit())) }

// sum adds x, or the product of two values, to the row's total number i.
func (p *program) sum(i int, x ...value) {
	p.sums = max(p.sums, i+1)
	if len(x) == 2 {
		p.do(opSumProduct, i, x...)
	} else {
		p.do(opSum, i, x...)
	}
}

// sumLog1p adds log(1+x) to the row's total number i, for 1+x in [½, 2]. It
// multiplies along the row and takes one logarithm at the end, so it must be
// the program's last call.
func (p *program) sumLog1p(i int, x value) {
	p.do(opProduct, 0, x)
	p.body = len(p.steps)
	p.sum(i, p.log(p.do(opReadProduct, 0)))
}
