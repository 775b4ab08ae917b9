package engine

// This file finds empty samples: one and the same column, repeated very often, among
// columns that vary. The background of an image and the padding of a recording are such.

import (
	"context"
	"math"
	"slices"

	"github.com/unmix/unmix/internal/kernel"
)

const (
	// minEmptyShare is the least share of the samples that counts as very often. A short
	// silence has less.
	minEmptyShare = 0.05

	// The empty column is this many times as frequent as any other, and so are the other
	// columns together. Coarsely quantised data fail the first test, because the neighbours
	// of their commonest column are common too. Signals of a few levels fail the second.
	emptyRatio = 10
)

// Empty returns the empty samples of the input, as columns of the caller's matrix, or
// nil if it has none. On ordinary data it reads only a few hundred samples.
func (in *Input) Empty(ctx context.Context) ([]Run, error) {
	r := in.NewReader()
	probed, err := r.probe(ctx)
	if err != nil {
		return nil, err
	}
	suspect, standsOut := commonest(probed)
	if !standsOut {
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
			if hash == suspect {
				empty = appendColumn(empty, in.Column(from+t))
			} else if _, known := counts[hash]; known || len(counts) < maxOthers {
				counts[hash]++
			}
		}
	}
	if !countsAsEmpty(TotalLength(empty), in.samples, counts) {
		return nil, nil
	}
	return empty, nil
}

// countsAsEmpty reports whether a column with so many repeats is empty. others has the
// number of repeats of other columns.
func countsAsEmpty(repeats, samples int, others map[uint64]int) bool {
	runnerUp := 1
	for _, count := range others {
		runnerUp = max(runnerUp, count)
	}
	veryOften := float64(repeats) >= minEmptyShare*float64(samples)
	standsAlone := repeats >= emptyRatio*runnerUp
	restVaries := samples-repeats >= emptyRatio*runnerUp
	return veryOften && standsAlone && restVaries
}

// probe returns the hashes of short runs of samples from all over the input.
func (r *Reader) probe(ctx context.Context) (hashes []uint64, err error) {
	const runs, runLength = 64, 4
	stride := max(runLength, (r.samples+runs-1)/runs)
	hashes = make([]uint64, 0, runs*runLength)
	for k := 0; k*stride+runLength <= r.samples && err == nil; k++ {
		room := min(stride, r.samples-k*stride) - runLength
		hashes, err = r.appendHashes(ctx, hashes, k*stride+goldenPlace(k, room+1), runLength)
	}
	return hashes, err
}

// commonest returns the most frequent hash, and whether it stands out enough to be worth a
// pass over all samples. It sorts the hashes.
func commonest(hashes []uint64) (hash uint64, standsOut bool) {
	const minRatio = 3 // lower than emptyRatio, because counts in a probe are rough
	slices.Sort(hashes)
	most, runnerUp := 0, 1
	for start, end := 0, 0; start < len(hashes); start = end {
		for end < len(hashes) && hashes[end] == hashes[start] {
			end++
		}
		count := end - start
		runnerUp = max(runnerUp, min(most, count))
		if count > most {
			hash, most = hashes[start], count
		}
	}
	return hash, most >= minRatio*runnerUp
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
