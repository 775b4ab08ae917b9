package dsp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// chunk is the number of samples in a block that is small enough to stay in the cache.
const chunk = 1024

// A Source is like [Signals], but is read a block at a time, and so may be larger than
// memory. A source and those derived from it must be used by one goroutine at a time.
type Source struct {
	Rows      int        // the number of signals
	Rate      float64    // in Hz
	Stretches []ica.Span // the unbroken runs of samples, in order; they cover all samples

	// Read fills dst, which is Rows × n and may be a view, with the n samples that
	// begin at the index from.
	Read func(dst *mat.Dense, from int) error
}

// Source returns a source that reads the data of s.
func (s Signals) Source() Source {
	read := func(dst *mat.Dense, from int) error {
		for i := range s.Rows() {
			copy(dst.RawRowView(i), s.Row(i)[from:])
		}
		return nil
	}
	return Source{Rows: s.Rows(), Rate: s.Rate, Stretches: s.Stretches, Read: read}
}

// Len returns the number of samples in each signal.
func (s Source) Len() int { return s.Stretches[len(s.Stretches)-1].End }

// columns returns a view of the n columns of x that begin at the index from.
func columns(x *mat.Dense, from, n int) *mat.Dense {
	return x.Slice(0, x.RawMatrix().Rows, from, from+n).(*mat.Dense)
}

// requested returns the span of the samples that Read(dst, from) asks for.
func requested(dst *mat.Dense, from int) ica.Span {
	return ica.Span{Start: from, End: from + dst.RawMatrix().Cols}
}

// Each reads the span in small consecutive blocks. It calls visit with each block and
// the index of its first sample. The block is valid only during that call.
func (s Source) Each(ctx context.Context, span ica.Span, visit func(block *mat.Dense, from int)) error {
	buffer := mat.NewDense(s.Rows, min(chunk, span.Len()), nil)
	for from := span.Start; from < span.End; from += chunk {
		if err := ctx.Err(); err != nil {
			return err
		}
		block := columns(buffer, 0, min(chunk, span.End-from))
		if err := s.Read(block, from); err != nil {
			return err
		}
		visit(block, from)
	}
	return nil
}

// Part returns a source of the samples in the span, which it counts from 0.
func (s Source) Part(span ica.Span) Source {
	out := Source{Rows: s.Rows, Rate: s.Rate}
	for _, stretch := range Intersect([]ica.Span{span}, s.Stretches) {
		out.Stretches = append(out.Stretches, shift(stretch, -span.Start))
	}
	out.Read = func(dst *mat.Dense, from int) error { return s.Read(dst, span.Start+from) }
	return out
}

// Concat joins sources end to end, with a break between any two. There must be at least
// one, and all must have the same rows. The result has the rate of the first.
func Concat(parts []Source) Source {
	out := Source{Rows: parts[0].Rows, Rate: parts[0].Rate}
	extents := make([]ica.Span, len(parts)) // where each part lies in the result
	start := 0
	for i, part := range parts {
		for _, stretch := range part.Stretches {
			out.Stretches = append(out.Stretches, shift(stretch, start))
		}
		extents[i] = ica.Span{Start: start, End: start + part.Len()}
		start = extents[i].End
	}
	out.Read = func(dst *mat.Dense, from int) error {
		for _, piece := range Intersect([]ica.Span{requested(dst, from)}, extents) {
			i := SpanAt(extents, piece.Start)
			view := columns(dst, piece.Start-from, piece.Len())
			if err := parts[i].Read(view, piece.Start-extents[i].Start); err != nil {
				return err
			}
		}
		return nil
	}
	return out
}

// Then returns a source that reads from s, and then lets change modify the block in
// place. Blocks may be cut anywhere, so change must treat each column by itself.
func (s Source) Then(change func(block *mat.Dense)) Source {
	read := s.Read
	s.Read = func(dst *mat.Dense, from int) error {
		if err := read(dst, from); err != nil {
			return err
		}
		change(dst)
		return nil
	}
	return s
}

// Pick returns a source of the given rows of s.
func (s Source) Pick(rows []int) Source {
	if slices.Equal(rows, linalg.Indices(s.Rows)) {
		return s
	}
	read := s.rowReader(rows, linalg.Indices(len(rows)))
	return Source{Rows: len(rows), Rate: s.Rate, Stretches: s.Stretches, Read: read}
}

// Overlay returns a source like s in which row rows[i] is replaced by row i of top.
func (s Source) Overlay(rows []int, top Source) Source {
	if slices.Equal(rows, linalg.Indices(s.Rows)) {
		return top
	}
	readBase := s.Read
	readTop := top.rowReader(linalg.Indices(len(rows)), rows)
	s.Read = func(dst *mat.Dense, from int) error {
		if err := readBase(dst, from); err != nil {
			return err
		}
		return readTop(dst, from)
	}
	return s
}

// rowReader returns a Read function that copies row srcRows[i] of s into row dstRows[i]
// of dst. It leaves the other rows of dst as they are.
func (s Source) rowReader(srcRows, dstRows []int) func(dst *mat.Dense, from int) error {
	return func(dst *mat.Dense, from int) error {
		return s.Each(context.Background(), requested(dst, from), func(block *mat.Dense, at int) {
			for i, row := range srcRows {
				copy(dst.RawRowView(dstRows[i])[at-from:], block.RawRowView(row))
			}
		})
	}
}

// All reads all samples into memory.
func (s Source) All(ctx context.Context) (Signals, error) { return s.Gather(ctx, 1, s.Stretches, 1) }

// Gather reads the spans into memory and joins them end to end, with a break between any
// two. They must be in order, and hold at least one sample. If factor is over 1, it
// low-passes them and keeps every factor-th sample.
func (s Source) Gather(ctx context.Context, workers int, spans []ica.Span, factor int) (Signals, error) {
	parts := Intersect(s.Stretches, spans)
	stretches := Gathered(parts, factor)
	data := newMatrix(s.Rows, TotalLen(stretches))
	team := engine.NewTeam(workers)
	defer team.Close()
	d := newDecimator(factor)
	step := max(chunk, 4*chunk/factor) // output samples per read
	for i, part := range parts {
		target := stretches[i]
		for done := 0; done < target.Len(); done += step {
			if err := ctx.Err(); err != nil {
				return Signals{}, err
			}
			dst := columns(data, target.Start+done, min(step, target.Len()-done))
			var err error
			if factor == 1 {
				err = s.Read(dst, part.Start+done)
			} else {
				err = d.read(ctx, team, dst, s, part, done*factor)
			}
			if err != nil {
				return Signals{}, err
			}
		}
	}
	return Signals{Data: data, Rate: s.Rate / float64(factor), Stretches: stretches}, nil
}

// Gathered returns the columns that the parts occupy in the result of [Source.Gather]
// with the given factor. Each part must lie within one stretch.
func Gathered(parts []ica.Span, factor int) []ica.Span {
	var gathered []ica.Span
	start := 0
	for _, part := range parts {
		length := (part.Len() + factor - 1) / factor
		gathered = append(gathered, ica.Span{Start: start, End: start + length})
		start += length
	}
	return gathered
}
