package main

import (
	"bytes"
	"fmt"
)

var arm64Targets = []target{
	{isa: "NEON", size: 8, vector: 16, regs: 31, mulRows: []int{8, 4, 2, 1}, dotRows: []int{6, 4, 2, 1}},
	{isa: "NEON", size: 4, vector: 16, regs: 31, mulRows: []int{8, 4, 2, 1}, dotRows: []int{6, 4, 2, 1}},
}

// arm64 is the machine for NEON. avo has no such back end, so it writes text.
// Go's assembler lacks most vector floating-point instructions; those are
// encoded here, after the Arm Architecture Reference Manual.
type arm64 struct {
	target
	text, data bytes.Buffer
	params     []param
	gregs      int // the number of general registers in use
}

// spare is a register that kernels may not use. fma needs it when the destination is one
// of the factors.
const spare vreg = 31

func (m *arm64) emit(format string, args ...any) { fmt.Fprintf(&m.text, "\t"+format+"\n", args...) }

func (m *arm64) begin(t target, name string, params []param) {
	m.target = t
	m.params = params
	m.gregs = 0
	fmt.Fprintf(&m.text, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n",
		name, signature(params), 8*len(params))
}

func (m *arm64) end() { m.emit("RET") }

func (m *arm64) assembly() ([]byte, error) {
	return fmt.Appendf(nil, "#include \"textflag.h\"\n%s%s", &m.data, &m.text), nil
}

func (m *arm64) table(name string, words []uint64) greg {
	m.data.WriteByte('\n')
	for i, w := range words {
		fmt.Fprintf(&m.data, "DATA %s<>+%d(SB)/8, $0x%016x\n", name, 8*i, w)
	}
	fmt.Fprintf(&m.data, "GLOBL %s<>(SB), RODATA|NOPTR, $%d\n", name, 8*len(words))
	r := m.temp()
	m.emit("MOVD $%s<>(SB), R%d", name, r)
	return r
}

func (m *arm64) temp() greg {
	m.gregs++
	if m.gregs > 16 {
		panic("R16 and above belong to the linker and the platform")
	}
	return greg(m.gregs - 1)
}

func (m *arm64) arg(name string) greg {
	r := m.temp()
	for i, p := range m.params {
		if p.name == name {
			m.emit("MOVD %s+%d(FP), R%d", name, 8*i, r)
		}
	}
	return r
}

func (m *arm64) move(dst, src greg)       { m.emit("MOVD R%d, R%d", src, dst) }
func (m *arm64) add(dst, src greg)        { m.emit("ADD R%d, R%d", src, dst) }
func (m *arm64) sub(dst, src greg)        { m.emit("SUB R%d, R%d", src, dst) }
func (m *arm64) addConst(dst greg, n int) { m.emit("ADD $%d, R%d", n, dst) }
func (m *arm64) label(name string)        { fmt.Fprintf(&m.text, "\n%s:\n", name) }

func (m *arm64) prefetch(a addr, level int) {
	m.emit("PRFM %d(R%d), PLDL%dKEEP", a.offset, a.base, level)
}

func (m *arm64) jumpAbove(r greg, n int, label string) {
	m.emit("CMP $%d, R%d", n, r)
	m.emit("BGT %s", label)
}

func (m *arm64) jumpAtMost(r greg, n int, label string) {
	m.emit("CMP $%d, R%d", n, r)
	m.emit("BLE %s", label)
}

// A neonOp is an instruction on 128-bit vectors, encoded for float32 lanes with
// all registers zero.
type neonOp struct {
	name string
	code uint32
}

var (
	neonFloat = map[opcode]neonOp{
		opAdd: {"FADD", 0x4e20d400},
		opSub: {"FSUB", 0x4ea0d400},
		opMul: {"FMUL", 0x6e20dc00},
		opDiv: {"FDIV", 0x6e20fc00},
		opMin: {"FMIN", 0x4ea0f400},
		opMax: {"FMAX", 0x4e20f400},
	}
	neonLogic = map[opcode]string{opAnd: "VAND", opOr: "VORR", opXor: "VEOR"}

	fmla     = neonOp{"FMLA", 0x4e20cc00}
	fmlaLane = neonOp{"FMLA by lane 0", 0x4f801000}
	faddp    = neonOp{"FADDP", 0x6e20d400}
	fcvtn    = neonOp{"FCVTN", 0x0e216800}
	fcvtn2   = neonOp{"FCVTN2", 0x4e216800}
	fcvtl    = neonOp{"FCVTL", 0x0e217800}
	fcvtl2   = neonOp{"FCVTL2", 0x4e217800}
)

