package engine

// This file finds empty samples: one and the same column, repeated very often, among
// columns that vary. The background of an image and the padding of a recording are such.

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/unmix/unmix/internal/kernel"
)

const (
	// minEmptyShare is the least share of the samples that counts as very often. A short
	// silence has less.
	minEmptyShare = 0.05

	// An empty column is this many times as frequent as any other, and so are the other
	// columns together. Coarsely quantised data fail the first test, because the neighbours
	// of their commonest column are common too. Signals of a few levels fail the second.
	emptyRatio = 10

	// A recording may have one padding at its start and another at its end. With more such
	// columns, or little else, the data are a signal of a few levels.
	maxEmptyColumns   = 3
	minRestForSeveral = 0.2 // of the samples
)

// Empty returns the empty samples of the input, as columns of the caller's matrix, or
// nil if it has none. On ordinary data it reads only a few hundred samples.
func (in *Input) Empty(ctx context.Context) ([]Run, error) {
	r := in.NewReader()
	probed, err := r.probe(ctx)
	if err != nil {
		return nil, err
	}
	suspects := commonest(probed)
	if suspects == nil {
		return nil, nil
	}

	// Any other frequent column is among those probed, or else among the first to be met.
	const maxOthers = 1024
	counts := map[uint64]int{}
	for _, hash := range probed {
		counts[hash] = 0
	}
	var empty []Run
	hashes := make([]uint64, 0, kernel.Width)
	for b := range Blocks(in.samples) {
		from, n := blockRange(b, in.samples)
		if hashes, err = r.appendHashes(ctx, hashes[:0], from, n); err != nil {
			return nil, err
		}
		for t, hash := range hashes {
			if slices.Contains(suspects, hash) {
				empty = appendColumn(empty, in.Column(from+t))
			}
			if _, known := counts[hash]; known || len(counts) < maxOthers {
				counts[hash]++
			}
		}
	}
	if !countAsEmpty(suspects, counts, in.samples) {
		return nil, nil
	}
	return empty, nil
}

// countAsEmpty reports whether the columns with the hashes suspects are empty. counts has the
// number of repeats of those and of other columns.
func countAsEmpty(suspects []uint64, counts map[uint64]int, samples int) bool {
	repeats, rarest, runnerUp := 0, samples, 1
	for hash, count := range counts {
		if slices.Contains(suspects, hash) {
			repeats += count
			rarest = min(rarest, count)
		} else {
			runnerUp = max(runnerUp, count)
		}
	}
	rest := samples - repeats
	veryOften := float64(repeats) >= minEmptyShare*float64(samples)
	standAlone := rarest >= emptyRatio*runnerUp
	restVaries := rest >= emptyRatio*runnerUp
	fewLevels := len(suspects) > 1 && float64(rest) < minRestForSeveral*float64(samples)
	return veryOften && standAlone && restVaries && !fewLevels
}

// probeLength is the number of consecutive samples in each run of a probe.
const probeLength = 4

// probe returns the hashes of short runs of samples from all over the input.
func (r *Reader) probe(ctx context.Context) (hashes []uint64, err error) {
	const runs, runLength = 64, probeLength
	stride := max(runLength, (r.samples+runs-1)/runs)
	hashes = make([]uint64, 0, runs*runLength)
	for k := 0; k*stride+runLength <= r.samples && err == nil; k++ {
		room := min(stride, r.samples-k*stride) - runLength
		hashes, err = r.appendHashes(ctx, hashes, k*stride+goldenPlace(k, room+1), runLength)
	}
	return hashes, err
}

// commonest returns the few hashes that are so much more frequent than all others as to be worth
// a pass over all samples, or nil if there are none.
func commonest(hashes []uint64) []uint64 {
	const minRatio = 3 // lower than emptyRatio, because counts in a probe are rough
	counts := make(map[uint64]int, len(hashes))
	for _, hash := range hashes {
		counts[hash]++
	}
	maps.DeleteFunc(counts, func(_ uint64, count int) bool { return count == 1 })
	byCount := func(a, b uint64) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }
	repeated := slices.SortedFunc(maps.Keys(counts), byCount)
	for n := min(maxEmptyColumns, len(repeated)); n > 0; n-- {
		runnerUp := 1
		if n < len(repeated) {
			runnerUp = counts[repeated[n]]
		}
		// A single probe of a short silence must not count.
		seenTwice := n == 1 || counts[repeated[n-1]] > probeLength
		if seenTwice && counts[repeated[n-1]] >= minRatio*runnerUp {
			return repeated[:n]
		}
	}
	return nil
}

// appendHashes appends a hash of each of n samples, starting at sample from. n is at most
// kernel.Width. The hashes have 64 bits, so equal hashes can be taken for equal columns.
func (r *Reader) appendHashes(ctx context.Context, hashes []uint64, from, n int) ([]uint64, error) {
	const multiplier = 0xbf58476d1ce4e5b9 // odd, with well-mixed bits
	p, err := r.Read(from, n)
	if err != nil {
		return nil, err
	}
	hashes = append(hashes, make([]uint64, n)...)
	added := hashes[len(hashes)-n:]
	for i := range r.channels {
		for t, v := range p.Row(i) {
			if v == 0 {
				v = 0 // a mask that is multiplied in leaves −0 as well
			}
			bits := math.Float64bits(v)
			h := (added[t] ^ bits ^ bits>>32) * multiplier
			added[t] = h ^ h>>29
		}
	}
	return hashes, ctx.Err()
}

// appendColumn adds a column to runs that all lie before it.
func appendColumn(runs []Run, column int) []Run {
	if last := len(runs) - 1; last >= 0 && runs[last].End == column {
		runs[last].End++
		return runs
	}
	return append(runs, Run{Start: column, End: column + 1})
}
