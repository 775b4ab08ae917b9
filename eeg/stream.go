package eeg

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// A Stream is a recording whose samples are read a block at a time, so that it need not
// fit into memory. An open eegfile.File and its Info make one.
type Stream struct {
	// Info describes the recording. Info.Data is ignored.
	Info *Recording

	// Data reads the samples, with a row for each of Info.Channels.
	Data ica.BlockReader
}

// WithChannels returns a stream with the samples of s, but with its channels selected,
// reordered, renamed or given other kinds. It reads no samples.
//
// The function change says how. It is called once, with a placeholder recording that has
// the channels of s and a single sample. It should return the result of methods such as
// [Recording.Drop], [Recording.WithNames] and [Recording.WithKind]. It must not alter the
// sample's values, which identify the channels.
func (s Stream) WithChannels(change func(*Recording) (*Recording, error)) (Stream, error) {
	if s.Info == nil || engine.IsNil(s.Data) || change == nil || len(s.Info.Channels) == 0 {
		return s, invalid("WithChannels needs a stream with channels, and a function")
	}
	// Each channel of the placeholder holds the number of its row in s.
	placeholder := s.Info.withSamples(mat.NewDense(len(s.Info.Channels), 1, nil))
	placeholder.Epochs = 0
	placeholder.Gaps = nil
	for row := range s.Info.Channels {
		placeholder.Data.Set(row, 0, float64(row))
	}
	changed, err := change(placeholder)
	if err != nil {
		return s, err
	}
	if err := changed.Validate(); err != nil {
		return s, err
	}

	out := Stream{Info: changed.withSamples(nil), Data: s.Data}
	out.Info.Epochs = s.Info.Epochs
	out.Info.Gaps = slices.Clone(s.Info.Gaps)
	rows := make([]int, len(changed.Channels))
	for i := range rows {
		rows[i] = int(changed.Data.At(i, 0))
	}
	if !slices.Equal(rows, linalg.Indices(len(s.Info.Channels))) {
		out.Data, err = ica.PickRows(s.Data, rows...)
	}
	return out, err
}

// CleanStreams is [CleanRuns] for recordings that need not fit into memory. It reads the
// runs a few times, and makes its decisions on a sample of them.
//
// The streams that it returns are cleaned as they are read, which is fastest from start to
// end. They keep using ctx and the given streams, so those must stay valid. Only one
// goroutine at a time may read from any of them.
//
// For up to half an hour of data at under 300 Hz, the results equal those of CleanRuns.
// Beyond that, session.Sampled is set, and the channels keep their means only as exactly
// as those can be estimated from the sample.
func CleanStreams(
	ctx context.Context, runs []Stream, b ica.Backend, opt CleanOptions,
) (session *Cleaning, cleaned []Stream, err error) {
	cl, runSessions, err := decideForRuns(ctx, runs, b, opt)
	if err != nil {
		return nil, nil, err
	}
	session, all, err := cl.applyForStreams(ctx)
	if err != nil {
		return nil, nil, err
	}
	for i, run := range runSessions {
		info, source := cl.cleanedRun(i, run, all)
		cleaned = append(cleaned, Stream{Info: info, Data: sourceReader{source}})
	}
	return session, cleaned, nil
}

// applyForStreams carries out the plan, and returns the result and the cleaned session. A
// session that is no larger than its sample is cleaned in memory.
func (cl *cleaner) applyForStreams(ctx context.Context) (*Cleaning, dsp.Source, error) {
	if cl.sample.reduced() {
		return cl.applyAsStream(ctx)
	}
	c, err := cl.applyInMemory(ctx)
	if err != nil {
		return nil, dsp.Source{}, err
	}
	return c, c.Cleaned.signals().Source(), nil
}

// A sourceReader adapts a dsp.Source to [ica.BlockReader].
type sourceReader struct {
	source dsp.Source
}

// Dims implements [ica.BlockReader].
func (r sourceReader) Dims() (channels, samples int) { return r.source.Rows, r.source.Len() }

// ReadBlock implements [ica.BlockReader].
func (r sourceReader) ReadBlock(dst *mat.Dense, from int) error {
	channels, samples := r.Dims()
	hasAllRows := dst != nil && dst.RawMatrix().Rows == channels
	if !hasAllRows || from < 0 || from > samples-dst.RawMatrix().Cols {
		return fmt.Errorf("%w: a block must have a row for each of the %d channels, and lie within the %d samples",
			ica.ErrShape, channels, samples)
	}
	return r.source.Read(dst, from)
}
