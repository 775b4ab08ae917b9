package sysmem

import (
	"math"

	"golang.org/x/sys/unix"
)

// limit returns twice the physical memory, to allow for swap space, which grows on
// demand.
func limit() float64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return math.Inf(1)
	}
	return 2 * float64(size)
}
