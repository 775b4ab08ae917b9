package main

import (
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/unmix/unmix/dimension"
)

func printCount(name string, components int) {
	fmt.Printf("%-22s %3d\n", name, components)
}

// printSkipped prints why an estimator has no count.
func printSkipped(name string, reason error) {
	fmt.Printf("%-22s   -  %v\n", name, reason)
}

// printResult prints an estimator's count, and below it any curve, votes and warnings.
func printResult(name string, r *dimension.Result) {
	printCount(name, r.Components)
	if len(r.Curve) > 0 {
		fmt.Printf("    curve from %d: %.2f\n", r.Tried[0], r.Curve)
	}
	if r.Votes != nil {
		fmt.Println("    votes:", r.Votes)
	}
	for _, w := range r.Warnings {
		fmt.Println("    warning:", w)
	}
}

// printSplit prints MIPReSt's numbers of non-Gaussian and Gaussian dimensions.
func printSplit(split *dimension.Subspaces) {
	printResult("MIPReSt", &split.Result)
	fmt.Println("    Gaussian dimensions:", split.GaussianDimension)
}

// printAnswers prints the count of each rule, and their consensus.
func printAnswers(v *dimension.Verdict) {
	for _, rule := range slices.Sorted(maps.Keys(v.Answers)) {
		printCount(rule.String(), v.Answers[rule])
	}
	printResult("their consensus", &v.Result)
}

// terminalProgress returns a callback that counts the fits on standard error, or nil
// if that is not a terminal.
func terminalProgress() func(done, total int) {
	info, err := os.Stderr.Stat()
	if err != nil || info.Mode()&os.ModeCharDevice == 0 {
		return nil
	}
	return func(done, total int) {
		fmt.Fprintf(os.Stderr, "fit %d of %d\r", done, total)
		if done == total {
			fmt.Fprintf(os.Stderr, "%24s\r", "") // Erase the line.
		}
	}
}
