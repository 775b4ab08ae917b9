package dsp

import (
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// A BlockFunc processes one block for [Source.Blockwise], and returns a result of the
// same size. It may overwrite x, which is the block with its margins.
//
// The samples of x begin at the index first of the source. Kept is the block without its
// margins, also in the source's indices. Only that part of the result is used.
type BlockFunc = func(x Signals, first int, kept ica.Span) (Signals, error)

// Blockwise returns a source like s in which the spans are replaced by the results of
// process. The spans must be in order, and each must lie within one stretch.
//
// Each span is cut into blocks of length samples. A block is processed when it is read,
// together with up to margin samples of the same span on either side. Only the latest
// result is cached, so reading in order processes each block once.
func (s Source) Blockwise(spans []ica.Span, length, margin int, process BlockFunc) Source {
	r := &blockReader{source: s, spans: spans, length: length, margin: margin, process: process}
	s.Read = r.read
	return s
}

// A blockReader holds the arguments and the cache of Source.Blockwise.
type blockReader struct {
	source         Source
	spans          []ica.Span
	length, margin int
	process        BlockFunc

	buffer []float64  // for a block with its margins
	cached ica.Span   // the latest block
	result *mat.Dense // its processed samples
}

// read is the Read function of the processed source.
func (r *blockReader) read(dst *mat.Dense, from int) error {
	end := from + dst.RawMatrix().Cols
	for at := from; at < end; {
		// The next span is the one that holds the sample at, or the first after it.
		next := ica.Span{Start: end, End: end}
		if i := SpanAt(r.spans, at); i < len(r.spans) {
			next = r.spans[i]
		}
		if at < next.Start { // these samples pass unchanged
			n := min(next.Start, end) - at
			if err := r.source.Read(columns(dst, at-from, n), at); err != nil {
				return err
			}
			at += n
			continue
		}
		if at < r.cached.Start || at >= r.cached.End {
			if err := r.processBlock(next, at); err != nil {
				return err
			}
		}
		n := min(r.cached.End, end) - at
		columns(dst, at-from, n).Copy(columns(r.result, at-r.cached.Start, n))
		at += n
	}
	return nil
}

// processBlock reads, processes and caches the block of the span that holds the sample
// at. After an error, the cache is empty.
func (r *blockReader) processBlock(span ica.Span, at int) error {
	start := at - (at-span.Start)%r.length
	block := ica.Span{Start: start, End: start + min(r.length, span.End-start)}
	padded := ica.Span{
		Start: block.Start - min(r.margin, block.Start-span.Start),
		End:   block.End + min(r.margin, span.End-block.End),
	}
	rows := r.source.Rows
	size := rows * padded.Len()
	if len(r.buffer) < size {
		r.buffer = make([]float64, rows*min(span.Len(), r.length+2*r.margin))
	}
	r.cached = ica.Span{}
	r.result = nil

	x := Signals{
		Data:      mat.NewDense(rows, padded.Len(), r.buffer[:size]),
		Rate:      r.source.Rate,
		Stretches: []ica.Span{{End: padded.Len()}},
	}
	if err := r.source.Read(x.Data, padded.Start); err != nil {
		return err
	}
	x, err := r.process(x, padded.Start, block)
	if err != nil {
		return err
	}
	r.cached = block
	r.result = columns(x.Data, block.Start-padded.Start, block.Len())
	return nil
}
