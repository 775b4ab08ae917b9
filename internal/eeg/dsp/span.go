package dsp

import (
	"math"
	"slices"
	"sort"

	"github.com/unmix/unmix/ica"
)

// Samples returns the number of samples in the given number of seconds. It is rounded,
// and is at least 1 and at most limit.
func Samples(seconds, rate float64, limit int) int {
	return int(min(max(1, math.Round(seconds*rate)), float64(limit)))
}

// SpanAt returns the index of the span that holds the sample or, if none does, of the
// first span after it. If there is no such span, it returns len(spans). The spans must
// be in order.
func SpanAt(spans []ica.Span, sample int) int {
	return sort.Search(len(spans), func(i int) bool { return sample < spans[i].End })
}

// TotalLen returns the sum of the lengths of the spans.
func TotalLen(spans []ica.Span) int {
	total := 0
	for _, s := range spans {
		total += s.End - s.Start
	}
	return total
}

func byStart(a, b ica.Span) int { return a.Start - b.Start }

// shift returns the span moved later by the given number of samples.
func shift(s ica.Span, samples int) ica.Span {
	return ica.Span{Start: s.Start + samples, End: s.End + samples}
}

// Union returns the samples that lie in any of the spans, as spans in order. Those that
// overlap or touch are merged, and empty ones are dropped.
func Union(spans []ica.Span) []ica.Span {
	var out []ica.Span
	for _, s := range slices.SortedFunc(slices.Values(spans), byStart) {
		last := len(out) - 1
		switch {
		case last >= 0 && s.Start <= out[last].End:
			out[last].End = max(out[last].End, s.End)
		case s.Start < s.End:
			out = append(out, s)
		}
	}
	return out
}

// Intersect returns the overlaps between the spans of a and those of b. Each list must
// be in order, and free of overlaps itself. Results that touch are not merged.
func Intersect(a, b []ica.Span) []ica.Span {
	var out []ica.Span
	for _, s := range a {
		for i := SpanAt(b, s.Start); i < len(b) && b[i].Start < s.End; i++ {
			out = append(out, ica.Span{Start: max(s.Start, b[i].Start), End: min(s.End, b[i].End)})
		}
	}
	return out
}

// Complement returns the samples from 0 up to n that lie in none of the spans, as spans
// in order. It returns nil if there are none.
func Complement(spans []ica.Span, n int) []ica.Span {
	var out []ica.Span
	from := 0
	sentinel := ica.Span{Start: n, End: n} // closes the last gap
	for _, s := range append(Union(spans), sentinel) {
		if to := min(s.Start, n); from < to {
			out = append(out, ica.Span{Start: from, End: to})
		}
		from = max(from, s.End)
	}
	return out
}

// Partition returns the spans together with their [Complement] in n samples, in order.
func Partition(spans []ica.Span, n int) []ica.Span {
	all := slices.Concat(spans, Complement(spans, n))
	slices.SortFunc(all, byStart)
	return all
}

// Thin returns limit of the spans, evenly spread through the list. If there are no more
// than that, it returns spans itself.
func Thin(spans []ica.Span, limit int) []ica.Span {
	if len(spans) <= limit {
		return spans
	}
	out := make([]ica.Span, limit)
	for i := range out {
		out[i] = spans[int((float64(i)+0.5)*float64(len(spans))/float64(limit))]
	}
	return out
}

// SpreadPieces returns evenly spread pieces of the spans that hold about limit samples in all.
// A piece has at most length samples. If the spans hold no more than limit samples, it
// returns spans itself.
func SpreadPieces(spans []ica.Span, length, limit int) []ica.Span {
	total := TotalLen(spans)
	if total <= limit {
		return spans
	}
	var pieces []ica.Span
	for _, s := range spans {
		for from := s.Start; from < s.End; from += length {
			pieces = append(pieces, ica.Span{Start: from, End: min(from+length, s.End)})
		}
	}
	wanted := math.Ceil(float64(len(pieces)) * float64(limit) / float64(total))
	return Thin(pieces, int(wanted))
}

// MapSpans maps spans from one time axis to another. The piece from[i] of the first axis
// corresponds to the piece to[i] of the second, whose rate is up/down times as high.
// What lies in none of the pieces is dropped. Borders are rounded outwards, and the
// results are merged as by [Union].
func MapSpans(spans, from, to []ica.Span, up, down int) []ica.Span {
	var out []ica.Span
	for i, piece := range from {
		for _, s := range Intersect([]ica.Span{piece}, spans) {
			start := (s.Start - piece.Start) * up / down
			end := ((s.End-piece.Start)*up + down - 1) / down
			out = append(out, ica.Span{Start: to[i].Start + start, End: to[i].Start + min(end, to[i].Len())})
		}
	}
	return Union(out)
}

// Stretches returns the unbroken parts of n samples, in order. The samples are cut into
// so many epochs of one length, where 0 counts as 1, and also before each of the breaks.
func Stretches(n, epochs int, breaks []int) []ica.Span {
	epochs = max(epochs, 1)
	cuts := slices.Clone(breaks)
	for k := range epochs + 1 {
		cuts = append(cuts, k*(n/epochs))
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	stretches := make([]ica.Span, len(cuts)-1)
	for i := range stretches {
		stretches[i] = ica.Span{Start: cuts[i], End: cuts[i+1]}
	}
	return stretches
}
