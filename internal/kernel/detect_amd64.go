//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// detect returns the widest kernels that the processor supports.
func detect() (*set[float64], *set[float32]) {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA:
		return &set[float64]{}, &set[float32]{}
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return &setAVX512F64, &setAVX512F32
	}
	return &setAVX2F64, &setAVX2F32
}
