package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// These environment variables restrict a side to AVX2: avx2 ours, and peerAVX2 NumPy
// and OpenBLAS.
var (
	avx2     = []string{"GODEBUG=cpu.avx512f=off"}
	peerAVX2 = []string{
		"OPENBLAS_CORETYPE=Haswell",
		"NPY_DISABLE_CPU_FEATURES=AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL",
	}
)

// describeMachine prints what a reader needs to judge a table. That includes the speed
// of NumPy's tanh: without AVX-512, NumPy may have no vector tanh, and then spends most
// of an iteration on it.
func describeMachine() error {
	var tanh, tanhAVX2 outcome
	if err := runPython(&tanh, nil, "tanh"); err != nil {
		return err
	}
	if err := runPython(&tanhAVX2, peerAVX2, "tanh"); err != nil {
		return err
	}
	fmt.Printf("%s (family %s), %s kernels on %d cores, with a peak of %.0f GFLOP/s; ",
		cpuInfo("model name"), cpuInfo("cpu family"), kernel.Path(), runtime.GOMAXPROCS(0), peakFLOPS()/1e9)
	fmt.Printf("NumPy's tanh takes %.1f ns, or %.1f ns held to AVX2\n", 1e9*tanh.Seconds, 1e9*tanhAVX2.Seconds)
	return nil
}

// cpuInfo returns the value of a field in /proc/cpuinfo, or "unknown".
func cpuInfo(field string) string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	match := regexp.MustCompile(`(?m)^` + field + `\s*: (.*)`).FindSubmatch(info)
	if match == nil {
		return "unknown"
	}
	return string(match[1])
}

// peakFLOPS measures the rate of float64 multiply-adds that all cores together can
// reach, in FLOP/s.
func peakFLOPS() float64 {
	const (
		trials              = 10 // the best counts, as other processes can only slow a trial down
		callsPerCore        = 30
		multiplyAddsPerCall = 1 << 21
	)
	cores := runtime.GOMAXPROCS(0)
	calls := cores * callsPerCore
	newWorker := func() func(int) {
		return func(int) { kernel.Peak(multiplyAddsPerCall) }
	}
	best := 0.0
	for range trials {
		start := time.Now()
		_ = engine.Each(context.Background(), cores, calls, newWorker) // it cannot fail
		operations := float64(calls) * multiplyAddsPerCall * kernel.Peak(1)
		best = max(best, operations/time.Since(start).Seconds())
	}
	return best
}

// peakMB returns the process's highest resident memory so far, or 0 if not on Linux.
func peakMB() float64 {
	status, _ := os.ReadFile("/proc/self/status")
	_, value, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, _ = fmt.Sscan(value, &kibibytes)
	return kibibytes * 1024 / 1e6
}
