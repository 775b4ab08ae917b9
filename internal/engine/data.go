package engine

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/linalg"
)

// Data is the whitened data K·(x − mean), arranged for passes as a sequence of blocks of
// kernel.Width samples. It is a mat.Matrix, which is how it reaches a backend as
// ica.Problem.Z.
//
// Its blocks come from one of three places. Packed data hold them in float64. A view, as
// for a Stream, computes them from the input when they are needed. A subsample has no
// input, and holds them in float32 only.
type Data struct {
	team          *Team
	rows, samples int
	packed        []float64 // all blocks, end to end; nil for a view or a subsample

	in     *Input     // nil for a subsample
	k      *mat.Dense // as given to Pack or View
	mean   []float64
	affine *Affine // from the input to the blocks, including any Project

	// These serve the cheaper stages.
	single     []float32  // all blocks in float32, if that copy has been made
	subsamples [2]*Data   // for Rough and Coarse, once they have been drawn
	cov        *mat.Dense // E[z·zᵀ] of a subsample, which is not exactly white; else nil

	atMu     sync.Mutex // guards atCursor
	atCursor *cursor
}

// Of returns the Data behind ica.Problem's matrix Z.
func Of(z mat.Matrix) *Data { return z.(*Data) }

// Pack returns K·(x − mean) for the samples x of the input, computed once and held in
// memory. For a Stream it returns a View.
func Pack(ctx context.Context, team *Team, in *Input, k *mat.Dense, mean []float64) (*Data, error) {
	d := View(team, in, k, mean)
	if in.Streamed() {
		return d, nil
	}
	d.packed = alloc[float64](ctx, team, d.size())
	return d, d.fill(ctx)
}

// View is like Pack but holds no copy: each pass computes the blocks from the input
// again.
func View(team *Team, in *Input, k *mat.Dense, mean []float64) *Data {
	rows, _ := k.Dims()
	return &Data{
		team:    team,
		rows:    rows,
		samples: in.samples,
		in:      in,
		k:       k,
		mean:    mean,
		affine:  NewAffine(k, mean),
	}
}

// size returns the number of values in all blocks.
func (d *Data) size() int { return Blocks(d.samples) * d.rows * kernel.Width }

// Project replaces the data, in place, by G times the data that Pack returned. G must
// have no more rows than columns. A nil G restores the original data.
func (d *Data) Project(ctx context.Context, g *mat.Dense) error {
	k := d.k
	if g != nil {
		k = linalg.NewWork(ctx, nil).Mul(nil, g, k)
	}
	d.rows, _ = k.Dims()
	d.affine = NewAffine(k, d.mean)
	d.dropCopies()
	d.atCursor = nil
	if d.packed == nil {
		return nil
	}
	return d.fill(ctx)
}

// dropCopies discards the float32 copy and the subsamples.
func (d *Data) dropCopies() {
	d.single = nil
	d.subsamples = [2]*Data{}
}

// fill computes all blocks of d.packed from the input.
func (d *Data) fill(ctx context.Context) error {
	return eachBlock(ctx, d.team, d.samples, d.in.channels, func() func(int) error {
		r := d.in.NewReader()
		return func(b int) error {
			_, err := d.affine.block(panelOf(d, d.packed, b), r, b)
			return err
		}
	})
}

// Each computes y = B·z one block at a time, in order and on the calling goroutine. It
// calls visit with each y and the number of its first sample. If want is not nil, Each
// skips the blocks for which it returns false.
func (d *Data) Each(
	ctx context.Context, b *mat.Dense, want func(block int) bool, visit func(y kernel.Panel[float64], from int),
) error {
	const blocksPerCancelCheck = 64
	var weights kernel.Weights[float64]
	SetWeights(&weights, b)
	c := d.newCursor()
	y := kernel.NewPanel[float64](weights.Rows())
	for block := range Blocks(d.samples) {
		if block%blocksPerCancelCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if want != nil && !want(block) {
			continue
		}
		z, err := c.block(block)
		if err != nil {
			return err
		}
		visit(kernel.Mul(y, &weights, z), block*kernel.Width)
	}
	return nil
}

// Release returns the memory of the packed blocks, or nil, for the caller to reuse. d
// must not be used afterwards.
func (d *Data) Release() []float64 {
	memory := d.packed
	d.packed = nil
	d.dropCopies()
	return memory
}

// Team returns the goroutines that work on d.
func (d *Data) Team() *Team { return d.team }

// Dims returns the number of signals and of samples.
func (d *Data) Dims() (rows, samples int) { return d.rows, d.samples }

// Column returns the column of the caller's matrix that sample t came from.
func (d *Data) Column(t int) int { return d.in.Column(t) }

// At returns sample t of signal i. It panics if the input cannot be read.
func (d *Data) At(i, t int) float64 {
	if d.packed != nil {
		return panelOf(d, d.packed, t/kernel.Width).Row(i)[t%kernel.Width]
	}
	d.atMu.Lock()
	defer d.atMu.Unlock()
	if d.atCursor == nil {
		d.atCursor = d.newCursor()
	}
	z, err := d.atCursor.block(t / kernel.Width)
	if err != nil {
		panic(err)
	}
	return z.Row(i)[t%kernel.Width]
}

// T returns the transpose.
func (d *Data) T() mat.Matrix { return mat.Transpose{Matrix: d} }

// panelOf returns block b of memory that is laid out like d.
func panelOf[T kernel.Float](d *Data, memory []T, b int) kernel.Panel[T] {
	_, n := blockRange(b, d.samples)
	size := d.rows * kernel.Width
	return kernel.Panel[T]{Data: memory[b*size:][:size:size], N: n}
}
