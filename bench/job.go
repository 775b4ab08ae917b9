package main

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/infomax"
)

// jobs are the tasks that are timed on a file or folder, each in a process of its own.
var jobs = map[string]func(path string) (seconds float64, err error){
	"job-infomax": wholeJob(infomax.Backend{}),
	"job-fastica": wholeJob(fastica.Backend{}),
	"study":       cleanStudy,
	"high-pass":   highPass,
}

// wholeJob returns a job that does what denoise does with the backend b: it reads a
// file, and writes the cleaned file and a report.
func wholeJob(b ica.Backend) func(string) (float64, error) {
	return func(path string) (float64, error) {
		debug.SetGCPercent(10)
		start := time.Now()
		f, err := eegfile.Open(path)
		if err != nil {
			return 0, err
		}
		defer func() { _ = f.Close() }()
		streams := []eeg.Stream{{Info: f.Info(), Data: f}}
		opt := eeg.CleanOptions{ICA: ica.Options{NoSources: true}}
		cleaning, cleaned, err := eeg.CleanStreams(context.Background(), streams, b, opt)
		if err != nil {
			return 0, err
		}
		if err := eegfile.WriteBlocks(path+"-clean.vhdr", cleaned[0].Info, cleaned[0].Data); err != nil {
			return 0, err
		}
		err = icaplot.SaveReport(path+".html", cleaning)
		return time.Since(start).Seconds(), err
	}
}

// highPass times a 1 Hz high-pass filter on a file, not counting the reading.
func highPass(path string) (float64, error) {
	rec, err := eegfile.Read(path)
	if err != nil {
		return 0, err
	}
	start := time.Now()
	_, err = rec.HighPass(1)
	return time.Since(start).Seconds(), err
}

// A jobRow is one row of the table that compareJobs prints.
type jobRow struct {
	ours     string  // a key of jobs
	peer     string  // a function of peers.py, or empty if there is no peer
	slowPeer bool    // the peer is run only once
	target   float64 // the least speed-up
}

var jobRows = []jobRow{
	{ours: "high-pass", peer: "high_pass", target: 2},
	{ours: "job-fastica", peer: "whole_job", slowPeer: true},
	{ours: "job-infomax"},
}

// compareJobs times the whole job beside MNE on the runs in a folder, resampled to
// 960 Hz, and on ten times their length. It needs 9 GB in the temporary folder.
func compareJobs(folder string, runs int, missed *shortfalls) error {
	const (
		targetMB     = 1500
		memoryCapMB  = 2500 // for the long recording
		targetGrowth = 1.2  // of the memory, from the short recording to the long
	)
	rec, err := readSession(folder, func(r *eeg.Recording) (*eeg.Recording, error) { return r.Resample(960) })
	if err != nil {
		return err
	}
	dir, remove, err := tempDir()
	if err != nil {
		return err
	}
	defer remove()
	shortPath := filepath.Join(dir, "session.vhdr")
	if err := eegfile.Write(shortPath, rec); err != nil {
		return err
	}

	fmt.Println()
	printHeader("job", "unmix", "MB", "MNE", "MB", "ratio")
	var shortMB float64 // of the last row, whose job is repeated on the long recording
	for _, row := range jobRows {
		ours, theirs, err := row.measure(shortPath, runs)
		if err != nil {
			return err
		}
		row.print(ours, theirs, missed)
		shortMB = median(ours.memory)
	}
	missed.check(shortMB <= targetMB, "the job takes %.0f MB", shortMB)

	longPath := filepath.Join(dir, "long.vhdr")
	if err := eegfile.WriteBlocks(longPath, rec, repeated{x: rec.Data, times: 10}); err != nil {
		return err
	}
	var long outcome
	if err := runCapped(&long, memoryCapMB, "job-infomax", longPath); err != nil {
		return err
	}
	fmt.Printf("| job-infomax, ten times the length, capped at 2,500 MB | %s | %.0f | | | |\n",
		duration(long.Seconds), long.PeakMB)
	missed.check(long.PeakMB <= targetGrowth*shortMB,
		"ten times the length takes %.2f times the memory", long.PeakMB/shortMB)
	return nil
}

// measure runs both sides of the row on a file, in turn.
func (row jobRow) measure(path string, runs int) (ours, theirs side, err error) {
	for run := range runs {
		var our, their outcome
		if err := runSelf(&our, nil, row.ours, path); err != nil {
			return ours, theirs, err
		}
		ours.add(our)
		if row.peer == "" || (row.slowPeer && run > 0) {
			continue
		}
		if err := runPython(&their, nil, row.peer, path); err != nil {
			return ours, theirs, err
		}
		theirs.add(their)
	}
	return ours, theirs, nil
}

// print prints the row, and checks it against its target.
func (row jobRow) print(ours, theirs side, missed *shortfalls) {
	fmt.Printf("| %s | %s | %.0f | ", row.ours, duration(median(ours.seconds)), median(ours.memory))
	if row.peer == "" {
		fmt.Println("| | |")
		return
	}
	ratio := median(theirs.seconds) / median(ours.seconds)
	fmt.Printf("%s | %.0f | %.1f× |\n", duration(median(theirs.seconds)), median(theirs.memory), ratio)
	missed.check(ratio >= row.target, "%s: %.1f× against a target of %v", row.ours, ratio, row.target)
}
