package main

import "fmt"

// mulParams returns the parameters of the kernel package's mulFunc.
func mulParams(t target) []param {
	p := "*" + t.elem()
	return []param{{"y", p}, {"w", p}, {"x", p}, {"inner", "int"}, {"bytes", "int"}}
}

// dotParams returns the parameters of the kernel package's dotFunc.
func dotParams(t target) []param {
	p := "*" + t.elem()
	return []param{
		{"c", "*float64"}, {"a", p}, {"b", p}, {"ahead", "*byte"},
		{"cStride", "int"}, {"cols", "int"}, {"bytes", "int"}, {"step", "int"},
	}
}

// emitMul writes the kernel for the given number of rows of Y = W·X. A tile of rows × 3
// vectors of Y stays in registers while the weights are broadcast in turn. Tiles of one
// vector finish the row.
func emitMul(m machine, t target, rows int) {
	k := mulKernel{m: m, target: t, rows: rows}
	k.y = m.arg("y")
	k.w = m.arg("w")
	k.x = m.arg("x")
	k.inner = m.arg("inner")
	k.bytesLeft = m.arg("bytes")
	k.wAt = m.temp()
	k.xAt = m.temp()
	k.innerLeft = m.temp()
	for _, vectors := range []int{3, 1} {
		while(m, fmt.Sprint("tile", vectors), k.bytesLeft, (vectors-1)*t.vector, func() { k.emitTile(vectors) })
	}
}

// A mulKernel holds the general registers of emitMul.
type mulKernel struct {
	m machine
	target
	rows int

	y, x      greg // point to the first column of the current tile
	w         greg // points to the weights
	inner     greg // the number of rows of X
	bytesLeft greg // in a row of Y

	// The inner loop steps through the columns of W and the rows of X.
	wAt, xAt, innerLeft greg
}

// emitTile writes the code that computes one tile, the given number of vectors wide, and
// moves on to the next.
func (k mulKernel) emitTile(vectors int) {
	const cacheLine = 64
	m := k.m
	width := vectors * k.vector // in bytes

	// The registers hold the tile of Y, then one row of X, then one weight.
	yReg := func(i, v int) vreg { return vreg(i*vectors + v) }
	xReg := func(v int) vreg { return vreg(k.rows*vectors + v) }
	weight := vreg((k.rows + 1) * vectors)

	for r := range vreg(k.rows * vectors) {
		m.zero(r)
	}
	m.move(k.wAt, k.w)
	m.move(k.xAt, k.x)
	m.move(k.innerLeft, k.inner)
	while(m, fmt.Sprint("inner", vectors), k.innerLeft, 0, func() {
		for v := range vectors {
			m.load(xReg(v), addr{k.xAt, v * k.vector})
		}
		// Prefetch the next tile's part of this row. The hardware sees no pattern in
		// that.
		for offset := 0; offset+cacheLine <= width; offset += cacheLine {
			m.prefetch(addr{k.xAt, width + offset}, 1)
		}
		for i := range k.rows {
			m.loadScalar(weight, addr{k.wAt, i * k.size})
			for v := range vectors {
				m.addScaled(yReg(i, v), xReg(v), weight)
			}
		}
		m.addConst(k.wAt, k.rows*k.size)
		m.addConst(k.xAt, k.row())
		m.addConst(k.innerLeft, -1)
	})
	for i := range k.rows {
		for v := range vectors {
			m.store(addr{k.y, i*k.row() + v*k.vector}, yReg(i, v))
		}
	}
	m.addConst(k.x, width)
	m.addConst(k.y, width)
	m.addConst(k.bytesLeft, -width)
}

// emitDot writes the kernel for the given number of rows of C += A·Bᵀ. Each dot product
// in a tile of rows × 4 has a vector of its own, whose lanes are added up at the end.
// Tiles of one column finish the row. The loop is bound by arithmetic, so it has time to
// prefetch the next block from memory.
func emitDot(m machine, t target, rows int) {
	k := dotKernel{m: m, target: t, rows: rows}
	k.c = m.arg("c")
	k.a = m.arg("a")
	k.b = m.arg("b")
	k.ahead = m.arg("ahead")
	k.cStride = m.arg("cStride")
	k.colsLeft = m.arg("cols")
	k.rowBytes = m.arg("bytes")
	k.aheadStep = m.arg("step")
	k.aAt = m.temp()
	k.bAt = m.temp()
	k.bytesLeft = m.temp()
	for _, cols := range []int{4, 1} {
		while(m, fmt.Sprint("tile", cols), k.colsLeft, cols-1, func() { k.emitTile(cols) })
	}
}

// A dotKernel holds the general registers of emitDot.
type dotKernel struct {
	m machine
	target
	rows int

	c, a, b          greg // point to the start of the current tile
	cStride          greg // the distance between the rows of C, in bytes
	colsLeft         greg // of C
	rowBytes         greg // the length of a row of A or B
	ahead, aheadStep greg // the next address to prefetch, and its increment

	// The inner loop steps through the samples.
	aAt, bAt, bytesLeft greg
}

// emitTile writes the code that computes one tile, with the given number of columns, and
// moves on to the next.
func (k dotKernel) emitTile(cols int) {
	m := k.m

	// The registers hold the tile of C, then a vector of each row of A, then one of B.
	cReg := func(i, j int) vreg { return vreg(i*cols + j) }
	aReg := func(i int) vreg { return vreg(k.rows*cols + i) }
	bReg := aReg(k.rows)

	for r := range vreg(k.rows * cols) {
		m.zero(r)
	}
	m.move(k.aAt, k.a)
	m.move(k.bAt, k.b)
	m.move(k.bytesLeft, k.rowBytes)
	while(m, fmt.Sprint("samples", cols), k.bytesLeft, 0, func() {
		for i := range k.rows {
			m.load(aReg(i), addr{k.aAt, i * k.row()})
		}
		for j := range cols {
			m.load(bReg, addr{k.bAt, j * k.row()})
			for i := range k.rows {
				m.fma(cReg(i, j), aReg(i), bReg, cReg(i, j))
			}
		}
		m.prefetch(addr{k.ahead, 0}, 2)
		m.add(k.ahead, k.aheadStep)
		m.addConst(k.aAt, k.vector)
		m.addConst(k.bAt, k.vector)
		m.addConst(k.bytesLeft, -k.vector)
	})

	// The registers aAt and bReg are free again.
	cAt, scratch := k.aAt, bReg
	m.move(cAt, k.c)
	for i := range k.rows {
		if cols == 4 {
			m.reduce4(addr{cAt, 0}, [4]vreg{cReg(i, 0), cReg(i, 1), cReg(i, 2), cReg(i, 3)}, scratch)
		} else {
			m.reduce(addr{cAt, 0}, cReg(i, 0), scratch)
		}
		m.add(cAt, k.cStride)
	}
	m.addConst(k.b, cols*k.row())
	m.addConst(k.c, cols*8)
	m.addConst(k.colsLeft, -cols)
}

// peakChains is the number of independent sums that hide a multiply-add's latency.
const peakChains = 12

// emitPeak writes a loop of nothing but multiply-adds, which measures the peak speed.
func emitPeak(m machine) {
	n := m.arg("n")
	for r := range vreg(peakChains + 1) {
		m.zero(r)
	}
	while(m, "loop", n, 0, func() {
		for r := range vreg(peakChains) {
			m.fma(r, peakChains, peakChains, r)
		}
		m.addConst(n, -peakChains)
	})
}
