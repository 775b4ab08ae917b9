package main

import (
	"bytes"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

var amd64Targets = []target{
	{isa: "AVX512", size: 8, vector: 64, regs: 32, mulRows: []int{8, 4, 2, 1}, dotRows: []int{6, 4, 2, 1}},
	{isa: "AVX512", size: 4, vector: 64, regs: 32, mulRows: []int{8, 4, 2, 1}, dotRows: []int{6, 4, 2, 1}},
	{isa: "AVX2", size: 8, vector: 32, regs: 16, mulRows: []int{4, 2, 1}, dotRows: []int{3, 2, 1}},
	{isa: "AVX2", size: 4, vector: 32, regs: 16, mulRows: []int{4, 2, 1}, dotRows: []int{3, 2, 1}},
}

// amd64 is the machine for AVX2 and AVX-512. Vector registers are physical,
// because avo's allocator would hand AVX2 code the upper sixteen.
type amd64 struct {
	target
	ctx   *build.Context
	gregs []reg.Register // avo's virtual register for each greg
}

type instruction = func(...operand.Op)

func (m *amd64) begin(t target, name string, params []param) {
	m.target = t
	m.gregs = nil
	m.ctx.Function(name)
	m.ctx.Attributes(attr.NOSPLIT)
	m.ctx.SignatureExpr("func" + signature(params))
}

func (m *amd64) end() {
	m.ctx.VZEROUPPER()
	m.ctx.RET()
}

func (m *amd64) assembly() ([]byte, error) {
	file, err := m.ctx.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	text, err := printer.NewGoAsm(printer.Config{}).Print(file)
	_, text, _ = bytes.Cut(text, []byte("\n\n")) // drop avo's own header
	return text, err
}

func (m *amd64) table(name string, words []uint64) greg {
	data := m.ctx.StaticGlobal(name)
	m.ctx.DataAttributes(attr.RODATA | attr.NOPTR)
	for i, w := range words {
		m.ctx.AddDatum(8*i, operand.U64(w))
	}
	r := m.temp()
	m.ctx.LEAQ(data, m.gregs[r])
	return r
}

func (m *amd64) temp() greg {
	m.gregs = append(m.gregs, m.ctx.GP64())
	return greg(len(m.gregs) - 1)
}

func (m *amd64) arg(name string) greg {
	r := m.temp()
	m.ctx.Load(m.ctx.Param(name), m.gregs[r])
	return r
}

func (m *amd64) mem(a addr) operand.Mem {
	return operand.Mem{Base: m.gregs[a.base], Disp: a.offset}
}

// sized returns vector register v at the given width.
func sized(v vreg, spec reg.Spec) reg.Register { return reg.Vector.Lookup(reg.Index(v), spec) }
func xmm(v vreg) reg.Register                  { return sized(v, reg.S128) }
func ymm(v vreg) reg.Register                  { return sized(v, reg.S256) }

func (m *amd64) isAVX512() bool { return m.vector == 64 }

// vec returns vector register v at the full width of the target.
func (m *amd64) vec(v vreg) reg.Register {
	if m.isAVX512() {
		return sized(v, reg.S512)
	}
	return ymm(v)
}

func (m *amd64) move(dst, src greg)       { m.ctx.MOVQ(m.gregs[src], m.gregs[dst]) }
func (m *amd64) add(dst, src greg)        { m.ctx.ADDQ(m.gregs[src], m.gregs[dst]) }
func (m *amd64) sub(dst, src greg)        { m.ctx.SUBQ(m.gregs[src], m.gregs[dst]) }
func (m *amd64) addConst(dst greg, n int) { m.ctx.ADDQ(operand.I32(n), m.gregs[dst]) }
func (m *amd64) label(name string)        { m.ctx.Label(name) }

func (m *amd64) prefetch(a addr, level int) {
	if level == 1 {
		m.ctx.PREFETCHT0(m.mem(a))
	} else {
		m.ctx.PREFETCHT1(m.mem(a))
	}
}

func (m *amd64) jumpAbove(r greg, n int, label string) {
	m.ctx.CMPQ(m.gregs[r], operand.I32(n))
	m.ctx.JG(operand.LabelRef(label))
}

func (m *amd64) jumpAtMost(r greg, n int, label string) {
	m.ctx.CMPQ(m.gregs[r], operand.I32(n))
	m.ctx.JLE(operand.LabelRef(label))
}

func (m *amd64) zero(dst vreg)          { m.ctx.VXORPS(xmm(dst), xmm(dst), xmm(dst)) }
func (m *amd64) load(dst vreg, a addr)  { m.ctx.VMOVUPS(m.mem(a), m.vec(dst)) }
func (m *amd64) store(a addr, src vreg) { m.ctx.VMOVUPS(m.vec(src), m.mem(a)) }

func (m *amd64) loadWide(dst, scratch vreg, a addr) {
	upper := addr{a.base, a.offset + m.vector}
	if m.isAVX512() {
		m.ctx.VCVTPD2PS(m.mem(a), ymm(dst))
		m.ctx.VCVTPD2PS(m.mem(upper), ymm(scratch))
		m.ctx.VINSERTF64X4(operand.U8(1), ymm(scratch), m.vec(dst), m.vec(dst))
		return
	}
	m.ctx.VCVTPD2PSY(m.mem(a), xmm(dst))
	m.ctx.VCVTPD2PSY(m.mem(upper), xmm(scratch))
	m.ctx.VINSERTF128(operand.U8(1), xmm(scratch), m.vec(dst), m.vec(dst))
}

func (m *amd64) broadcast(dst vreg, a addr) {
	choose(m.target, m.ctx.VBROADCASTSD, m.ctx.VBROADCASTSS)(m.mem(a), m.vec(dst))
}

func (m *amd64) loadScalar(dst vreg, a addr)   { m.broadcast(dst, a) }
func (m *amd64) addScaled(dst, x, scalar vreg) { m.fma(dst, scalar, x, dst) }

func (m *amd64) binary(op opcode, dst, x, y vreg) {
	// Each opcode has an instruction for float64 and one for float32.
	instructions := map[opcode][2]instruction{
		opAdd:    {m.ctx.VADDPD, m.ctx.VADDPS},
		opSub:    {m.ctx.VSUBPD, m.ctx.VSUBPS},
		opMul:    {m.ctx.VMULPD, m.ctx.VMULPS},
		opDiv:    {m.ctx.VDIVPD, m.ctx.VDIVPS},
		opMin:    {m.ctx.VMINPD, m.ctx.VMINPS},
		opMax:    {m.ctx.VMAXPD, m.ctx.VMAXPS},
		opAnd:    {m.ctx.VANDPD, m.ctx.VANDPS},
		opOr:     {m.ctx.VORPD, m.ctx.VORPS},
		opXor:    {m.ctx.VXORPD, m.ctx.VXORPS},
		opAddInt: {m.ctx.VPADDQ, m.ctx.VPADDD},
	}
	pair := instructions[op]
	choose(m.target, pair[0], pair[1])(m.vec(y), m.vec(x), m.vec(dst))
}

func (m *amd64) shift(op opcode, dst, x vreg) {
	emit := choose(m.target, m.ctx.VPSLLQ, m.ctx.VPSLLD)
	if op == opShiftRight {
		emit = choose(m.target, m.ctx.VPSRLQ, m.ctx.VPSRLD)
	}
	emit(operand.U8(m.mantissa()), m.vec(x), m.vec(dst))
}

func (m *amd64) fma(dst, x, y, z vreg) {
	if dst == y {
		x, y = y, x
	}
	if dst == x && dst != z {
		choose(m.target, m.ctx.VFMADD213PD, m.ctx.VFMADD213PS)(m.vec(z), m.vec(y), m.vec(dst))
		return
	}
	if dst != z {
		m.ctx.VMOVAPS(m.vec(z), m.vec(dst))
	}
	choose(m.target, m.ctx.VFMADD231PD, m.ctx.VFMADD231PS)(m.vec(y), m.vec(x), m.vec(dst))
}

// foldTo256 adds the upper half of a 512-bit vector to its lower half.
func (m *amd64) foldTo256(v, scratch vreg) {
	if m.isAVX512() {
		m.ctx.VEXTRACTF64X4(operand.U8(1), m.vec(v), ymm(scratch))
		choose(m.target, m.ctx.VADDPD, m.ctx.VADDPS)(ymm(scratch), ymm(v), ymm(v))
	}
}

// foldTo128 adds all 128-bit parts of a vector into the lowest.
func (m *amd64) foldTo128(v, scratch vreg) {
	m.foldTo256(v, scratch)
	if m.isAVX512() {
		m.ctx.VEXTRACTF32X4(operand.U8(1), ymm(v), xmm(scratch))
	} else {
		m.ctx.VEXTRACTF128(operand.U8(1), ymm(v), xmm(scratch))
	}
	choose(m.target, m.ctx.VADDPD, m.ctx.VADDPS)(xmm(scratch), xmm(v), xmm(v))
}

func (m *amd64) reduce(a addr, v, scratch vreg) {
	m.foldTo128(v, scratch)
	x, s := xmm(v), xmm(scratch)
	m.ctx.VUNPCKHPD(x, x, s)
	if m.size == 4 {
		m.ctx.VADDPS(s, x, x)
		m.ctx.VCVTPS2PD(x, x)
		m.ctx.VUNPCKHPD(x, x, s)
	}
	m.ctx.VADDSD(s, x, x)
	m.ctx.VADDSD(m.mem(a), x, x)
	m.ctx.VMOVSD(x, m.mem(a))
}

func (m *amd64) reduce4(a addr, v [4]vreg, scratch vreg) {
	// weave sets x to the sums of neighbouring lanes, taken alternately from x and y.
	weave := func(low, high instruction, x, y vreg) {
		low(m.vec(y), m.vec(x), m.vec(scratch))
		high(m.vec(y), m.vec(x), m.vec(x))
		m.binary(opAdd, x, x, scratch)
	}
	low := choose(m.target, m.ctx.VUNPCKLPD, m.ctx.VUNPCKLPS)
	high := choose(m.target, m.ctx.VUNPCKHPD, m.ctx.VUNPCKHPS)
	weave(low, high, v[0], v[1])
	weave(low, high, v[2], v[3])
	sums := ymm(v[0])
	if m.size == 4 {
		weave(m.ctx.VUNPCKLPD, m.ctx.VUNPCKHPD, v[0], v[2])
		m.foldTo128(v[0], scratch)
		m.ctx.VCVTPS2PD(xmm(v[0]), sums)
	} else {
		m.foldTo256(v[0], scratch)
		m.foldTo256(v[2], scratch)
		if m.isAVX512() {
			m.ctx.VSHUFF64X2(operand.U8(0), ymm(v[2]), sums, ymm(scratch))
			m.ctx.VSHUFF64X2(operand.U8(3), ymm(v[2]), sums, sums)
		} else {
			m.ctx.VPERM2F128(operand.U8(0x20), ymm(v[2]), sums, ymm(scratch))
			m.ctx.VPERM2F128(operand.U8(0x31), ymm(v[2]), sums, sums)
		}
		m.ctx.VADDPD(ymm(scratch), sums, sums)
	}
	m.ctx.VADDPD(m.mem(a), sums, sums)
	m.ctx.VMOVUPD(sums, m.mem(a))
}
