package main

import (
	"context"
	"errors"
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

// cleanStudy does what examples/study does.
func cleanStudy(folder string) (float64, error) {
	debug.SetGCPercent(25)
	start := time.Now()
	s := study.Study{Folder: folder, Out: folder + "-out", Backend: infomax.Backend{}}
	_, err := icaplot.WithPages(s).Run(context.Background(), study.Shard{})
	return time.Since(start).Seconds(), err
}

// scaleStudy prints the cost on one core of studies cut from the runs in a folder.
func scaleStudy(folder string, missed *shortfalls) error {
	slow, err := session(folder, func(r *eeg.Recording) (*eeg.Recording, error) { return r, nil })
	if err != nil {
		return err
	}
	fast, err := slow.Resample(1000)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "unmix-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	fmt.Print("\n| recordings | channels | seconds each | Hz | on one core | MB | running again |\n|---|---|---|---|---|---|---|\n")
	var results []outcome
	for row, c := range []struct {
		from                      *eeg.Recording
		count, channels, duration int
	}{{slow, 100, 8, 20}, {slow, 1000, 8, 20}, {slow, 1, 64, 3600}, {fast, 1, 64, 3600}, {slow, 12, 64, 300}} {
		in := filepath.Join(dir, fmt.Sprint(row))
		channels := min(c.channels, len(c.from.Channels))
		all, n := repeated{c.from.Data.Slice(0, channels, 0, c.from.Data.RawMatrix().Cols).(*mat.Dense), 1}, c.duration*int(c.from.Rate)
		for i := range c.count { // both sizes of study draw on the same hundred pieces
			rec := &eeg.Recording{Data: mat.NewDense(channels, n, nil), Rate: c.from.Rate, Channels: c.from.Channels[:channels]}
			sub := filepath.Join(in, fmt.Sprint(i/10))
			if err := errors.Join(all.ReadBlock(rec.Data, i%100*n), os.MkdirAll(sub, 0o777), eegfile.Write(filepath.Join(sub, fmt.Sprint(i, ".vhdr")), rec)); err != nil {
				return err
			}
		}
		var first, again outcome
		for _, o := range []*outcome{&first, &again} {
			if err := runSelf(o, []string{"GOMAXPROCS=1"}, "study", in); err != nil {
				return err
			}
		}
		results = append(results, first)
		fmt.Printf("| %d | %d | %d | %g | %s | %.0f | %s |\n", c.count, channels, c.duration, c.from.Rate, duration(first.Seconds), first.PeakMB, duration(again.Seconds))
	}
	missed.check(results[1].Seconds <= 11*results[0].Seconds, "ten times the recordings take %.1f times as long", results[1].Seconds/results[0].Seconds)
	missed.check(results[1].PeakMB <= 1.2*results[0].PeakMB, "ten times the recordings take %.2f times the memory", results[1].PeakMB/results[0].PeakMB)
	return nil
}
