package main

import (
	"fmt"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
)

// An output is a WAV file to write.
type output struct {
	name   string
	tracks mat.Matrix // one in each row
	remark string     // printed after the path
}

// save writes the outputs into dir. It writes none if one would replace an input.
func save(dir string, outputs []output, rate float64, inputPaths []string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, out := range outputs {
		path := filepath.Join(dir, out.name)
		for _, inputPath := range inputPaths {
			if sameFile(path, inputPath) {
				return fmt.Errorf("%s would overwrite the input %s; choose another folder with -o", path, inputPath)
			}
		}
	}
	for _, out := range outputs {
		path := filepath.Join(dir, out.name)
		if err := writeWAV(path, out.tracks, rate); err != nil {
			return err
		}
		fmt.Printf("wrote %s: %s\n", path, out.remark)
	}
	return nil
}

// writeWAV writes the tracks, scaled for listening: ICA cannot know how loud a voice
// was, and players clip beyond ±1.
func writeWAV(path string, tracks mat.Matrix, rate float64) error {
	const targetPeak = 0.9
	data := mat.DenseCopyOf(tracks)
	peak := max(mat.Max(data), -mat.Min(data))
	data.Scale(targetPeak/peak, data)

	rec := &eeg.Recording{Data: data, Rate: rate}
	for i := range data.RawMatrix().Rows {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: fmt.Sprint("track", i+1)})
	}
	return eegfile.Write(path, rec)
}

// sameFile reports whether both paths lead to one existing file.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// unusedFolder returns the first of cocktail-out, cocktail-out-2 and so on that does
// not exist.
func unusedFolder() string {
	name := "cocktail-out"
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprint("cocktail-out-", n)
	}
}
