package engine

import (
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// A Run is the consecutive samples from Start up to, but not including, End.
type Run struct{ Start, End int }

// An Input is the samples in use of the caller's matrix: some runs of its columns, end to
// end. Samples are numbered within the Input, and [Input.Column] converts them back.
type Input struct {
	x                 mat.Matrix
	channels, samples int
	runs              []Run
	before            []int // for each run, the number of samples in the runs before it

	// PassNaN says that a NaN is not an error, but marks its sample as missing.
	PassNaN bool
}

// NewInput returns the given runs of x, or all of x if there are none. The runs must be
// in order and not empty. If x is a WithNaN, PassNaN is set.
func NewInput(x mat.Matrix, runs ...Run) *Input {
	channels, total := x.Dims()
	if runs == nil {
		runs = []Run{{0, total}}
	}
	in := &Input{x: x, channels: channels, runs: runs}
	if m, ok := x.(WithNaN); ok {
		in.x = m.Matrix
		in.PassNaN = true
	}
	for _, r := range runs {
		in.before = append(in.before, in.samples)
		in.samples += r.End - r.Start
	}
	return in
}

// Dims returns the number of channels and of samples in use.
func (in *Input) Dims() (channels, samples int) { return in.channels, in.samples }

// Streamed reports whether the input is a Stream.
func (in *Input) Streamed() bool {
	_, ok := in.x.(*Stream)
	return ok
}

// runOf returns the index of the run that holds a sample.
func (in *Input) runOf(sample int) int { return sort.SearchInts(in.before, sample+1) - 1 }

// Column returns the column of the caller's matrix that a sample came from.
func (in *Input) Column(sample int) int {
	r := in.runOf(sample)
	return in.runs[r].Start + sample - in.before[r]
}

// Blocks returns the number of blocks that hold the given number of samples.
func Blocks(samples int) int { return (samples + kernel.Width - 1) / kernel.Width }

// blockRange returns the first sample and the length of a block, given the total number
// of samples.
func blockRange(block, samples int) (from, n int) {
	from = block * kernel.Width
	return from, min(kernel.Width, samples-from)
}
