package engine

import (
	"context"
	"unsafe"

	"github.com/unmix/unmix/internal/kernel"
)

// hugePage is the size of a huge page of memory, in bytes.
const hugePage = 2 << 20

// Alloc returns n zeros that start on a cache line.
func Alloc(n int) []float64 { return alloc[float64](context.Background(), nil, n) }

// alloc is Alloc for either precision. If team is not nil, its workers share the page
// faults.
//
// Where the system gives huge pages on request, an array of half a huge page or more
// starts on one. Its last part gets one too if it fills at least half of it.
func alloc[T kernel.Float](ctx context.Context, team *Team, n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	perPage := hugePage / size
	if n < perPage/2 || !hugePagesOnRequest() {
		return kernel.Aligned[T](n)
	}
	if team == nil {
		team = NewTeam(1) // a team of one starts no goroutine, so it needs no Close
	}
	onHugePages := (n + perPage/2) / perPage * perPage // n, rounded to whole pages
	x := make([]T, max(n, onHugePages)+perPage)
	bytesToBoundary := int(-uintptr(unsafe.Pointer(&x[0])) % hugePage)
	x = x[bytesToBoundary/size:]
	useHugePages(ctx, team, kernel.Panel[T]{Data: x[:onHugePages]}.Bytes())
	return x[:n:n]
}
