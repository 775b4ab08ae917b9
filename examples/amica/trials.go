package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// A trial is the outcome of a fit with one value of a setting.
type trial struct {
	value      int     // of the setting
	mir, pmi   float64 // in bits
	iterations int
	seconds    float64
}

// results holds the trials for each setting.
type results struct {
	iterations, amounts, terms, seeds, subsets []trial
}

// columns is the heading of what try prints after the value.
const columns = "  MIR (bits)  mean PMI  seconds  iterations"

// run varies one setting at a time, and prints a table for each.
func (s study) run() results {
	channels, samples := s.x.Dims()
	fmt.Printf("%d channels × %d samples\n\n", channels, samples)

	var all results
	fmt.Println("iteration  MIR (bits)  mean PMI  log-likelihood")
	all.iterations = s.followOneFit()

	fmt.Println("\nsamples per squared channel\n        K" + columns)
	for _, k := range []int{5, 10, 20, 30, 60, 120} {
		n := k * channels * channels
		if n <= samples {
			all.amounts = append(all.amounts, s.try(k, ica.Options{Omit: omitAllBut(n, samples)}))
		}
	}
	// The first fit used all of the data, so it gives the last point of this curve.
	whole := all.iterations[len(all.iterations)-1]
	whole.value = samples / (channels * channels)
	all.amounts = append(all.amounts, whole)

	fmt.Println("\n    terms" + columns)
	for terms := 1; terms <= 6; terms++ {
		varied := s
		varied.backend.Terms = terms
		all.terms = append(all.terms, varied.try(terms, ica.Options{}))
	}

	fmt.Println("\n     seed" + columns)
	for seed := range 5 {
		all.seeds = append(all.seeds, s.try(seed, ica.Options{Seed: uint64(seed)}))
	}

	fmt.Println("\nrandom 75% of the data\n   subset" + columns)
	for i := range 4 {
		omit := randomQuarter(uint64(i), samples)
		all.subsets = append(all.subsets, s.try(i, ica.Options{Omit: omit}))
	}
	return all
}

// try fits with opt, scores the fit, and prints it as a row that starts with value.
func (s study) try(value int, opt ica.Options) trial {
	start := time.Now()
	result := s.fit(opt)
	t := trial{value: value, iterations: result.Iterations, seconds: time.Since(start).Seconds()}
	t.mir, t.pmi = s.score(result.W)
	fmt.Printf("%9d  %10.3f  %8.5f  %7.2f  %10d\n", value, t.mir, t.pmi, t.seconds, t.iterations)
	return t
}

// followOneFit scores and prints one fit at iterations 1, 2, 4, 8 and so on, and at its end.
func (s study) followOneFit() []trial {
	var trials []trial
	record := func(iteration int, w *mat.Dense, likelihood float64) {
		mir, pmi := s.score(w)
		trials = append(trials, trial{value: iteration, mir: mir, pmi: pmi})
		fmt.Printf("%9d  %10.3f  %8.5f  %.6f\n", iteration, mir, pmi, likelihood)
	}
	next := 1
	progress := func(p ica.Progress) {
		if p.Iteration == next {
			record(p.Iteration, p.W(), p.Objective)
			next *= 2
		}
	}
	result := s.fit(ica.Options{Progress: progress})
	lastRecorded := next / 2
	if result.Iterations != lastRecorded {
		record(result.Iterations, result.W, result.Trace[len(result.Trace)-1])
	}
	fmt.Println(result.Stop)
	return trials
}

// omitAllBut returns the spans to omit so that about n of the samples remain, in
// evenly spaced segments.
func omitAllBut(n, samples int) []ica.Span {
	const segments = 20
	var omit []ica.Span
	for i := range segments {
		omit = append(omit, ica.Span{Start: (i*samples + n) / segments, End: (i + 1) * samples / segments})
	}
	return omit
}

// randomQuarter cuts the samples into at least 20 segments, about as long as the
// paper's epochs if there are enough, and returns a random quarter of them.
func randomQuarter(seed uint64, samples int) []ica.Span {
	const epochSamples = 350
	segments := 4 * max(5, samples/(4*epochSamples))
	chosen := rand.New(rand.NewPCG(seed, 0)).Perm(segments)[:segments/4]
	slices.Sort(chosen)
	var spans []ica.Span
	for _, i := range chosen {
		spans = append(spans, ica.Span{Start: i * samples / segments, End: (i + 1) * samples / segments})
	}
	return spans
}
