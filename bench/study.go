package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/infomax"
)

// cleanStudy times what examples/study does with a folder.
func cleanStudy(folder string) (float64, error) {
	debug.SetGCPercent(25)
	start := time.Now()
	s := study.Study{Folder: folder, Out: folder + "-out", Backend: infomax.Backend{}}
	_, err := icaplot.WithPages(s).Run(context.Background(), study.Shard{})
	return time.Since(start).Seconds(), err
}

// A studyRow is one row of the table that scaleStudy prints: a study whose recordings
// are cut from a source.
type studyRow struct {
	source     *eeg.Recording
	recordings int
	channels   int // fewer are written if the source has fewer
	seconds    int // of each recording
}

// scaleStudy prints the cost on one core of studies cut from the runs in a folder.
func scaleStudy(folder string, missed *shortfalls) error {
	// The targets for ten times the recordings.
	const (
		targetTimeGrowth   = 11
		targetMemoryGrowth = 1.2
	)
	original, err := readSession(folder, func(r *eeg.Recording) (*eeg.Recording, error) { return r, nil })
	if err != nil {
		return err
	}
	resampled, err := original.Resample(1000)
	if err != nil {
		return err
	}
	dir, remove, err := tempDir()
	if err != nil {
		return err
	}
	defer remove()

	rows := []studyRow{
		{source: original, recordings: 100, channels: 8, seconds: 20},
		{source: original, recordings: 1000, channels: 8, seconds: 20},
		{source: original, recordings: 1, channels: 64, seconds: 3600},
		{source: resampled, recordings: 1, channels: 64, seconds: 3600},
		{source: original, recordings: 12, channels: 64, seconds: 300},
	}
	fmt.Println()
	printHeader("recordings", "channels", "seconds each", "Hz", "on one core", "MB", "running again")
	results := make([]outcome, len(rows))
	for i, row := range rows {
		if results[i], err = row.run(filepath.Join(dir, fmt.Sprint(i))); err != nil {
			return err
		}
	}

	hundred, thousand := results[0], results[1]
	missed.check(thousand.Seconds <= targetTimeGrowth*hundred.Seconds,
		"ten times the recordings take %.1f times as long", thousand.Seconds/hundred.Seconds)
	missed.check(thousand.PeakMB <= targetMemoryGrowth*hundred.PeakMB,
		"ten times the recordings take %.2f times the memory", thousand.PeakMB/hundred.PeakMB)
	return nil
}

// run writes the study into a folder, cleans it twice on one core, and prints the row.
// It returns the outcome of the first cleaning.
func (row studyRow) run(folder string) (outcome, error) {
	if err := row.write(folder); err != nil {
		return outcome{}, err
	}
	oneCore := []string{"GOMAXPROCS=1"}
	var first, again outcome
	if err := runSelf(&first, oneCore, "study", folder); err != nil {
		return outcome{}, err
	}
	if err := runSelf(&again, oneCore, "study", folder); err != nil {
		return outcome{}, err
	}
	fmt.Printf("| %d | %d | %d | %g | %s | %.0f | %s |\n",
		row.recordings, row.writtenChannels(), row.seconds, row.source.Rate,
		duration(first.Seconds), first.PeakMB, duration(again.Seconds))
	return first, nil
}

func (row studyRow) writtenChannels() int { return min(row.channels, len(row.source.Channels)) }

// write cuts consecutive pieces from the source, which it repeats as needed, and saves
// them in subfolders of folder.
func (row studyRow) write(folder string) error {
	const (
		distinctPieces = 100 // so that the studies of 100 and of 1000 have the same data
		perSubfolder   = 10
	)
	channels := row.writtenChannels()
	samples := row.seconds * int(row.source.Rate)
	_, available := row.source.Data.Dims()
	source := repeated{x: row.source.Data.Slice(0, channels, 0, available).(*mat.Dense), times: 1}
	for i := range row.recordings {
		rec := &eeg.Recording{
			Data:     mat.NewDense(channels, samples, nil),
			Rate:     row.source.Rate,
			Channels: row.source.Channels[:channels],
		}
		piece := i % distinctPieces
		if err := source.ReadBlock(rec.Data, piece*samples); err != nil {
			return err
		}
		subfolder := filepath.Join(folder, fmt.Sprint(i/perSubfolder))
		if err := os.MkdirAll(subfolder, 0o777); err != nil {
			return err
		}
		if err := eegfile.Write(filepath.Join(subfolder, fmt.Sprint(i, ".vhdr")), rec); err != nil {
			return err
		}
	}
	return nil
}
