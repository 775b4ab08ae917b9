package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

// A dataset is a problem to solve, and a file of it that every side can read: float64,
// little-endian, channel after channel.
type dataset struct {
	name string
	path string     // of the file
	x    *mat.Dense // channels × samples
	a    *mat.Dense // the true mixing matrix, or nil if that is unknown
}

// datasets returns a dataset for each file or folder, or the generated ones if there is
// none. It saves them in dir.
func datasets(files []string, dir string) ([]*dataset, error) {
	var sets []*dataset
	for _, file := range files {
		d, err := loadDataset(file)
		if err != nil {
			return nil, err
		}
		sets = append(sets, d)
	}
	if len(files) == 0 {
		var err error
		if sets, err = generatedDatasets(); err != nil {
			return nil, err
		}
	}
	for _, d := range sets {
		if err := d.save(dir); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

// loadDataset reads a recording, or a folder of runs, which it high-passes at 1 Hz.
func loadDataset(path string) (*dataset, error) {
	read := eegfile.Read
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		read = func(folder string) (*eeg.Recording, error) {
			return readSession(folder, func(r *eeg.Recording) (*eeg.Recording, error) { return r.HighPass(1) })
		}
	}
	rec, err := read(path)
	if err != nil {
		return nil, err
	}
	x, err := rec.FitData()
	if err != nil {
		return nil, err
	}
	return &dataset{name: filepath.Base(path), x: x}, nil
}

// generatedDatasets returns the two problems with a known answer.
func generatedDatasets() ([]*dataset, error) {
	small, err := simulate.Mix(0, 32, 30000, slices.Repeat(simulate.EEGSources(128), 4)...)
	if err != nil {
		return nil, err
	}
	large, err := simulate.Mix(0, 64, 200000, simulate.Syn64Sources()...)
	if err != nil {
		return nil, err
	}
	return []*dataset{
		{name: "sim32", x: small.X, a: small.A},
		{name: "syn64", x: large.X, a: large.A},
	}, nil
}

// readSession reads the EDF runs in a folder and joins them end to end. It first trims
// the zeros at the end of each run, and passes the run through prepare.
func readSession(folder string, prepare func(*eeg.Recording) (*eeg.Recording, error)) (*eeg.Recording, error) {
	paths, err := filepath.Glob(filepath.Join(folder, "*.edf"))
	if err != nil || paths == nil {
		return nil, fmt.Errorf("%s holds no .edf file", folder)
	}
	var all *eeg.Recording
	for _, path := range paths {
		r, err := eegfile.Read(path)
		if err != nil {
			return nil, err
		}
		r, err = prepare(&eeg.Recording{Data: trimZeros(r.Data), Rate: r.Rate, Channels: r.Channels})
		if err != nil {
			return nil, err
		}
		if all != nil {
			if !slices.Equal(all.Names(), r.Names()) {
				return nil, fmt.Errorf("%s has other channels than %s", path, paths[0])
			}
			var joined mat.Dense
			joined.Augment(all.Data, r.Data)
			r.Data = &joined
		}
		all = r
	}
	return all, nil
}

// trimZeros returns a copy of x without the samples at its end that are zero in all
// channels. It keeps at least one sample.
func trimZeros(x *mat.Dense) *mat.Dense {
	channels, samples := x.Dims()
	for samples > 1 && mat.Norm(x.ColView(samples-1), 1) == 0 {
		samples--
	}
	return mat.DenseCopyOf(x.Slice(0, channels, 0, samples))
}

// save writes the dataset's file into dir.
func (d *dataset) save(dir string) error {
	f, err := os.CreateTemp(dir, "*.f64")
	if err != nil {
		return err
	}
	d.path = f.Name()
	err = binary.Write(f, binary.LittleEndian, d.x.RawMatrix().Data)
	return errors.Join(err, f.Close())
}

// readRaw reads a dataset's file a row at a time, so that the peak memory is
// the fit's and not the loading's.
func readRaw(path string, rows, cols int) (*mat.Dense, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	x := mat.NewDense(rows, cols, nil)
	buf := make([]byte, 8*cols)
	for i := range rows {
		if _, err := f.ReadAt(buf, int64(i)*int64(len(buf))); err != nil {
			return nil, err
		}
		for j := range cols {
			x.Set(i, j, math.Float64frombits(binary.LittleEndian.Uint64(buf[8*j:])))
		}
	}
	return x, nil
}

// quality rates the unmixing matrix w, given row by row. It returns the Amari index if
// the true mixing matrix is known, and otherwise the MIR.
func (d *dataset) quality(w []float64) (float64, error) {
	channels, _ := d.x.Dims()
	unmixing := mat.NewDense(len(w)/channels, channels, w)
	if d.a != nil {
		return metrics.Amari(unmixing, d.a)
	}
	return metrics.MIR(unmixing, d.x)
}
