package online

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// A segment is the usable samples of a tenth of the memory. The zero value has none.
type segment struct {
	x    *mat.Dense // channels × samples
	rank int
}

// A window holds the remembered samples. It admits a segment only if that resembles the
// ones before it, because a fit of two kinds of data suits neither.
type window struct {
	segments []segment // the latest, oldest first
	refused  []segment // the unusual segments since the last usual one
	rank     int       // of the last segment that was admitted

	// otherRank says that the previous segment had another rank.
	otherRank bool
}

// lastingChange is the number of unusual segments in a row that show a lasting change.
const lastingChange = 4

// add moves the window on by the samples x, which it copies. usual describes the samples
// of the last fit, and is nil before the first. The error says why x was not admitted.
//
// After a lasting change, the window restarts with only the samples since then.
func (w *window) add(ctx context.Context, x *mat.Dense, usual *baseline) (restarted bool, err error) {
	if len(w.segments) == segmentsInMemory {
		w.segments = slices.Delete(w.segments, 0, 1)
	}
	w.segments = append(w.segments, segment{})

	finite, err := finiteSamples(x)
	if err != nil {
		return false, err
	}
	s, err := w.screen(ctx, finite, usual)
	if err == nil {
		w.segments[len(w.segments)-1] = s
		w.refused, w.rank = nil, s.rank
		return false, nil
	}

	unscreened, unusable := newSegment(ctx, withoutSpikes(finite))
	if unusable != nil {
		return false, unusable
	}
	w.refused = append(w.refused, unscreened)
	if len(w.refused) < lastingChange {
		return false, err
	}
	// The change began somewhere in the first of these segments.
	since := slices.DeleteFunc(w.refused[1:], func(s segment) bool { return s.rank != unscreened.rank })
	*w = window{segments: slices.Clone(since), rank: unscreened.rank}
	return true, nil
}

// screen returns x without its bursts, or an error if x is unusual as a whole.
func (w *window) screen(ctx context.Context, x *mat.Dense, usual *baseline) (segment, error) {
	if usual == nil {
		return newSegment(ctx, withoutSpikes(x))
	}
	calm, err := usual.withoutBursts(x)
	if err != nil {
		return segment{}, err
	}
	s, err := newSegment(ctx, calm)
	if err != nil {
		return segment{}, err
	}

	// A segment can be too short to show the rank of the whole window, so either will do.
	hadOtherRank := w.otherRank
	w.otherRank = s.rank != w.rank && s.rank != usual.rank
	switch {
	case w.otherRank:
		// The previous segment may hold the first samples of the other rank.
		if previous := len(w.segments) - 2; previous >= 0 {
			w.segments[previous] = segment{}
		}
		return segment{}, fmt.Errorf("the rank went from %d to %d, as when a channel goes flat or "+
			"comes back, or the reference changes", w.rank, s.rank)
	case hadOtherRank:
		return segment{}, errors.New("the rank has only just returned")
	}
	return s, nil
}

// newSegment returns x with its rank, or an error if it has none.
func newSegment(ctx context.Context, x *mat.Dense) (segment, error) {
	prepared, err := ica.Prepare(ctx, x, ica.Options{Components: 1, Workers: 1})
	if errors.Is(err, ica.ErrRank) || err == nil && prepared.Rank() == 0 {
		return segment{}, errors.New("all channels are flat")
	}
	if err != nil {
		return segment{}, err
	}
	return segment{x: x, rank: prepared.Rank()}, nil
}

// samples returns the window's samples as one matrix. It must have some.
func (w *window) samples() *mat.Dense {
	var parts []*mat.Dense
	for _, s := range w.segments {
		if s.x != nil {
			parts = append(parts, s.x)
		}
	}
	return join(parts)
}

// join returns a new matrix with the samples of all parts. There must be at least one.
func join(parts []*mat.Dense) *mat.Dense {
	channels, _ := parts[0].Dims()
	total := samplesIn(parts)
	values := make([]float64, 0, channels*total)
	for channel := range channels {
		for _, part := range parts {
			values = append(values, part.RawRowView(channel)...)
		}
	}
	return mat.NewDense(channels, total, values)
}

func samplesIn(parts []*mat.Dense) (total int) {
	for _, part := range parts {
		_, samples := part.Dims()
		total += samples
	}
	return total
}

// columns returns a view of the samples of x from start up to, but not including, end.
func columns(x *mat.Dense, start, end int) *mat.Dense {
	rows, _ := x.Dims()
	return x.Slice(0, rows, start, end).(*mat.Dense)
}
