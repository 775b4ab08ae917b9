package format

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
)

// An Output is a valid recording to be written, and the files to write it to.
type Output struct {
	Format  string          // the first of the format's Names
	Path    string          // the path that the caller gave
	Files   []string        // see [Format.Files]
	Info    *eeg.Recording  // everything but the samples; its Data is ignored
	Data    ica.BlockReader // the samples
	Samples int             // the number of samples in each channel
}

// EachBlock reads all samples in order, and calls use for each block of them. A
// block is channels × n, begins at the sample from, and is valid only during the
// call. In every block but the last, n is a whole multiple of unit.
func (o *Output) EachBlock(unit int, use func(block *mat.Dense, from int) error) error {
	const (
		blockValues = 1 << 17 // a megabyte, which stays in cache until it is converted
		minLength   = 256     // samples, before rounding to whole units
	)
	channels := len(o.Info.Channels)
	wanted := max(minLength, blockValues/channels)
	units := max(1, wanted/unit)
	length := min(o.Samples, units*unit)
	buf := make([]float64, channels*length)
	for from := 0; from < o.Samples; from += length {
		n := min(length, o.Samples-from)
		block := mat.NewDense(channels, n, buf[:channels*n])
		if err := o.Data.ReadBlock(block, from); err != nil {
			return err
		}
		if err := use(block, from); err != nil {
			return err
		}
	}
	return nil
}

// WriteFrames writes the samples to w as little-endian float32, frame by frame. A
// frame holds one sample of every channel. It returns an error for a value that
// overflows float32, and for a large trigger code that float32 would round.
func (o *Output) WriteFrames(w io.Writer) error {
	const float32Size = 4
	var buf []byte
	frameSize := float32Size * len(o.Info.Channels)
	return o.EachBlock(1, func(block *mat.Dense, from int) error {
		_, n := block.Dims()
		buf = slices.Grow(buf[:0], n*frameSize)[:n*frameSize]
		for c, channel := range o.Info.Channels {
			for t, v := range block.RawRowView(c) {
				if LostInFloat32(v, channel.Kind) {
					return Errorf(ErrUnsupported, "float32 cannot hold the value %g of channel %q at sample %d; "+
						"write .csv or .npy", v, channel.Name, from+t)
				}
				binary.LittleEndian.PutUint32(buf[t*frameSize+float32Size*c:], math.Float32bits(float32(v)))
			}
		}
		_, err := w.Write(buf)
		return err
	})
}

// maxExactFloat32 is the size up to which every whole number is a float32.
const maxExactFloat32 = 1 << 24

// LostInFloat32 reports whether v, from a channel of the given kind, overflows
// float32 or is a large trigger code that float32 would round.
func LostInFloat32(v float64, kind eeg.Kind) bool {
	return math.Abs(v) > maxExactFloat32 && largeValueLost(v, kind) // short, so that it is inlined
}

func largeValueLost(v float64, kind eeg.Kind) bool {
	if math.IsInf(v, 0) {
		return false
	}
	overflows := math.Abs(v) > math.MaxFloat32
	changesCode := kind == eeg.Trigger && float64(float32(v)) != v
	return overflows || changesCode
}

// RequireRate returns an error if the recording has no sampling rate. The error says
// that the format called formatName needs one.
func (o *Output) RequireRate(formatName string) error {
	if o.Info.Rate == 0 {
		return Errorf(ErrUnsupported,
			"%s needs a sampling rate, and the recording has none; set Rate, or write .csv or .npy", formatName)
	}
	return nil
}
