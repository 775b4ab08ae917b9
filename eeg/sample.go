package eeg

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/engine"
)

// A sample is the in-memory copy of a session on which all decisions are made. It holds
// the fitted channels for at most maxSampleSeconds, and may be decimated.
//
// The session and the sample number their columns differently. To avoid confusion with
// this type, the comments on it call a point in time a column, and never a sample.
type sample struct {
	*session

	rows     []int         // the session's rows that are fitted
	channels []Channel     // those channels, with standard positions filled in
	montage  *head.Montage // their geometry

	// eogRows and ecgRows are the session's rows with which components are compared.
	eogRows, ecgRows []int

	highPass float64 // in Hz
	mains    tone.Mains

	// These spans are columns of the session.
	pieces        []ica.Span // the parts that were copied; none crosses a break
	flat          []ica.Span // where no fitted channel changes
	markedBad     []ica.Span // covered by BAD events
	outliers      []ica.Span // gross outliers
	omitInSession []ica.Span // all that is left out of the fit

	// omit is the columns of the sample that are left out of the fit.
	omit []ica.Span

	partial    bool // the pieces are only a part of the session
	decimation int  // the session's rate over the sample's

	// tones are those found in the sample, and fullRateTones those found at the session's
	// own rate. They are the same unless the sample is decimated.
	tones, fullRateTones []tone.Tone

	// The signals are large, and releaseSignals drops them after their last use.
	toneFree   dsp.Signals // the pieces end to end, without the tones
	highPassed dsp.Signals // toneFree after the high-pass; this is what is fitted
	raw        dsp.Signals // the pieces with their tones; set only if decimated
	fullRate   dsp.Signals // a few minutes at the session's rate; set only if decimated
}

// reduced reports whether the sample has fewer columns than the session.
func (s *sample) reduced() bool { return s.partial || s.decimation > 1 }

// channelName returns the name of the channel in row i of the sample.
func (s *sample) channelName(i int) string { return s.names[s.rows[i]] }

// channelNames returns the names of the fitted channels.
func (s *sample) channelNames() []string {
	names := make([]string, len(s.rows))
	for i := range names {
		names[i] = s.channelName(i)
	}
	return names
}

// readPieces reads the given rows of the session, at the sample's columns and rate.
func (s *sample) readPieces(ctx context.Context, rows []int) (dsp.Signals, error) {
	return s.all.Pick(rows).Gather(ctx, s.workers, s.pieces, s.decimation)
}

// withTones returns the sample as it was read, before any filtering. If the sample does
// not hold those signals, it reads them again, which is cheaper than keeping them.
func (s *sample) withTones(ctx context.Context) (dsp.Signals, error) {
	switch {
	case s.raw.Data != nil:
		return s.raw, nil
	case s.toneFree.Data != nil && s.tones == nil:
		return s.toneFree, nil
	}
	return s.readPieces(ctx, s.rows)
}

// unprocessed returns data of the fitted channels that are neither filtered nor decimated,
// and the columns of them that are left out of the fit.
func (s *sample) unprocessed(ctx context.Context) (x dsp.Signals, omit []ica.Span, err error) {
	if s.decimation > 1 {
		return s.fullRate, nil, nil
	}
	x, err = s.withTones(ctx)
	return x, s.omit, err
}

// releaseSignals drops the sample's signals, so that their memory can be reused.
func (s *sample) releaseSignals() {
	s.toneFree = dsp.Signals{}
	s.highPassed = dsp.Signals{}
	s.raw = dsp.Signals{}
	s.fullRate = dsp.Signals{}
}

// unmix returns the sources w·(x − mean). A nil mean counts as zero.
func (s *sample) unmix(ctx context.Context, w *mat.Dense, mean []float64, x dsp.Signals) (dsp.Signals, error) {
	team := engine.NewTeam(s.workers)
	defer team.Close()
	sources, err := engine.NewAffine(w, mean).Apply(ctx, team, engine.NewInput(x.Data), nil)
	return x.With(sources), err
}

// spansInSample converts spans of the session to spans of the sample, and leaves out the
// parts that the sample does not hold.
func (s *sample) spansInSample(spans []ica.Span) []ica.Span {
	return dsp.MapSpans(spans, s.pieces, s.toneFree.Stretches, 1, s.decimation)
}

// spansInSession converts spans of the sample to spans of the session.
func (s *sample) spansInSession(spans []ica.Span) []ica.Span {
	return dsp.MapSpans(spans, s.toneFree.Stretches, s.pieces, s.decimation, 1)
}

// columnsInSample converts columns of the session to columns of the sample, and leaves out
// those that the sample does not hold.
func (s *sample) columnsInSample(columns []int) []int {
	return moveColumns(columns, s.pieces, s.toneFree.Stretches, s.decimation)
}

// moveColumns is like [dsp.MapSpans] for single columns. It maps each column that lies in
// a span from[i] to its place in to[i], which is shorter by the factor decimation. It
// leaves out the other columns.
func moveColumns(columns []int, from, to []ica.Span, decimation int) []int {
	moved := make([]int, 0, len(columns))
	for _, column := range columns {
		i := dsp.SpanAt(from, column)
		if i < len(from) && from[i].Start <= column {
			moved = append(moved, to[i].Start+(column-from[i].Start)/decimation)
		}
	}
	return moved
}
