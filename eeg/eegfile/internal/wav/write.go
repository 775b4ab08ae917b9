package wav

import (
	"encoding/binary"
	"math"
	"os"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/internal/atomicfile"
)

// Samples are written as float32.
const (
	sampleSize = 4 // bytes
	sampleBits = 8 * sampleSize
)

func losses(o *format.Output) []string {
	return o.MissingParts(format.Rate)
}

func write(o *format.Output) error {
	const rateTolerance = 1e-12 // a rate within this fraction of a whole number is whole
	if err := o.RequireRate("WAV"); err != nil {
		return err
	}
	rate := math.Round(o.Info.Rate)
	if math.Abs(rate-o.Info.Rate) > rateTolerance*rate {
		return format.Errorf(format.ErrUnsupported,
			"WAV needs a whole sampling rate, not %g Hz; resample, or write .vhdr", o.Info.Rate)
	}
	channels := len(o.Info.Channels)
	frameSize := sampleSize * channels
	bytesPerSecond := sampleSize * float64(channels) * rate
	if frameSize > math.MaxUint16 || bytesPerSecond > math.MaxUint32 {
		return format.Errorf(format.ErrUnsupported, "WAV cannot hold %d channels at %g Hz; write .vhdr", channels, rate)
	}
	return atomicfile.Write(o.Path, func(f *os.File) error {
		if _, err := f.Write(floatHeader(channels, uint32(rate), uint64(o.Samples))); err != nil {
			return err
		}
		return o.WriteFrames(f)
	})
}

// floatHeader returns all that comes before the samples in a file of float32.
// Sizes from 4 GiB on do not fit their fields; the file is then an RF64 (EBU
// Tech 3306), which has them in a chunk of its own.
func floatHeader(channels int, rate uint32, samples uint64) []byte {
	frameSize := uint16(sampleSize * channels)
	chunks := appendChunk(nil, "fmt ", floatFormat(channels, rate, frameSize))
	chunks = appendChunk(chunks, "fact", appendSize(nil, samples))

	dataSize := samples * uint64(frameSize)
	riffSize := uint64(len("WAVE")+len(chunks)) + chunkHeaderSize + dataSize
	header := appendSize([]byte("RIFF"), riffSize)
	header = append(header, "WAVE"...)
	if riffSize >= unknownSize {
		copy(header, "RF64")
		header = appendDS64(header, riffSize, dataSize, samples)
		dataSize = unknownSize
	}
	header = append(header, chunks...)
	header = append(header, "data"...)
	return appendSize(header, dataSize)
}

// floatFormat returns the body of the chunk "fmt " for float32. With more than two
// channels it is a WAVEFORMATEXTENSIBLE.
func floatFormat(channels int, rate uint32, frameSize uint16) []byte {
	const floatGUID = "\x03\x00\x00\x00\x00\x00\x10\x00" + guidSuffix
	le := binary.LittleEndian
	tag := uint16(tagFloat)
	var extension []byte
	if channels > 2 {
		tag = tagExtensible
		extension = le.AppendUint16(extension, sampleBits) // all bits are valid
		extension = le.AppendUint32(extension, 0)          // no channel is meant for a loudspeaker
		extension = append(extension, floatGUID...)
	}
	b := le.AppendUint16(nil, tag)
	b = le.AppendUint16(b, uint16(channels))
	b = le.AppendUint32(b, rate)
	b = le.AppendUint32(b, rate*uint32(frameSize)) // bytes per second
	b = le.AppendUint16(b, frameSize)
	b = le.AppendUint16(b, sampleBits)
	b = le.AppendUint16(b, uint16(len(extension)))
	return append(b, extension...)
}

// appendDS64 appends the chunk "ds64", which holds the sizes of an RF64 file in 64
// bits. The riffSize does not yet count this chunk.
func appendDS64(b []byte, riffSize, dataSize, samples uint64) []byte {
	const bodySize = 28
	le := binary.LittleEndian
	body := le.AppendUint64(nil, riffSize+chunkHeaderSize+bodySize)
	body = le.AppendUint64(body, dataSize)
	body = le.AppendUint64(body, samples)
	body = le.AppendUint32(body, 0) // the table of other chunks' sizes is empty
	return appendChunk(b, "ds64", body)
}

// appendChunk appends a chunk with the given name and body, whose length must be even.
func appendChunk(b []byte, name string, body []byte) []byte {
	b = append(b, name...)
	b = appendSize(b, uint64(len(body)))
	return append(b, body...)
}

// appendSize appends size as a field of 32 bits, or unknownSize if it does not fit.
func appendSize(b []byte, size uint64) []byte {
	return binary.LittleEndian.AppendUint32(b, uint32(min(size, unknownSize)))
}
