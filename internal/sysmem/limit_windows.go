package sysmem

import (
	"math"
	"unsafe"

	"golang.org/x/sys/windows"
)

// limit returns the commit limit.
func limit() float64 {
	// A MEMORYSTATUSEX begins with its size. Its fourth 64-bit word is the commit limit.
	status := [8]uint64{64}
	getStatus := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := getStatus.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return math.Inf(1)
	}
	return float64(status[3])
}
