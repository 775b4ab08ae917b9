package main

import (
	"fmt"
	"slices"
)

// maxOperands is the number of panels that a row kernel can take.
const maxOperands = 6

// rowParams returns the parameters of the kernel package's rowFunc.
func rowParams(t target) []param {
	var params []param
	for i := range maxOperands {
		params = append(params, param{fmt.Sprint("p", i), "*" + t.elem()})
	}
	return append(params,
		param{"params", "*" + t.elem()},
		param{"sums", "*float64"},
		param{"rows", "int"},
		param{"bytes", "int"},
	)
}

// A compiler assigns registers to a program's values and emits its steps.
//
// The totals live in the first registers, followed by the running product. Constants and
// parameters are broadcast again for each step. That costs a load but no arithmetic, and
// leaves enough registers to process several vectors at once, so that their long chains
// of dependent operations overlap.
type compiler struct {
	*program
	m       machine
	unroll  int           // the number of vectors that are processed at once
	lastUse map[value]int // the last step that reads each value
	free    []vreg        // the unused vector registers, the next to be taken first
	maskEnd int           // the offset in the table at which the mask's ones end

	// These general registers hold pointers.
	pointers []greg // to the current vector of each operand
	table    greg   // to the constants and the mask
	scalars  greg   // to the row's parameters
	maskPtr  greg   // to the mask for the current vector
	totals   greg   // to the row's totals

	// These hold counts.
	rowsLeft  greg
	rowBytes  greg // the length of a row
	bytesLeft greg // in the current row
}

// emitRows writes the kernel that runs p over each row of its operands.
func emitRows(m machine, p *program, name string) {
	if p.body == 0 {
		p.body = len(p.steps)
	}
	c := &compiler{program: p, m: m, lastUse: map[value]int{}}
	for i, s := range p.steps {
		for _, v := range s.args {
			c.lastUse[v] = i
		}
	}
	const (
		maxUnroll   = 5
		scratchRegs = 3 // for a step's constants and masked arguments
	)
	c.unroll = min(maxUnroll, (p.regs-c.fixed()-scratchRegs)/c.pressure())
	if c.unroll == 0 {
		panic(name + " does not fit the registers")
	}
	if c.hasProduct() {
		p.num(1) // the product's initial value must be in the table
	}

	// After the constants, a word each, comes a mask: all ones for as many
	// bytes as the last vectors of a row can have, then a vector of zeros.
	words := slices.Clone(p.constants)
	words = append(words, slices.Repeat([]uint64{^uint64(0)}, c.unroll*p.vector/8)...)
	c.maskEnd = 8 * len(words)
	words = append(words, make([]uint64, p.vector/8)...)

	for i := range p.operands {
		c.pointers = append(c.pointers, m.arg(fmt.Sprint("p", i)))
	}
	c.table = m.table(name+"Table", words)
	c.scalars = m.arg("params")
	c.maskPtr = m.temp()
	c.totals = m.arg("sums")
	c.rowsLeft = m.arg("rows")
	c.rowBytes = m.arg("bytes")
	c.bytesLeft = m.temp()

	while(m, "row", c.rowsLeft, 0, func() {
		c.emitRow()
		c.emitNextRow()
	})
}

// emitRow writes the code that runs the program over one row and stores its totals.
func (c *compiler) emitRow() {
	m := c.m
	for i := range c.sums {
		m.zero(vreg(i))
	}
	if c.hasProduct() {
		m.broadcast(c.product(), c.address(c.num(1)))
	}
	m.move(c.bytesLeft, c.rowBytes)
	while(m, "whole", c.bytesLeft, c.unroll*c.vector-1, func() { c.emitVectors(c.unroll, false) })
	while(m, "rest", c.bytesLeft, 0, func() {
		m.move(c.maskPtr, c.table)
		m.addConst(c.maskPtr, c.maskEnd)
		m.sub(c.maskPtr, c.bytesLeft)
		c.emitVectors(1, true)
	})
	c.emit(c.body, len(c.steps), 1, false)
	for i := range c.sums {
		m.reduce(addr{c.totals, 8 * i}, vreg(i), vreg(c.regs-1))
	}
}

// emitVectors writes the program's body for n vectors, and advances the pointers past
// them.
func (c *compiler) emitVectors(n int, masked bool) {
	c.emit(0, c.body, n, masked)
	for i, kind := range c.operands {
		c.m.addConst(c.pointers[i], n*c.vector*kind.scale())
	}
	c.m.addConst(c.bytesLeft, -n*c.vector)
}

// emitNextRow writes the code that moves all pointers to the start of the next row.
func (c *compiler) emitNextRow() {
	m := c.m
	m.sub(c.bytesLeft, c.rowBytes) // this is now minus the distance covered
	for i, kind := range c.operands {
		for range kind.scale() {
			m.add(c.pointers[i], c.bytesLeft)
		}
		if kind != shared {
			m.addConst(c.pointers[i], c.row()*kind.scale())
		}
	}
	m.addConst(c.scalars, c.params*c.size)
	m.addConst(c.totals, c.sums*8)
	m.addConst(c.rowsLeft, -1)
}

