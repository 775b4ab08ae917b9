package amica

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/atomicfile"
	"github.com/unmix/unmix/internal/linalg"
)

// ErrCheckpoint means that the file Backend.Checkpoint exists but is not the
// state of this fit. The file is left as it is.
var ErrCheckpoint = errors.New("amica: unusable checkpoint")

// A checkpoint file is this line, then the SHA-256 of the rest, and then a value of
// type saved as a gob.
//
// Every later release must be able to continue from it. So the names of the stored
// fields, the values of their constants, and how Settings and Probe are made are all
// part of the format: a change to any needs a new number and a reader for the old one.
const checkpointHeader = "unmix amica checkpoint 1\n"

// saved is the content of a checkpoint file. Settings and Probe identify the fit.
type saved struct {
	// Settings is the text of all settings that must stay the same.
	Settings string

	// Probe is the k × k starting matrix, followed by probeSamples whitened samples of k
	// values each. They depend on the seed and on all of the data. They are compared
	// within probeTol and not hashed, so that a fit can continue on another kind of
	// processor.
	Probe []float64

	State state
}

const (
	probeSamples = 16 // evenly spaced, from the first sample to the last
	probeTol     = 1e-6
)

// A checkpoint is the file of one fit. A nil checkpoint saves nothing.
type checkpoint struct {
	saved
	path     string
	interval time.Duration
	lastSave time.Time // or the time of loading; zero for a new fit
}

// newCheckpoint returns the checkpoint of this fit, or nil if it is to have none. It
// does not touch the file.
func (f *fit) newCheckpoint() *checkpoint {
	if f.Checkpoint == "" {
		return nil
	}
	_, samples := f.z.Dims()
	c := &checkpoint{path: f.Checkpoint, interval: cmp.Or(f.CheckpointInterval, defaultCheckpointInterval)}
	c.Settings = fmt.Sprint(f.Solver, f.layout, f.MinShape, f.MaxShape, f.Reject, f.tol, f.warm, samples)
	c.Probe = slices.Clone(linalg.Data(f.problem.Start))
	for i := range probeSamples {
		t := i * (samples - 1) / (probeSamples - 1)
		c.Probe = append(c.Probe, mat.Col(nil, t, f.z)...)
	}
	return c
}

// resume sets the state of the fit from the file of c, and reports whether there is
// such a file. It returns ErrCheckpoint if the file does not belong to this fit.
func (f *fit) resume(c *checkpoint) (resumed bool, err error) {
	if c == nil {
		return false, nil
	}
	old, err := c.read()
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	sameSettings := old.Settings == c.Settings && len(old.Probe) == len(c.Probe)
	if sameSettings {
		f.alignSigns(old, c.Probe)
	}
	if !sameSettings || !floats.EqualApprox(old.Probe, c.Probe, probeTol) {
		return false, c.unusable("belongs to other data or settings")
	}
	f.state = old.State
	c.lastSave = time.Now()
	return true, nil
}

// read returns the content of the file.
func (c *checkpoint) read() (*saved, error) {
	raw, err := os.ReadFile(c.path)
	if err != nil {
		return nil, err
	}
	raw, ok := bytes.CutPrefix(raw, []byte(checkpointHeader))
	if !ok || len(raw) < sha256.Size {
		return nil, c.unusable("is not a checkpoint, or comes from a newer release")
	}
	sum, body := [sha256.Size]byte(raw), raw[sha256.Size:]
	if sha256.Sum256(body) != sum {
		return nil, c.unusable("is damaged")
	}
	var content saved
	if err := gob.NewDecoder(bytes.NewReader(body)).Decode(&content); err != nil {
		return nil, c.unusable("is damaged")
	}
	return &content, nil
}

// unusable returns an ErrCheckpoint that gives the reason.
func (c *checkpoint) unusable(reason string) error {
	return fmt.Errorf("%w: %s %s; delete it or name another file", ErrCheckpoint, c.path, reason)
}

// alignSigns converts the saved fit old, in place, to the signs that the whitened
// signals have in the current probe. After a reduction, those signs are an arbitrary
// choice of the eigendecomposition, which differs between releases.
func (f *fit) alignSigns(old *saved, probe []float64) {
	k := f.k
	// These matrices are stored row by row, and have a column for each whitened signal.
	// A random start does not depend on the data, but a warm one does.
	matrices := [][]float64{old.Probe[k*k:]}
	if f.warm {
		matrices = append(matrices, old.Probe[:k*k])
	}
	for _, m := range slices.Concat(old.State.Current, old.State.Best) {
		matrices = append(matrices, m.B)
	}
	for j := range k {
		agreement := 0.0
		for i := k*k + j; i < len(probe); i += k {
			agreement += old.Probe[i] * probe[i]
		}
		if agreement >= 0 {
			continue
		}
		for _, m := range matrices {
			for i := j; i < len(m); i += k {
				m[i] = -m[i]
			}
		}
	}
}

// saveIfDue saves s if the interval has passed. A new fit is due at once, so that a bad
// path fails early.
func (c *checkpoint) saveIfDue(s state) error {
	if c == nil || time.Since(c.lastSave) < c.interval {
		return nil
	}
	return c.save(s)
}

// save replaces the file by one with the state s.
func (c *checkpoint) save(s state) error {
	if c == nil {
		return nil
	}
	c.State = s
	c.lastSave = time.Now()
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(c.saved); err != nil {
		return err
	}
	sum := sha256.Sum256(body.Bytes())
	return atomicfile.WriteBytes(c.path, slices.Concat([]byte(checkpointHeader), sum[:], body.Bytes()))
}
