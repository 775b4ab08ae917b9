// Package sysmem reports how much memory the process can have. Go cannot recover from
// running out of memory, so a large job has to check first.
package sysmem

import "math"

// addressSpace is the usual size of a 64-bit process's address space, in bytes.
const addressSpace = 1 << 47

// Limit returns an upper bound on the memory of this process, in bytes. It does not
// subtract what other programs use, because that changes from moment to moment.
func Limit() float64 { return min(limit(), math.MaxInt, addressSpace) }