// scale returns the size of the operand's elements, relative to those of the kernel.
func (k operandKind) scale() int {
	if k == wideRow {
		return 2
	}
	return 1
}

// hasProduct reports whether the program keeps a running product, as sumLog1p does.
func (c *compiler) hasProduct() bool { return c.body < len(c.steps) }

// product returns the register of the running product.
func (c *compiler) product() vreg { return vreg(c.sums) }

// fixed returns the number of registers that hold the totals and the product.
func (c *compiler) fixed() int {
	if c.hasProduct() {
		return c.sums + 1
	}
	return c.sums
}

// pressure returns the greatest number of values that the body has alive at once.
func (c *compiler) pressure() int {
	most := 1
	for i := range c.body {
		alive := 0
		for j := range i + 1 {
			if c.lastUse[value{computed, j}] > i {
				alive++
			}
		}
		most = max(most, alive)
	}
	return most
}

// address returns the location of a parameter or a constant.
func (c *compiler) address(v value) addr {
	if v.kind == parameter {
		return addr{c.scalars, v.index * c.size}
	}
	return addr{c.table, v.index * 8}
}

// take removes a register from the free list and returns it.
func (c *compiler) take() vreg {
	r := c.free[0]
	c.free = c.free[1:]
	return r
}

// release makes r the next register to be taken, so that a step's result
// replaces an argument that is no longer needed.
func (c *compiler) release(r vreg) { c.free = append([]vreg{r}, c.free...) }

// emit writes the steps [from, to) for n adjacent vectors. If masked, lanes
// past the end of the row are stored as zeros and add nothing to the totals.
func (c *compiler) emit(from, to, n int, masked bool) {
	c.free = nil
	for r := c.fixed(); r < c.regs; r++ {
		c.free = append(c.free, vreg(r))
	}
	registers := make([]map[value]vreg, n) // for each vector, where its values are
	for u := range registers {
		registers[u] = map[value]vreg{}
	}
	for i := from; i < to; i++ {
		scalars := c.broadcastScalars(c.steps[i], registers)
		for u := range n {
			c.emitStep(i, u, registers[u], masked)
		}
		for _, r := range scalars {
			c.release(r)
		}
	}
}

// broadcastScalars loads the constants and parameters that s reads, once for all vectors.
// It returns their registers.
func (c *compiler) broadcastScalars(s step, registers []map[value]vreg) []vreg {
	var scalars []vreg
	for _, v := range s.args {
		if v.kind == computed {
			continue
		}
		r := c.take()
		c.m.broadcast(r, c.address(v))
		scalars = append(scalars, r)
		for u := range registers {
			registers[u][v] = r
		}
	}
	return scalars
}

// emitStep writes step i for vector number u, whose values are in the given registers.
func (c *compiler) emitStep(i, u int, registers map[value]vreg, masked bool) {
	s := c.steps[i]
	var args, dead []vreg
	for _, v := range s.args {
		r := registers[v]
		args = append(args, r)
		if v.kind == computed && c.lastUse[v] == i && !slices.Contains(dead, r) {
			dead = append(dead, r)
		}
	}
	// A result may reuse the register of a dead argument, but a mask may not.
	if !s.op.hasResult() {
		c.consume(s, u, args, masked)
	}
	for _, r := range dead {
		c.release(r)
	}
	if s.op.hasResult() {
		registers[value{computed, i}] = c.compute(s, u, args)
	}
}

// compute emits a step that has a result, for vector number u.
func (c *compiler) compute(s step, u int, args []vreg) vreg {
	if s.op == opReadProduct {
		return c.product()
	}
	dst := c.take()
	switch s.op {
	case opLoad:
		c.m.load(dst, addr{c.pointers[s.index], u * c.vector})
	case opLoadWide:
		c.m.loadWide(dst, c.free[0], addr{c.pointers[s.index], 2 * u * c.vector})
	case opShiftLeft, opShiftRight:
		c.m.shift(s.op, dst, args[0])
	case opFMA:
		c.m.fma(dst, args[0], args[1], args[2])
	default:
		c.m.binary(s.op, dst, args[0], args[1])
	}
	return dst
}

// consume emits a step that stores a value or adds it to a total.
func (c *compiler) consume(s step, u int, args []vreg, masked bool) {
	if masked {
		for k := range args {
			r := c.free[k]
			c.m.load(r, addr{c.maskPtr, 0})
			c.m.binary(opAnd, r, r, args[k])
			args[k] = r
		}
	}
	total := vreg(s.index)
	switch s.op {
	case opStore:
		c.m.store(addr{c.pointers[s.index], u * c.vector}, args[0])
	case opSum:
		c.m.binary(opAdd, total, total, args[0])
	case opSumProduct:
		c.m.fma(total, args[0], args[1], total)
	case opProduct:
		c.m.fma(c.product(), c.product(), args[0], c.product())
	}
}
