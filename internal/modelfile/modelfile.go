// Package modelfile reads and writes the file format of saved models, which
// docs/models.md describes. Every later release must be able to read what it writes.
package modelfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
)

// Package ica exports and documents these errors.
var (
	ErrFormat  = errors.New("ica: not a usable model file")
	ErrVersion = errors.New("ica: the model file is from a newer release")
)

const (
	magic   = "\x89unmix\r\n" // chosen so that a transfer in text mode damages it
	version = 1

	countBytes  = 4 // a count, the version or the checksum is a uint32
	numberBytes = 8 // a number is a float64

	// TermSize is the number of parameters of one term of a source's density.
	TermSize = 4
)

// A Model is one of the models in a file. An AMICA mixture has one or more. A plain
// decomposition has one, with a Prior of 1 and no Densities.
type Model struct {
	// These are as in ica.Model.
	W, A     *mat.Dense
	Mean     []float64
	Channels []string

	Prior     float64   // the model's weight in the mixture
	Densities []float64 // component × term × (weight, location, scale, shape)
}

var byteOrder = binary.LittleEndian

// Encode returns the contents of a file that holds the models, which must be valid.
func Encode(models []Model) []byte {
	b := byteOrder.AppendUint32([]byte(magic), version)
	appendCounts := func(values ...int) {
		for _, v := range values {
			b = byteOrder.AppendUint32(b, uint32(v))
		}
	}
	appendNumbers := func(values ...float64) {
		for _, v := range values {
			b = byteOrder.AppendUint64(b, math.Float64bits(v))
		}
	}
	appendCounts(len(models))
	for _, m := range models {
		components, channels := m.W.Dims()
		terms := len(m.Densities) / components / TermSize
		appendCounts(components, channels, terms, len(m.Channels))
		appendNumbers(m.Prior)
		appendNumbers(mat.DenseCopyOf(m.W).RawMatrix().Data...)
		appendNumbers(mat.DenseCopyOf(m.A).RawMatrix().Data...)
		appendNumbers(m.Mean...)
		appendNumbers(m.Densities...)
		for _, name := range m.Channels {
			appendCounts(len(name))
			b = append(b, name...)
		}
	}
	return byteOrder.AppendUint32(b, crc32.ChecksumIEEE(b))
}

// Write writes an encoded file to w.
func Write(w io.Writer, file []byte) error {
	if engine.IsNil(w) {
		return errors.New("ica: the writer is nil")
	}
	_, err := w.Write(file)
	return err
}

// Load opens the file at path and returns what decode makes of it. It adds the path to
// an error from decode.
func Load[T any](path string, decode func(io.Reader) (*T, error)) (*T, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	v, err := decode(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return v, nil
}

// Decode reads r to its end and returns the models in it, of which there is at least one.
// The shapes within each model agree, but the values are not checked.
func Decode(r io.Reader) ([]Model, error) {
	body, err := readBody(r)
	if err != nil {
		return nil, err
	}
	p := parser{rest: body}
	fileVersion := p.count()
	if fileVersion > version {
		return nil, fmt.Errorf("%w: its format version is %d, and this release reads up to %d; upgrade unmix",
			ErrVersion, fileVersion, version)
	}
	var models []Model
	for left := p.count(); left > 0 && !p.failed; left-- {
		models = append(models, p.model())
	}
	parsedExactly := !p.failed && len(p.rest) == 0
	if fileVersion == 0 || !parsedExactly || len(models) == 0 {
		return nil, fmt.Errorf("%w: its counts do not match its contents", ErrFormat)
	}
	return models, nil
}

// readBody reads r to its end, verifies the signature and the checksum, and returns the
// bytes between them. It reads no further than the signature if that is wrong.
func readBody(r io.Reader) ([]byte, error) {
	if engine.IsNil(r) {
		return nil, fmt.Errorf("%w: the reader is nil", ErrFormat)
	}
	var buf bytes.Buffer
	if _, err := io.CopyN(&buf, r, int64(len(magic))); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if buf.String() != magic {
		return nil, fmt.Errorf("%w: it begins with %q, not as a saved model does", ErrFormat, buf.Bytes())
	}
	if _, err := buf.ReadFrom(r); err != nil {
		return nil, err
	}
	file := buf.Bytes()
	checksumAt := len(file) - countBytes
	tooShort := checksumAt < len(magic)+countBytes
	if tooShort || crc32.ChecksumIEEE(file[:checksumAt]) != byteOrder.Uint32(file[checksumAt:]) {
		return nil, fmt.Errorf("%w: it is damaged or cut short (the checksum is wrong); restore it from a copy",
			ErrFormat)
	}
	return file[len(magic):checksumAt], nil
}

// A parser reads the fields of a file in order. Once it has failed, its methods return
// zero values. It never allocates for more than the bytes that it has left, so a wrong
// count cannot exhaust the memory.
type parser struct {
	rest   []byte // what has not been read yet
	failed bool
}

// take returns the next count × size bytes. It fails if fewer are left.
func (p *parser) take(count, size uint64) []byte {
	if p.failed || count > uint64(len(p.rest))/size {
		p.failed = true
		return nil
	}
	taken := p.rest[:count*size]
	p.rest = p.rest[count*size:]
	return taken
}

// count reads one count.
func (p *parser) count() uint64 {
	b := p.take(1, countBytes)
	if p.failed {
		return 0
	}
	return uint64(byteOrder.Uint32(b))
}

// numbers reads groups × perGroup numbers, and returns nil for none. The two factors are
// separate because their product could overflow.
func (p *parser) numbers(groups, perGroup uint64) []float64 {
	var values []float64
	for b := p.take(groups, numberBytes*perGroup); len(b) > 0; b = b[numberBytes:] {
		values = append(values, math.Float64frombits(byteOrder.Uint64(b)))
	}
	return values
}

// model reads the record of one model.
func (p *parser) model() Model {
	components := p.count()
	channels := p.count()
	terms := p.count()
	names := p.count()
	prior := p.numbers(1, 1)
	w := p.numbers(components*channels, 1)
	a := p.numbers(channels*components, 1)
	mean := p.numbers(channels, 1)
	densities := p.numbers(components*terms, TermSize)

	namesMatch := names == 0 || names == channels
	if p.failed || len(w) == 0 || !namesMatch {
		p.failed = true
		return Model{}
	}
	m := Model{
		W:         mat.NewDense(int(components), int(channels), w),
		A:         mat.NewDense(int(channels), int(components), a),
		Mean:      mean,
		Prior:     prior[0],
		Densities: densities,
	}
	for range names {
		length := p.count()
		m.Channels = append(m.Channels, string(p.take(length, 1)))
	}
	return m
}
