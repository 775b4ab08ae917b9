package screen

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A flatFinder finds the spans in which no watched row changes, as the blocks go by.
type flatFinder struct {
	watched   []int
	minLength int // of a flat span, in samples

	runStart int // the first of the current run of equal columns

	// last holds the watched rows of an earlier column. To save time, it is updated only
	// where it will be needed: within a run, and at the end of a block.
	last []float64

	spans []ica.Span
	sums  []float64 // of each watched row, over the spans
}

func newFlatFinder(watched []int, rate float64) *flatFinder {
	const minSamples = 8
	tenthOfASecond := int(math.Ceil(rate / 10))
	return &flatFinder{
		watched:   watched,
		minLength: max(minSamples, tenthOfASecond),
		last:      make([]float64, len(watched)),
		sums:      make([]float64, len(watched)),
	}
}

// add examines the next block, which begins at the sample from.
func (f *flatFinder) add(block *mat.Dense, from int) {
	raw := block.RawMatrix()
	for t := range raw.Cols {
		unchanged := from+t > 0
		for k := 0; unchanged && k < len(f.watched); k++ {
			index := f.watched[k]*raw.Stride + t
			previous := f.last[k]
			if t > 0 {
				previous = raw.Data[index-1]
			}
			unchanged = raw.Data[index] == previous
		}
		if !unchanged {
			f.endRun(from + t)
		}
		if unchanged || t == raw.Cols-1 {
			for k, row := range f.watched {
				f.last[k] = raw.Data[row*raw.Stride+t]
			}
		}
	}
}

// endRun ends the current run before the given sample, and records it if it is long enough.
func (f *flatFinder) endRun(end int) {
	if length := end - f.runStart; length >= f.minLength {
		f.spans = append(f.spans, ica.Span{Start: f.runStart, End: end})
		floats.AddScaled(f.sums, float64(length), f.last)
	}
	f.runStart = end
}

// finish returns the flat spans, once all n samples have been added.
func (f *flatFinder) finish(n int) []ica.Span {
	const maxPaddingSpans = 10
	f.endRun(n)
	// A signal that is flat most of the time and again and again, like a square wave, is
	// not padded.
	if 2*dsp.TotalLen(f.spans) > n && len(f.spans) > maxPaddingSpans {
		return nil
	}
	return dsp.Union(f.spans)
}
