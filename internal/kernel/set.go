package kernel

import "unsafe"

// A set holds the assembly kernels for one instruction set at one precision. The zero set
// has no kernels, and selects the portable path.
type set[T Float] struct {
	name  string
	lanes int                // elements in a vector
	mul   []tile[mulFunc[T]] // tallest first, down to one row
	dot   []tile[dotFunc[T]] // likewise
	peak  func(n int)        // see Peak

	center, narrow, square, exp, log rowKernel[T]
	logCosh, gauss, cube             rowKernel[T]
	product, rotate, anisotropy      rowKernel[T]
	addScaled, inner                 rowKernel[T]
	split, merge, complexProduct     rowKernel[T]
	termLog, termPower, termWeight   rowKernel[T]
	mixTotal, termSums, scoreSums    rowKernel[T]
}

// A tile is a product kernel for a fixed number of rows.
type tile[F any] struct {
	rows int
	run  F
}

// tallestTile returns the tallest tile with at most the given number of rows.
func tallestTile[F any](tiles []tile[F], rows int) tile[F] {
	for tiles[0].rows > rows {
		tiles = tiles[1:]
	}
	return tiles[0]
}

// These are the signatures of the assembly. bytes is the length of a row's samples in
// use.
type (
	mulFunc[T Float] func(y, w, x *T, inner, bytes int)
	dotFunc[T Float] func(c *float64, a, b *T, ahead *byte, cStride, cols, bytes, step int)
	rowFunc[T Float] func(p0, p1, p2, p3, p4, p5, params *T, sums *float64, rows, bytes int)
)

// A rowKernel is an element-wise kernel that takes some parameters for each
// row and adds to some totals for each row.
type rowKernel[T Float] struct {
	run          rowFunc[T]
	params, sums int // how many of each a row has
}

// call runs the kernel and returns true, or returns false if the set has no such kernel.
// The first operand gives the shape. The last shared operands may be single rows that
// apply to every row.
func (k *rowKernel[T]) call(params []T, sums []float64, shared int, operands ...Panel[T]) bool {
	if k.run == nil {
		return false
	}
	rows, n := operands[0].Rows(), operands[0].N
	var p [6]*T
	ok := n <= Width && len(params) >= rows*k.params && len(sums) >= rows*k.sums
	for i, o := range operands {
		p[i] = unsafe.SliceData(o.Data)
		isShared := i >= len(operands)-shared
		ok = ok && (o.Rows() >= rows || (isShared && o.Rows() >= 1))
	}
	must(ok)
	k.run(p[0], p[1], p[2], p[3], p[4], p[5], unsafe.SliceData(params), unsafe.SliceData(sums), rows, n*sizeOf[T]())
	return true
}

// must panics unless ok. It replaces the bounds checks that assembly lacks.
func must(ok bool) {
	if !ok {
		panic("kernel: operands do not match")
	}
}

var active64, active32 = detect()

// active returns the kernels in use at precision T.
func active[T Float]() *set[T] {
	if sizeOf[T]() == 8 {
		return (*set[T])(unsafe.Pointer(active64))
	}
	return (*set[T])(unsafe.Pointer(active32))
}

// Path names the kernels in use, such as "AVX512" or "portable".
func Path() string {
	if active64.name == "" {
		return "portable"
	}
	return active64.name
}

// Peak runs about n vector multiply-adds in float64, to measure the processor's peak
// speed. It returns the number of floating-point operations, which is 0 on the portable
// path.
func Peak(n int) (flops float64) {
	if active64.peak != nil {
		active64.peak(n)
	}
	return 2 * float64(n) * float64(active64.lanes)
}
