package engine

import (
	"bytes"
	"context"
	"os"
	"strings"
	"sync"
	"syscall"
)

// useHugePages backs memory, which must be zeroed and aligned to 2 MiB, with huge pages.
// Faulting in a large array by 4 KiB pages takes longer than several passes over it.
//
// The memory is part of the host program's heap, so the advice to use huge pages is
// withdrawn as soon as they are in place.
func useHugePages(ctx context.Context, team *Team, memory []byte) {
	if syscall.Madvise(memory, syscall.MADV_HUGEPAGE) != nil {
		return
	}
	// Touch each page. The only error is a cancellation, which the caller's pass will
	// see.
	_ = team.Do(ctx, len(memory)/hugePage, func(_, page int) error {
		memory[page*hugePage] = 0
		return nil
	})
	_ = syscall.Madvise(memory, syscall.MADV_NOHUGEPAGE)
}

// hugePagesOnRequest reports whether the system gives huge pages only on request, and
// GODEBUG=disablethp has not turned them off. Only then is advice needed, and only then
// does MADV_NOHUGEPAGE restore the default behaviour.
var hugePagesOnRequest = sync.OnceValue(func() bool {
	setting, err := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	allowed := true
	for pair := range strings.SplitSeq(os.Getenv("GODEBUG"), ",") {
		if value, ok := strings.CutPrefix(pair, "disablethp="); ok {
			allowed = value == "0"
		}
	}
	return allowed && err == nil && bytes.Contains(setting, []byte("[madvise]"))
})
