package dsp

import (
	"math"
	"slices"
	"sort"

	"github.com/unmix/unmix/ica"
)

// SpanAt returns the index of the first span that ends after a sample. The spans
// must be in order.
func SpanAt(spans []ica.Span, sample int) int {
	return sort.Search(len(spans), func(i int) bool { return sample < spans[i].End })
}

// Union returns the union of spans, in order.
func Union(spans []ica.Span) []ica.Span {
	var out []ica.Span
	for _, s := range slices.SortedFunc(slices.Values(spans), func(a, b ica.Span) int { return a.Start - b.Start }) {
		if last := len(out) - 1; last >= 0 && s.Start <= out[last].End {
			out[last].End = max(out[last].End, s.End)
		} else if s.Start < s.End {
			out = append(out, s)
		}
	}
	return out
}

// Total returns the number of samples in spans that do not overlap.
func Total(spans []ica.Span) (n int) {
	for _, s := range spans {
		n += s.End - s.Start
	}
	return n
}

// Samples returns the samples in a duration: at least 1, and at most limit.
func Samples(seconds, rate float64, limit int) int {
	return int(min(max(1, math.Round(seconds*rate)), float64(limit)))
}

// Intersect returns the overlaps of two lists of spans, each in order and without
// overlaps of its own. Spans that only touch stay apart.
func Intersect(a, b []ica.Span) (out []ica.Span) {
	for _, s := range a {
		for i := SpanAt(b, s.Start); i < len(b) && b[i].Start < s.End; i++ {
			out = append(out, ica.Span{Start: max(s.Start, b[i].Start), End: min(s.End, b[i].End)})
		}
	}
	return out
}

// Complement returns what the spans leave of n samples.
func Complement(spans []ica.Span, n int) (out []ica.Span) {
	from := 0
	for _, s := range append(Union(spans), ica.Span{Start: n, End: n}) {
		if from < min(s.Start, n) {
			out = append(out, ica.Span{Start: from, End: min(s.Start, n)})
		}
		from = max(from, s.End)
	}
	return out
}

// Thin returns all spans or, if there are more than most, that many evenly spread.
func Thin(spans []ica.Span, most int) []ica.Span {
	if len(spans) <= most {
		return spans
	}
	out := make([]ica.Span, most)
	for i := range out {
		out[i] = spans[int((float64(i)+0.5)*float64(len(spans))/float64(most))]
	}
	return out
}

// Spaced returns the spans or, if they hold more samples than limit, about that
// many in pieces of at most the given length, evenly spread.
func Spaced(spans []ica.Span, length, limit int) []ica.Span {
	total := Total(spans)
	if total <= limit {
		return spans
	}
	var pieces []ica.Span
	for _, s := range spans {
		for from := s.Start; from < s.End; from += length {
			pieces = append(pieces, ica.Span{Start: from, End: min(from+length, s.End)})
		}
	}
	return Thin(pieces, int(math.Ceil(float64(len(pieces))*float64(limit)/float64(total))))
}

// Move returns the parts of the spans that lie in the pieces from, at their places in
// the pieces to, which correspond to those one by one and have up times as many
// samples for every down. Borders are rounded outwards.
func Move(spans, from, to []ica.Span, up, down int) (out []ica.Span) {
	for i, p := range from {
		for _, s := range Intersect([]ica.Span{p}, spans) {
			start, end := (s.Start-p.Start)*up/down, ((s.End-p.Start)*up+down-1)/down
			out = append(out, ica.Span{Start: to[i].Start + start, End: to[i].Start + min(end, to[i].Len())})
		}
	}
	return Union(out)
}

// Partition returns the spans and what they leave of n samples, in order.
func Partition(spans []ica.Span, n int) []ica.Span {
	all := slices.Concat(spans, Complement(spans, n))
	slices.SortFunc(all, func(a, b ica.Span) int { return a.Start - b.Start })
	return all
}
