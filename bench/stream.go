package main

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/metrics"
)

const streamChannels = 64

// A streamResult is what the child process reports after it fits and cleans a file.
type streamResult struct {
	Fit, Clean float64 // in seconds
	Amari      float64
	PeakMB     float64
	Iterations int
}

// stream writes a BrainVision recording of the given size and has a process of
// its own fit and clean it. It needs twice that size in the temporary folder.
func stream(gigabytes float64, missed *shortfalls) error {
	const (
		bytesPerValue = 4 // float32
		targetMB      = 500
	)
	dir, remove, err := tempDir()
	if err != nil {
		return err
	}
	defer remove()
	samples := int(gigabytes * 1e9 / bytesPerValue / streamChannels)
	source, err := newLaplace(streamChannels, samples)
	if err != nil {
		return err
	}
	info := &eeg.Recording{Rate: 1000}
	for i := range streamChannels {
		info.Channels = append(info.Channels, eeg.Channel{Name: fmt.Sprint("E", i), Unit: eeg.Microvolt})
	}
	path := filepath.Join(dir, "long.vhdr")
	if err := eegfile.WriteBlocks(path, info, source); err != nil {
		return err
	}
	var s streamResult
	if err := runSelf(&s, nil, "stream", path); err != nil {
		return err
	}
	fmt.Printf("\nA %v GB recording, %d × %d as float32:\n", gigabytes, streamChannels, samples)
	fmt.Printf("- fitted in %s and %d iterations, Amari %.5f; cleaned into a file in %s\n",
		duration(s.Fit), s.Iterations, s.Amari, duration(s.Clean))
	fmt.Printf("- %.0f MB resident at most\n", s.PeakMB)
	missed.check(s.PeakMB < targetMB, "over 500 MB resident")
	return nil
}

// measureStream fits FastICA to a file that stream has written, and writes a copy
// without the first component beside it.
func measureStream(path string) (streamResult, error) {
	var s streamResult
	f, err := eegfile.Open(path)
	if err != nil {
		return s, err
	}
	defer func() { _ = f.Close() }()
	start := time.Now()
	r, err := fastica.Backend{}.Fit(context.Background(), ica.Stream(f), ica.Options{})
	if err != nil {
		return s, err
	}
	s.Fit = time.Since(start).Seconds()
	s.Iterations = r.Iterations

	start = time.Now()
	filter, err := r.RemoveFilter(0)
	if err != nil {
		return s, err
	}
	cleaned, err := filter.Reader(f)
	if err != nil {
		return s, err
	}
	if err := eegfile.WriteBlocks(filepath.Join(filepath.Dir(path), "cleaned.vhdr"), f.Info(), cleaned); err != nil {
		return s, err
	}
	s.Clean = time.Since(start).Seconds()
	s.PeakMB = peakMB()

	truth, err := newLaplace(streamChannels, 0)
	if err != nil {
		return s, err
	}
	s.Amari, err = metrics.Amari(r.W, truth.a)
	return s, err
}
