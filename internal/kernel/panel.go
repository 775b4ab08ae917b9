// Package kernel holds the inner loops of every pass over samples: two matrix
// products and a few element-wise functions, for float64 and float32.
//
// Each kernel is defined by a plain Go loop, which is also the portable path.
// Assembly for the processor at hand is chosen once, at start-up; the purego
// build tag turns it off, and GODEBUG=cpu.avx512f=off or cpu.avx2=off selects
// a narrower path.
package kernel

import (
	"unsafe"

	"golang.org/x/exp/constraints"
)

//go:generate go run -C gen .

// Float is the element type of a kernel.
type Float = constraints.Float

// Width is the number of samples in a panel. It is a multiple of three vectors
// on every path, and no power of two, so that the rows of a panel spread over
// the cache's sets.
const Width = 240

// cacheLine is the size of a cache line, in bytes.
const cacheLine = 64

// A Panel is a block of up to Width samples of some signals, with one signal in each row.
//
// Vector kernels work on whole vectors. Each writes zeros from column N up to the next
// vector boundary, and the matrix products rely on those zeros. A panel that other code
// has filled must therefore go through Center or Pad before it enters a product.
type Panel[T Float] struct {
	Data []T // row i starts at i·Width
	N    int // samples in use
}

// NewPanel returns a zero panel whose rows start on cache lines.
func NewPanel[T Float](rows int) Panel[T] {
	return Panel[T]{Data: Aligned[T](rows * Width), N: Width}
}

// Aligned returns n zeros that start on a cache line.
func Aligned[T Float](n int) []T {
	buf := make([]T, n+cacheLine/sizeOf[T]())
	skip := int(-uintptr(unsafe.Pointer(&buf[0]))%cacheLine) / sizeOf[T]()
	return buf[skip : skip+n : skip+n]
}

// Rows returns the number of signals.
func (p Panel[T]) Rows() int { return len(p.Data) / Width }

// Row returns the samples of signal i.
func (p Panel[T]) Row(i int) []T { return p.Data[i*Width:][:p.N] }

// Slice returns a view of the signals from i up to j.
func (p Panel[T]) Slice(i, j int) Panel[T] { return Panel[T]{p.Data[i*Width : j*Width], p.N} }

// First returns a view of the first n samples.
func (p Panel[T]) First(n int) Panel[T] { return Panel[T]{p.Data, n} }

// Bytes returns the panel's memory.
func (p Panel[T]) Bytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(p.Data))), len(p.Data)*sizeOf[T]())
}

// Pad zeroes the columns from N on.
func (p Panel[T]) Pad() {
	if p.N < Width {
		for i := range p.Rows() {
			clear(p.Data[i*Width+p.N : (i+1)*Width])
		}
	}
}

// sizeOf returns the size of T in bytes.
func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }
