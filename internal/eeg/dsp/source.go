package dsp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// A Source is [Signals] that are read a block at a time, so that they may be larger
// than memory. It and all that derive from it serve one goroutine at a time.
type Source struct {
	Rows      int
	Rate      float64
	Stretches []ica.Span // the unbroken parts, which add up to the whole

	// Read fills dst, which may be a view, with the samples from the given one on.
	Read func(dst *mat.Dense, from int) error
}

// Len returns the number of samples.
func (s Source) Len() int { return s.Stretches[len(s.Stretches)-1].End }

// Source returns a source that reads s.
func (s Signals) Source() Source {
	return Source{s.Rows(), s.Rate, s.Stretches, func(dst *mat.Dense, from int) error {
		for i := range s.Rows() {
			copy(dst.RawRowView(i), s.Row(i)[from:])
		}
		return nil
	}}
}

// Columns returns a view of n columns of x.
func Columns(x *mat.Dense, from, n int) *mat.Dense {
	return x.Slice(0, x.RawMatrix().Rows, from, from+n).(*mat.Dense)
}

// chunk is the samples of a block that stays in the cache.
const chunk = 1024

// Each calls visit with the samples of a span, a chunk at a time.
func (s Source) Each(ctx context.Context, span ica.Span, visit func(block *mat.Dense, from int)) error {
	buffer := mat.NewDense(s.Rows, min(chunk, span.Len()), nil)
	for from := span.Start; from < span.End; from += chunk {
		block := Columns(buffer, 0, min(chunk, span.End-from))
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.Read(block, from); err != nil {
			return err
		}
		visit(block, from)
	}
	return nil
}

// Part returns the samples of one span.
func (s Source) Part(span ica.Span) Source {
	out := Source{Rows: s.Rows, Rate: s.Rate, Read: func(dst *mat.Dense, from int) error { return s.Read(dst, span.Start+from) }}
	for _, u := range Intersect([]ica.Span{span}, s.Stretches) {
		out.Stretches = append(out.Stretches, ica.Span{Start: u.Start - span.Start, End: u.End - span.Start})
	}
	return out
}

// Concat returns sources with the same rows, end to end.
func Concat(parts []Source) Source {
	out, places, at := Source{Rows: parts[0].Rows, Rate: parts[0].Rate}, make([]ica.Span, len(parts)), 0
	for i, p := range parts {
		for _, u := range p.Stretches {
			out.Stretches = append(out.Stretches, ica.Span{Start: at + u.Start, End: at + u.End})
		}
		places[i], at = ica.Span{Start: at, End: at + p.Len()}, at+p.Len()
	}
	out.Read = func(dst *mat.Dense, from int) error {
		for _, u := range Intersect([]ica.Span{{Start: from, End: from + dst.RawMatrix().Cols}}, places) {
			i := SpanAt(places, u.Start)
			if err := parts[i].Read(Columns(dst, u.Start-from, u.Len()), u.Start-places[i].Start); err != nil {
				return err
			}
		}
		return nil
	}
	return out
}

// Then returns s with each block changed in place, sample by sample.
func (s Source) Then(change func(block *mat.Dense)) Source {
	read := s.Read
	s.Read = func(dst *mat.Dense, from int) error {
		err := read(dst, from)
		if err == nil {
			change(dst)
		}
		return err
	}
	return s
}

// scatter reads the rows from[i] of s into the rows to[i] of dst.
func (s Source) scatter(from, to []int) func(dst *mat.Dense, first int) error {
	return func(dst *mat.Dense, first int) error {
		return s.Each(context.Background(), ica.Span{Start: first, End: first + dst.RawMatrix().Cols}, func(block *mat.Dense, at int) {
			for i, row := range from {
				copy(dst.RawRowView(to[i])[at-first:], block.RawRowView(row))
			}
		})
	}
}

// Pick returns the given rows.
func (s Source) Pick(rows []int) Source {
	if slices.Equal(rows, linalg.First(s.Rows)) {
		return s
	}
	return Source{len(rows), s.Rate, s.Stretches, s.scatter(rows, linalg.First(len(rows)))}
}

// Overlay returns s with the given rows replaced by those of top.
func (s Source) Overlay(rows []int, top Source) Source {
	if slices.Equal(rows, linalg.First(s.Rows)) {
		return top
	}
	under, over := s.Read, top.scatter(linalg.First(len(rows)), rows)
	s.Read = func(dst *mat.Dense, from int) error {
		if err := under(dst, from); err != nil {
			return err
		}
		return over(dst, from)
	}
	return s
}

// Blockwise returns s with the spans, each within a stretch, replaced by what change
// makes of them. That gets blocks of the given length, with a margin to either side
// where the span has one, and may overwrite them. Kept is the block without its
// margins, and first the place of x in s. Only the latest block is held.
func (s Source) Blockwise(spans []ica.Span, length, margin int, change func(x Signals, first int, kept ica.Span) (Signals, error)) Source {
	var (
		read   = s.Read
		memory []float64
		held   ica.Span
		result *mat.Dense
	)
	fetch := func(u ica.Span, at int) error {
		from := at - (at-u.Start)%length
		to := from + min(length, u.End-from)
		first, last := from-min(margin, from-u.Start), to+min(margin, u.End-to)
		if size := s.Rows * (last - first); len(memory) < size {
			memory = make([]float64, s.Rows*min(u.Len(), length+2*margin))
		}
		held, result = ica.Span{}, nil
		x := Signals{mat.NewDense(s.Rows, last-first, memory[:s.Rows*(last-first)]), s.Rate, []ica.Span{{End: last - first}}}
		err := read(x.Data, first)
		if err == nil {
			x, err = change(x, first, ica.Span{Start: from, End: to})
		}
		if err == nil {
			held, result = ica.Span{Start: from, End: to}, Columns(x.Data, from-first, to-from)
		}
		return err
	}
	s.Read = func(dst *mat.Dense, from int) error {
		for at, end := from, from+dst.RawMatrix().Cols; at < end; {
			next := ica.Span{Start: end, End: end}
			if i := SpanAt(spans, at); i < len(spans) {
				next = spans[i]
			}
			var err error
			switch {
			case at < next.Start:
				n := min(next.Start, end) - at
				err, at = read(Columns(dst, at-from, n), at), at+n
			case at < held.Start || at >= held.End:
				err = fetch(next, at)
			default:
				n := min(held.End, end) - at
				Columns(dst, at-from, n).Copy(Columns(result, at-held.Start, n))
				at += n
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	return s
}

// All returns a copy of all samples.
func (s Source) All(ctx context.Context) (Signals, error) { return s.Gather(ctx, 1, s.Stretches, 1) }

// Gather returns a copy of the spans, end to end, with a break between any two, at
// the rate over factor. They must be in order, and hold a sample.
func (s Source) Gather(ctx context.Context, workers int, spans []ica.Span, factor int) (Signals, error) {
	parts, out := Intersect(s.Stretches, spans), Signals{Rate: s.Rate / float64(factor)}
	out.Stretches = Gathered(parts, factor)
	out.Data = newMatrix(s.Rows, Total(out.Stretches))
	team := engine.NewTeam(workers)
	defer team.Close()
	d := newDecimator(factor)
	for i, part := range parts {
		to := out.Stretches[i]
		for done, step := 0, max(1024, 4*chunk/factor); done < to.Len(); done += step {
			dst := Columns(out.Data, to.Start+done, min(step, to.Len()-done))
			err := ctx.Err()
			if err == nil && factor == 1 {
				err = s.Read(dst, part.Start+done)
			} else if err == nil {
				err = d.read(ctx, team, dst, s, part, done*factor)
			}
			if err != nil {
				return Signals{}, err
			}
		}
	}
	return out, nil
}

// Gathered returns where the parts lie after Gather, given that each is within a stretch.
func Gathered(parts []ica.Span, factor int) (places []ica.Span) {
	at := 0
	for _, part := range parts {
		places = append(places, ica.Span{Start: at, End: at + (part.Len()+factor-1)/factor})
		at = places[len(places)-1].End
	}
	return places
}
