package engine

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/kernel"
)

// A Stream is a matrix whose columns are read when they are needed. The engine keeps no
// copy of it. It whitens each block again in every pass, with the same arithmetic that
// packs a matrix in memory.
type Stream struct {
	rows, cols int

	mu   sync.Mutex // allows one call of read at a time
	read func(dst *mat.Dense, from int) error

	atMu sync.Mutex // guards at
	at   window     // the columns that At read last
}

// NewStream returns a rows × cols Stream. read must fill dst with the columns that start
// at column from.
func NewStream(rows, cols int, read func(dst *mat.Dense, from int) error) *Stream {
	return &Stream{rows: rows, cols: cols, read: read}
}

// Dims implements mat.Matrix.
func (s *Stream) Dims() (rows, cols int) { return s.rows, s.cols }

// T implements mat.Matrix.
func (s *Stream) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// At implements mat.Matrix. It panics if the read fails, as it cannot return an error.
func (s *Stream) At(i, j int) float64 {
	s.atMu.Lock()
	defer s.atMu.Unlock()
	if err := s.at.cover(s, j, 1); err != nil {
		panic(err)
	}
	return s.at.block.At(i, j-s.at.from)
}

// A window holds the columns of a Stream that were read last.
type window struct {
	block    *mat.Dense // the columns from from up to to
	buf      []float64  // the memory of block
	from, to int
}

// cover makes the window include the n columns that start at column from. If the request
// continues the previous one, it reads ahead.
func (w *window) cover(s *Stream, from, n int) error {
	if from >= w.from && from+n <= w.to {
		return nil
	}
	const readAheadBlocks = 16
	sequential := from >= w.from && from <= w.to
	if sequential {
		n = min(readAheadBlocks*kernel.Width, s.cols-from)
	}
	if len(w.buf) < s.rows*n {
		w.buf = make([]float64, s.rows*n)
	}
	w.block = mat.NewDense(s.rows, n, w.buf[:s.rows*n])
	w.from, w.to = from, from // empty until the read succeeds
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.read(w.block, from); err != nil {
		return fmt.Errorf("ica: reading samples %d to %d: %w", from, from+n, err)
	}
	w.to += n
	return nil
}
