package ica

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

// A Filter applies a model to one block of samples after another, as they arrive,
// without allocating. Its results equal those of the model's methods, bit for bit. It
// owns buffers, so it is not safe for concurrent use.
//
// Get a Filter from [Model.TransformFilter], [Model.RemoveFilter] or [Model.KeepFilter].
type Filter struct {
	// PassNaN makes a sample with a NaN in any channel come out as NaN in every row,
	// as [WithNaN] does. Without it, a NaN is an error.
	PassNaN bool

	channels int // the rows of the input
	outputs  int // the rows of the result
	mapper   *engine.Mapper
}

// TransformFilter returns a Filter that computes the sources, as [Model.Transform] does.
func (m *Model) TransformFilter() (*Filter, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	return newFilter(engine.NewAffine(m.W, m.Mean)), nil
}

func newFilter(a *engine.Affine) *Filter {
	outputs, channels := a.Dims()
	return &Filter{channels: channels, outputs: outputs, mapper: a.NewMapper()}
}

// RemoveFilter returns a Filter that removes the given components, as [Model.Remove]
// does.
func (m *Model) RemoveFilter(components ...int) (*Filter, error) {
	return m.projectionFilter(components, false)
}

// KeepFilter returns a Filter that keeps only the given components, as [Model.Keep] does.
func (m *Model) KeepFilter(components ...int) (*Filter, error) {
	return m.projectionFilter(components, true)
}

func (m *Model) projectionFilter(components []int, keep bool) (*Filter, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	projection, err := m.projection(components, keep)
	if err != nil {
		return nil, err
	}
	return newFilter(projection), nil
}

func (f *Filter) validate() error {
	if f == nil || f.mapper == nil {
		return fmt.Errorf("%w: the filter has no model; get one from TransformFilter or RemoveFilter", ErrOption)
	}
	return nil
}

// Apply filters x, which is channels × samples, and writes the result into dst. dst
// must already have the shape of the result: components × samples for a
// TransformFilter, and that of x for the others.
//
// If their shapes agree, dst may be x, but the two must not overlap in any other way.
// After an error, part of dst may have been written.
func (f *Filter) Apply(dst, x *mat.Dense) error {
	if err := f.validate(); err != nil {
		return err
	}
	if err := checkRows("x", x, f.channels, "channels"); err != nil {
		return err
	}
	rows, cols, err := dims("dst", dst)
	if err != nil {
		return err
	}
	_, samples := x.Dims()
	if rows != f.outputs || cols != samples {
		return fmt.Errorf("%w: dst is %d × %d, but the result is %d × %d", ErrShape, rows, cols, f.outputs, samples)
	}
	if err := f.mapper.Map(dst, x, f.PassNaN); err != nil {
		return publicError(err)
	}
	return nil
}

// Reader returns a BlockReader that filters the data of r as they are read. It uses
// the filter's buffers, so readers that are used concurrently need a filter each.
func (f *Filter) Reader(r BlockReader) (BlockReader, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	if err := checkRows("the reader's data", Stream(r), f.channels, "channels"); err != nil {
		return nil, err
	}
	return &derivedReader{source: r, rows: f.outputs, derive: f.Apply}, nil
}