// word emits op as a raw instruction word, for lanes of the given size in bytes. regs are
// the destination and then the sources.
func (m *arm64) word(op neonOp, size int, regs ...vreg) {
	const doubleBit = 1 << 22 // selects float64 lanes
	registerShifts := []int{0, 5, 16}
	code := op.code
	if size == 8 {
		code |= doubleBit
	}
	names := ""
	for i, r := range regs {
		code |= uint32(r) << registerShifts[i]
		names += fmt.Sprint(" V", r)
	}
	m.emit("WORD $0x%08x // %s%s", code, op.name, names)
}

// shape returns the assembler's name for the arrangement of the target's lanes.
func (m *arm64) shape() string { return choose(m.target, "D2", "S4") }

func (m *arm64) copy(dst, src vreg)     { m.emit("VMOV V%d.B16, V%d.B16", src, dst) }
func (m *arm64) zero(dst vreg)          { m.binary(opXor, dst, dst, dst) }
func (m *arm64) load(dst vreg, a addr)  { m.emit("FMOVQ %d(R%d), F%d", a.offset, a.base, dst) }
func (m *arm64) store(a addr, src vreg) { m.emit("FMOVQ F%d, %d(R%d)", src, a.offset, a.base) }

func (m *arm64) loadWide(dst, scratch vreg, a addr) {
	m.load(dst, a)
	m.load(scratch, addr{a.base, a.offset + m.vector})
	m.word(fcvtn, 8, dst, dst)
	m.word(fcvtn2, 8, dst, scratch)
}

func (m *arm64) loadScalar(dst vreg, a addr) {
	m.emit("%s %d(R%d), F%d", choose(m.target, "FMOVD", "FMOVS"), a.offset, a.base, dst)
}

func (m *arm64) addScaled(dst, x, scalar vreg) { m.word(fmlaLane, m.size, dst, x, scalar) }

func (m *arm64) broadcast(dst vreg, a addr) {
	m.loadScalar(dst, a)
	m.emit("VDUP V%d.%c[0], V%[1]d.%[3]s", dst, m.shape()[0], m.shape())
}

func (m *arm64) binary(op opcode, dst, x, y vreg) {
	if name, ok := neonLogic[op]; ok {
		m.emit("%s V%d.B16, V%d.B16, V%d.B16", name, y, x, dst)
		return
	}
	if op == opAddInt {
		m.emit("VADD V%[2]d.%[1]s, V%[3]d.%[1]s, V%[4]d.%[1]s", m.shape(), y, x, dst)
		return
	}
	m.word(neonFloat[op], m.size, dst, x, y)
}

func (m *arm64) shift(op opcode, dst, x vreg) {
	name := "VSHL"
	if op == opShiftRight {
		name = "VUSHR"
	}
	m.emit("%[2]s $%[3]d, V%[4]d.%[1]s, V%[5]d.%[1]s", m.shape(), name, m.mantissa(), x, dst)
}

func (m *arm64) fma(dst, x, y, z vreg) {
	sum := dst
	if dst != z && (dst == x || dst == y) {
		sum = spare
	}
	if sum != z {
		m.copy(sum, z)
	}
	m.word(fmla, m.size, sum, x, y)
	if sum != dst {
		m.copy(dst, sum)
	}
}

func (m *arm64) reduce(a addr, v, scratch vreg) {
	if m.size == 4 {
		m.word(faddp, 4, v, v, v)
		m.word(fcvtl, 8, v, v)
	}
	m.word(faddp, 8, v, v, v)
	m.emit("FMOVD %d(R%d), F%d", a.offset, a.base, scratch)
	m.emit("FADDD F%d, F%d", scratch, v)
	m.emit("FMOVD F%d, %d(R%d)", v, a.offset, a.base)
}

func (m *arm64) reduce4(a addr, v [4]vreg, scratch vreg) {
	m.word(faddp, m.size, v[0], v[0], v[1])
	m.word(faddp, m.size, v[2], v[2], v[3])
	if m.size == 4 {
		m.word(faddp, 4, v[0], v[0], v[2])
		m.word(fcvtl2, 8, v[2], v[0])
		m.word(fcvtl, 8, v[0], v[0])
	}
	for half, sums := range []vreg{v[0], v[2]} {
		at := addr{a.base, a.offset + 16*half}
		m.load(scratch, at)
		m.word(neonFloat[opAdd], 8, sums, sums, scratch)
		m.store(at, sums)
	}
}
