package main

// A vreg is a vector register and a greg a general one, each by number.
type (
	vreg int
	greg int
)

// An addr is a general register plus a constant number of bytes.
type addr struct {
	base   greg
	offset int
}

// stride is the distance between the rows of a panel, in elements. It is the
// kernel package's Width.
const stride = 240

// A target is one instruction set at one precision.
type target struct {
	isa     string // the name of the instruction set
	size    int    // bytes in an element
	vector  int    // bytes in a vector
	regs    int    // vector registers
	mulRows []int  // the heights of the tiles of Mul, tallest first
	dotRows []int  // likewise for Dot
}

func (t target) lanes() int { return t.vector / t.size }

// row returns the distance between the rows of a panel, in bytes.
func (t target) row() int { return stride * t.size }

// elem returns the Go type of an element.
func (t target) elem() string { return choose(t, "float64", "float32") }

// symbol returns the name of a kernel's function for this target.
func (t target) symbol(kernel string) string { return kernel + t.isa + choose(t, "F64", "F32") }

// choose returns the value for the target's precision.
func choose[T any](t target, double, single T) T {
	if t.size == 8 {
		return double
	}
	return single
}

// An opcode is an operation on every lane of a vector.
type opcode int

const (
	opAdd opcode = iota
	opSub
	opMul
	opDiv
	opMin
	opMax
	opAnd
	opOr
	opXor
	opAddInt      // adds the bits as integers
	opShiftLeft   // by the width of the mantissa
	opShiftRight  // likewise
	opFMA         // x·y + z
	opLoad        // from an operand
	opLoadWide    // from a float64 operand into float32 lanes
	opStore       // to an operand
	opSum         // adds x to a total
	opSumProduct  // adds x·y to a total
	opProduct     // multiplies the running product by 1 + x
	opReadProduct // gives the running product
)

// hasResult reports whether the operation produces a value.
func (op opcode) hasResult() bool {
	switch op {
	case opStore, opSum, opSumProduct, opProduct:
		return false
	}
	return true
}

// A param is one argument of an assembly function.
type param struct{ name, typ string }

// A machine turns the few operations that the kernels are made of into one
// architecture's assembly.
type machine interface {
	// begin starts a function, and end finishes it.
	begin(t target, name string, params []param)
	end()
	// assembly returns the text of all functions so far.
	assembly() ([]byte, error)
	// table defines read-only data and returns a register that points to it.
	table(name string, words []uint64) greg

	// arg loads an argument into a new general register, and temp returns an unused one.
	arg(name string) greg
	temp() greg
	move(dst, src greg)
	add(dst, src greg)
	sub(dst, src greg)
	addConst(dst greg, n int)
	label(name string)
	// jumpAbove jumps if r > n, and jumpAtMost if r ≤ n.
	jumpAbove(r greg, n int, label string)
	jumpAtMost(r greg, n int, label string)
	// prefetch loads a line into the given level of the cache, 1 or 2.
	prefetch(a addr, level int)

	zero(dst vreg)
	load(dst vreg, a addr)
	// loadWide loads float64 values into float32 lanes.
	loadWide(dst, scratch vreg, a addr)
	broadcast(dst vreg, a addr)
	// loadScalar loads a value for addScaled, which adds x times it to dst.
	loadScalar(dst vreg, a addr)
	addScaled(dst, x, scalar vreg)
	store(a addr, src vreg)
	binary(op opcode, dst, x, y vreg)
	shift(op opcode, dst, x vreg)
	// fma sets dst to x·y + z. dst may be any of the three.
	fma(dst, x, y, z vreg)
	// reduce adds the sum of v's lanes to the float64 at a, and reduce4 does
	// so for four vectors and four adjacent values. Both destroy v.
	reduce(a addr, v, scratch vreg)
	reduce4(a addr, v [4]vreg, scratch vreg)
}

// while emits a loop that runs the code that body emits for as long as r > n.
func while(m machine, label string, r greg, n int, body func()) {
	m.jumpAtMost(r, n, label+"_done")
	m.label(label)
	body()
	m.jumpAbove(r, n, label)
	m.label(label + "_done")
}
