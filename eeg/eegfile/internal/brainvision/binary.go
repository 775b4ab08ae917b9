package brainvision

import (
	"fmt"
	"math"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// encodings maps the values of the header's BinaryFormat to the numbers they mean.
var encodings = map[string]packed.Encoding{
	"INT_16":        {Class: 'i', Size: 2},
	"UINT_16":       {Class: 'u', Size: 2},
	"INT_32":        {Class: 'i', Size: 4},
	"IEEE_FLOAT_32": {Class: 'f', Size: 4},
}

// openBinary checks the binary data file f against the header, sets src.Samples, and
// returns a decoder of the stored values.
func (h header) openBinary(f *format.Input, src *format.Source) (format.Decoder, error) {
	offset := h.count(binaryInfos, "DataOffset")
	binaryFormat := h.choice(binaryInfos, "BinaryFormat", "INT_16", "UINT_16", "INT_32", "IEEE_FLOAT_32")
	array := packed.Array{
		Start:       offset,
		Encoding:    encodings[binaryFormat],
		BigEndian:   h.choice(binaryInfos, "UseBigEndianOrder", "NO", "YES") == "YES",
		Interleaved: h.multiplexed,
		Channels:    len(src.Info.Channels),
	}
	trailerSize := h.count(binaryInfos, "TrailerSize")
	h.require(binaryInfos, "ChannelOffset", "0")
	h.require(binaryInfos, "SegmentHeaderSize", "0")
	switch {
	case h.err != nil:
		return nil, h.err
	case array.BigEndian && array.Encoding.Class == 'f':
		return nil, format.Errorf(format.ErrUnsupported,
			"UseBigEndianOrder=YES leaves the byte order of floats in doubt; export them little-endian")
	case f.Size > math.MaxInt:
		return nil, format.TooLarge()
	case trailerSize > f.Size-offset:
		return nil, format.Errorf(format.ErrCorrupt,
			"truncated: %d bytes are too few for DataOffset and TrailerSize; copy or export it again", f.Size)
	}
	if h.text(binaryInfos, "BinaryFormat") == "" {
		src.Notef("The header gives no BinaryFormat; the default, INT_16, was assumed.")
	}

	dataSize := f.Size - offset - trailerSize
	valueSize := int64(array.Encoding.Size)
	frameSize := int64(array.Channels) * valueSize // one sample of all channels
	if listed := len(h.entries[channelInfos]); h.holdsSurplusChannels(dataSize, frameSize, int64(listed)*valueSize) {
		return nil, format.Errorf(format.ErrCorrupt, "the size fits the %d channels of [Channel Infos], "+
			"but not NumberOfChannels=%d; correct that entry", listed, array.Channels)
	}
	if h.hasUnlistedChannel(dataSize, frameSize, valueSize) {
		array.SkippedChannels = 1
		frameSize += valueSize
		src.Notef("A V-Amp stores one channel more than its header lists; that last one was left out.")
	}
	if dataSize%frameSize != 0 {
		src.Cut = fmt.Sprintf("%d bytes of data are not whole samples of %d bytes each", dataSize, frameSize)
	}
	array.Length = int(dataSize / frameSize)
	if err := h.setSamples(src, array.Length); err != nil {
		return nil, err
	}
	return array.Decoder(f), nil
}

// holdsSurplusChannels reports whether the header lists more channels than it counts, and
// the size of the data shows that the count is what is wrong. The arguments are the sizes
// in bytes of all data, and of one sample of the counted and of the listed channels.
func (h header) holdsSurplusChannels(dataSize, countedSize, listedSize int64) bool {
	isVAmp := h.vAmpFirstLine || h.vAmpExtension // whose data always have a channel more
	if isVAmp || listedSize == countedSize || dataSize == 0 || dataSize%listedSize != 0 {
		return false
	}
	return dataSize%countedSize != 0 || h.points == dataSize/listedSize
}

// hasUnlistedChannel reports whether the data have one more channel after those that
// the header lists, as a V-Amp's have. The arguments are the sizes in bytes of all
// data, of one sample of the listed channels, and of one value.
//
// The header's first line is not enough to decide, because converters keep that line
// when they drop the channel.
func (h header) hasUnlistedChannel(dataSize, frameSize, valueSize int64) bool {
	if !h.vAmpFirstLine && !h.vAmpExtension {
		return false
	}
	fitsListed := dataSize%frameSize == 0
	if fitsListed && h.points > 0 && h.points == dataSize/frameSize {
		return false
	}
	fitsOneMore := dataSize%(frameSize+valueSize) == 0
	return h.vAmpExtension || !fitsListed || fitsOneMore
}
