package ica

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

// A BlockReader delivers a channels × samples matrix a few columns at a time.
type BlockReader interface {
	// Dims returns the shape of the whole matrix.
	Dims() (channels, samples int)

	// ReadBlock fills dst with consecutive samples, starting at sample from. dst has a
	// row for each channel and may be a view. The samples asked for always exist.
	// Calls may come in any order, but never concurrently.
	ReadBlock(dst *mat.Dense, from int) error
}

// Stream returns the data of r as a matrix that any backend can fit without holding
// it in memory. The fit reads r again for every pass over the samples. Its result equals
// that of a fit from memory, bit for bit, except that Result.S is nil.
//
// The matrix's At method is slow, and panics if r returns an error.
func Stream(r BlockReader) mat.Matrix {
	if engine.IsNil(r) {
		return nil
	}
	channels, samples := r.Dims()
	return engine.NewStream(channels, samples, r.ReadBlock)
}

// PickRows returns a BlockReader that delivers the given rows of r, in the given order.
// For example, it can select a recording's EEG channels and leave out its triggers.
func PickRows(r BlockReader, rows ...int) (BlockReader, error) {
	if engine.IsNil(r) || len(rows) == 0 {
		return nil, fmt.Errorf("%w: PickRows needs a reader and at least one row", ErrShape)
	}
	channels, _ := r.Dims()
	if slices.Min(rows) < 0 || slices.Max(rows) >= channels {
		return nil, fmt.Errorf("%w: cannot pick the rows %v from %d channels", ErrShape, rows, channels)
	}
	rows = slices.Clone(rows)
	pick := func(dst, x *mat.Dense) error {
		for i, row := range rows {
			dst.SetRow(i, x.RawRowView(row))
		}
		return nil
	}
	return &derivedReader{source: r, rows: len(rows), derive: pick}, nil
}

// A derivedReader is a BlockReader that computes each block from the same samples of
// another reader.
type derivedReader struct {
	source BlockReader
	rows   int
	derive func(dst, x *mat.Dense) error // computes dst from the source's block x
	buf    []float64                     // the memory of x
}

func (r *derivedReader) Dims() (channels, samples int) {
	_, samples = r.source.Dims()
	return r.rows, samples
}

func (r *derivedReader) ReadBlock(dst *mat.Dense, from int) error {
	rows, n, err := dims("dst", dst)
	if err != nil {
		return err
	}
	if rows != r.rows {
		return fmt.Errorf("%w: dst has %d rows for %d channels", ErrShape, rows, r.rows)
	}
	channels, _ := r.source.Dims()
	if len(r.buf) < channels*n {
		r.buf = make([]float64, channels*n)
	}
	x := mat.NewDense(channels, n, r.buf[:channels*n])
	if err := r.source.ReadBlock(x, from); err != nil {
		return err
	}
	err = r.derive(dst, x)
	var bad *NonFiniteError
	if errors.As(err, &bad) {
		bad.Sample += from // derive counts samples from the start of the block
	}
	return err
}
