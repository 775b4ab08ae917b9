package eeg

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/linalg"
)

// A Stream is a recording whose samples are read a block at a time, such as an open
// eegfile.File with its Info. Info.Data is ignored.
type Stream struct {
	Info *Recording
	Data ica.BlockReader
}

// WithChannels returns s with the channels that change leaves, as by [Recording.Drop],
// [Recording.WithNames] or [Recording.WithKind]. That function gets a stand-in with one
// sample, which it must not change.
func (s Stream) WithChannels(change func(*Recording) (*Recording, error)) (Stream, error) {
	if s.Info == nil || engine.IsNil(s.Data) || change == nil || len(s.Info.Channels) == 0 {
		return s, invalid("WithChannels needs a stream with channels, and a function")
	}
	standIn := s.Info.withSamples(mat.NewDense(len(s.Info.Channels), 1, nil))
	standIn.Epochs, standIn.Gaps = 0, nil
	for row := range s.Info.Channels {
		standIn.Data.Set(row, 0, float64(row))
	}
	changed, err := change(standIn)
	if err == nil {
		err = changed.Validate()
	}
	if err != nil {
		return s, err
	}
	out, rows := Stream{changed.withSamples(nil), s.Data}, make([]int, len(changed.Channels))
	out.Info.Epochs, out.Info.Gaps = s.Info.Epochs, slices.Clone(s.Info.Gaps)
	for i := range rows {
		rows[i] = int(changed.Data.At(i, 0))
	}
	if !slices.Equal(rows, linalg.First(len(s.Info.Channels))) {
		out.Data, err = ica.PickRows(s.Data, rows...)
	}
	return out, err
}

// CleanStreams is [CleanRuns] for recordings that need not fit into memory. It reads
// them a few times and decides on a sample; the streams that it returns are cleaned as
// they are read, best in order. They use the given streams and ctx, and all of them
// serve one goroutine at a time.
//
// Up to half an hour below 300 Hz, the results are those of CleanRuns. Beyond that, the
// Cleaning is Sampled, and the channels keep their means only as well as the sample
// can tell.
func CleanStreams(ctx context.Context, runs []Stream, b ica.Backend, opt CleanOptions) (session *Cleaning, cleaned []Stream, err error) {
	return cleanStreams(ctx, runs, b, opt, true)
}

func cleanStreams(ctx context.Context, runs []Stream, b ica.Backend, opt CleanOptions, lazy bool) (c *Cleaning, cleaned []Stream, err error) {
	s, own, err := joinStreams(runs, opt.ICA.Workers)
	if err != nil {
		return nil, nil, err
	}
	d, err := s.decide(ctx, b, opt)
	if err != nil {
		return nil, nil, err
	}
	var all dsp.Source
	if lazy && d.sample.Reduced() {
		c, all, err = d.streamed(ctx)
	} else if c, err = d.inMemory(ctx); err == nil {
		all = c.Cleaned.signals().Source()
	}
	if err != nil {
		return nil, nil, err
	}
	for i, run := range own {
		info := run.info.withSamples(nil)
		if info.ICA = cloneModel(c.Cleaned.ICA); info.ICA != nil {
			info.ICA.Mean = d.sample.RunMeans(i)
		}
		d.mark(info, s.Runs[i])
		rows, _ := run.info.rowsNamed(s.Names) // every run has them
		cleaned = append(cleaned, Stream{info, stage.Blocks{Source: run.All.Overlay(rows, all.Part(s.Runs[i]))}})
	}
	return c, cleaned, nil
}

// joinStreams returns the session of all runs, and one of each by itself.
func joinStreams(runs []Stream, workers int) (all *session, each []*session, err error) {
	if len(runs) == 0 {
		return nil, nil, badOption("there is no run to clean")
	}
	var infos []*Recording
	for i, run := range runs {
		if run.Info == nil || engine.IsNil(run.Data) {
			return nil, nil, invalid("run %d lacks its Info or its Data; set both", i+1)
		}
		info := run.Info.withSamples(shape(run.Data.Dims()))
		if rows, cols := info.Data.Dims(); rows < 1 || cols < 1 {
			return nil, nil, invalid("run %d has no samples", i+1)
		}
		if err := info.cleanable(); err != nil && len(runs) > 1 {
			return nil, nil, fmt.Errorf("run %d: %w", i+1, err)
		} else if err != nil {
			return nil, nil, err
		}
		infos, each = append(infos, info), append(each, newSession(info, run.Data.ReadBlock, nil, workers))
	}
	if len(runs) == 1 {
		return newSession(infos[0], each[0].All.Read, nil, workers), each, nil
	}
	info, spans, err := join(infos)
	if err != nil {
		return nil, nil, err
	}
	parts := make([]dsp.Source, len(runs))
	for i, run := range each {
		rows, _ := run.info.rowsNamed(info.Names())
		parts[i] = run.All.Pick(rows)
	}
	return newSession(info, dsp.Concat(parts).Read, spans, workers), each, nil
}
