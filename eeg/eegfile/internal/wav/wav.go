// Package wav reads and writes WAV sound files.
//
// A WAV file is a RIFF container: twelve bytes, then chunks that each have a
// four-letter name, a 32-bit size and a body padded to an even length. RIFX is
// its big-endian form, and RF64 keeps 64-bit sizes in a chunk "ds64".
package wav

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// Format is WAV. It reads PCM and floating point, and writes float32.
var Format = format.Format{
	Names:      []string{"WAV"},
	Recognise:  recognise,
	Open:       open,
	Write:      write,
	Losses:     losses,
	Extensions: []string{".wav"},
}

// The body of the chunk "fmt " is a WAVEFORMATEX, which may be extended to a
// WAVEFORMATEXTENSIBLE. These are its sizes in bytes, and the tags in its first field.
const (
	minFormatSize        = 16
	extensibleFormatSize = 40

	tagPCM        = 1
	tagFloat      = 3
	tagExtensible = 0xfffe
)

// guidSuffix is the fixed last field of the GUID that ends a WAVEFORMATEXTENSIBLE.
// The first field of that GUID is the real format tag.
const guidSuffix = "\x80\x00\x00\xaa\x00\x38\x9b\x71"

func recognise(head []byte) (bool, error) {
	if len(head) < riffHeaderSize || string(head[8:12]) != "WAVE" {
		return false, nil
	}
	return slices.Contains([]string{"RIFF", "RIFX", "RF64", "BW64"}, string(head[:4])), nil
}

func open(f *format.Input) (*format.Source, error) {
	if f.Size > math.MaxInt {
		return nil, format.TooLarge()
	}
	src := &format.Source{}
	riff, err := readContainer(f, src)
	if err != nil {
		return nil, err
	}
	body := make([]byte, min(riff.format.size, extensibleFormatSize))
	if err := format.ReadAt(f, body, riff.format.start); err != nil {
		return nil, err
	}
	a, rate, err := parseFormat(body, riff.order)
	if err != nil {
		return nil, err
	}
	data := riff.data
	frameSize := int64(a.Channels * a.Encoding.Size)
	switch {
	case data.size == 0 && src.Cut == "":
		return nil, format.Errorf(format.ErrNoSignals, "the data chunk is empty; export the sound again")
	case data.size < frameSize:
		return nil, corruptError("truncated within its first sample")
	case data.size%frameSize != 0 && src.Cut == "":
		src.Cut = fmt.Sprintf("%d bytes are not whole samples of %d bytes each", data.size, frameSize)
	}
	a.Start = data.start
	a.Length = int(data.size / frameSize)
	src.Samples = a.Length
	src.Info.Rate = rate
	src.Info.Channels = format.NumberedChannels(a.Channels)
	src.Decoder = newDecoder(f, a)
	return src, nil
}

// newDecoder returns a decoder of the array a in f. It scales integers to [−1, 1),
// and keeps floating-point values as they are.
func newDecoder(f *format.Input, a packed.Array) format.Decoder {
	stored := a.Decoder(f)
	if a.Encoding.Class == 'f' {
		return stored
	}
	// A sample with fewer bits than its bytes have fills the highest ones, so the full
	// scale depends only on the number of bytes.
	gain := math.Ldexp(1, 1-8*a.Encoding.Size)
	scaled := packed.Scaled{Stored: stored, Gain: slices.Repeat([]float64{gain}, a.Channels)}
	if a.Encoding.Class == 'u' {
		scaled.Zero = 128 // only samples of one byte are unsigned
	}
	return scaled
}

// parseFormat parses b, the body of the chunk "fmt ". It returns the layout of the
// samples, without its Start and Length, and the sampling rate in Hz.
func parseFormat(b []byte, order binary.ByteOrder) (packed.Array, float64, error) {
	tag, err := parseTag(b, order)
	if err != nil {
		return packed.Array{}, 0, err
	}
	channels := int(order.Uint16(b[2:]))
	rate := float64(order.Uint32(b[4:]))
	frameSize := int(order.Uint16(b[12:]))
	bits := int(order.Uint16(b[14:]))
	size := (bits + 7) / 8
	if rate == 0 || frameSize == 0 || frameSize != channels*size {
		return packed.Array{}, 0, format.Errorf(format.ErrCorrupt,
			"the header gives %d channels of %d bits in %d bytes, at %g Hz; export the sound again",
			channels, bits, frameSize, rate)
	}
	encoding := packed.Encoding{Class: 'i', Size: size}
	switch {
	case tag == tagFloat && (bits == 32 || bits == 64):
		encoding.Class = 'f'
	case tag == tagFloat || size > 4:
		return packed.Array{}, 0, format.Errorf(format.ErrUnsupported,
			"its samples have %d bits; export PCM of up to 32, or floating point of 32 or 64", bits)
	case size == 1:
		encoding.Class = 'u'
	}
	a := packed.Array{Encoding: encoding, BigEndian: order == binary.BigEndian, Interleaved: true, Channels: channels}
	return a, rate, nil
}

// parseTag checks the size of b, the body of the chunk "fmt ", and returns its format
// tag. Any tag but tagPCM and tagFloat is an error.
func parseTag(b []byte, order binary.ByteOrder) (uint32, error) {
	isExtensible := len(b) >= minFormatSize && order.Uint16(b) == tagExtensible
	lacksExtension := isExtensible && len(b) < extensibleFormatSize
	if len(b) < minFormatSize || lacksExtension {
		return 0, format.Errorf(format.ErrCorrupt, "the format chunk has only %d bytes; export the sound again", len(b))
	}
	tag := uint32(order.Uint16(b))
	if tag == tagExtensible && bytes.HasSuffix(b, []byte(guidSuffix)) {
		const guidOffset = 24
		tag = order.Uint32(b[guidOffset:])
	}
	if tag != tagPCM && tag != tagFloat {
		return 0, format.Errorf(format.ErrUnsupported,
			"the sound is compressed or encoded (format %#x); export it as PCM or floating point", tag)
	}
	return tag, nil
}
