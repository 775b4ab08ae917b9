package npy

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/internal/atomicfile"
)

func losses(o *format.Output) []string {
	return o.MissingParts(format.Epochs)
}

// write writes a float64 array of channels × samples, or epochs × channels ×
// samples. It is in C order, which every reader of the format understands, so
// each row of a block goes to its own place in the file.
func write(o *format.Output) error {
	const float64Size = 8
	channels := len(o.Info.Channels)
	length := o.Samples / max(1, o.Info.Epochs)
	shape := fmt.Sprintf("%d, %d", channels, length)
	if o.Info.Epochs > 0 {
		shape = fmt.Sprintf("%d, %s", o.Info.Epochs, shape)
	}
	header := encodeHeader(shape)

	return atomicfile.Write(o.Path, func(f *os.File) error {
		if _, err := f.Write(header); err != nil {
			return err
		}
		var buf []byte
		return o.EachBlock(1, func(block *mat.Dense, from int) error {
			for c := range channels {
				// The row is written in pieces that each lie within one epoch.
				row := block.RawRowView(c)
				for sample := from; len(row) > 0; {
					epoch, t := sample/length, sample%length
					n := min(len(row), length-t)
					buf = buf[:0]
					for _, v := range row[:n] {
						buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(v))
					}
					storedRow := int64(epoch)*int64(channels) + int64(c)
					index := storedRow*int64(length) + int64(t)
					if _, err := f.WriteAt(buf, int64(len(header))+float64Size*index); err != nil {
						return err
					}
					row = row[n:]
					sample += n
				}
			}
			return nil
		})
	})
}
