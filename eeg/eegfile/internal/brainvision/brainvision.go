// Package brainvision reads and writes BrainVision recordings.
//
// A recording is three files: a header (.vhdr) in INI syntax, which names a file
// of markers (.vmrk) in the same syntax and a file of bare samples.
package brainvision

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// Format describes BrainVision to package eegfile. Of the formats that can be
// written it loses the least of a recording, so messages offer it first.
var Format = format.Format{
	Names:           []string{formatName},
	Recognise:       recognise,
	Open:            open,
	DataExtensions:  []string{".eeg", ".dat"},
	HeaderExtension: ".vhdr",
	Write:           write,
	Losses:          losses,
	Extensions:      []string{".vhdr"},
	Companions:      []string{".vmrk", ".eeg"},
	Preferred:       true,
}

// The sampling rate must lie between these bounds, in Hz. They keep every time that
// is derived from it finite.
const (
	minRate = 1e-9
	maxRate = 1e12
)

// microsecondsPerSecond converts between the rate and the header's SamplingInterval.
const microsecondsPerSecond = 1e6

// recognise reports whether head is the beginning of a header file. It returns an
// error for a marker file, which cannot be opened by itself.
func recognise(head []byte) (bool, error) {
	text := headAsUTF8(head)
	switch {
	case headerMagic.Match(text):
		return true, nil
	case markerMagic.Match(text):
		return false, format.Errorf(format.ErrUnsupported,
			"this is a BrainVision marker file; name the .vhdr beside it")
	}
	return false, nil
}

// A header is the content of a .vhdr file.
type header struct {
	*iniFile
	multiplexed   bool  // the data are stored sample by sample, not channel by channel
	points        int64 // samples per channel, or 0 if the header does not state it
	vAmpFirstLine bool  // the first line is that of a V-Amp amplifier
	vAmpExtension bool  // the file's name ends in .ahdr, as a V-Amp's does
}

// readHeader parses the header file f. Invalid settings are not returned as an error
// but recorded in the header's err.
func readHeader(f *format.Input) (header, error) {
	ini, err := readINI(f)
	if err != nil {
		return header{}, err
	}
	head, err := f.Head()
	if err != nil {
		return header{}, err
	}
	h := header{
		iniFile:       ini,
		multiplexed:   ini.choice(commonInfos, "DataOrientation", "MULTIPLEXED", "VECTORIZED") == "MULTIPLEXED",
		points:        ini.count(commonInfos, "DataPoints"),
		vAmpFirstLine: vAmpMagic.Match(headAsUTF8(head)),
		vAmpExtension: strings.EqualFold(path.Ext(f.Name), ".ahdr"),
	}
	h.require(commonInfos, "DataType", "TIMEDOMAIN")
	h.require(commonInfos, "Layers", "1")
	return h, nil
}

// open reads the header file f and the marker file, and opens the data file.
func open(f *format.Input) (*format.Source, error) {
	h, err := readHeader(f)
	if err != nil {
		return nil, err
	}
	openData := h.openASCII
	if h.choice(commonInfos, "DataFormat", "ASCII", "BINARY") == "BINARY" {
		openData = h.openBinary
	}

	src := &format.Source{}
	src.Info.Rate = h.rate()
	gains := h.readChannels(src)
	dataName := h.text(commonInfos, "DataFile")
	if dataName == "" {
		h.fail(format.ErrCorrupt, "the header names no DataFile; repair it or export the file again")
	}
	if h.err != nil {
		return nil, h.err
	}
	if h.unterminated {
		src.Notef("The header's last line has no line end, so it may have been cut short.")
	}
	h.readPositions(src)

	data, err := openSibling(f, dataName, src)
	if err != nil {
		return nil, fmt.Errorf("the data file must be in the same folder as the header: %w", err)
	}
	stored, err := openData(data, src)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", data.Name, err)
	}
	src.Decoder = packed.Scaled{Stored: stored, Gain: gains}
	src.MakeNamesUnique()
	h.readReferences(src)
	h.keepComment(src)
	leaveOutSections(src, h.iniFile, "header")
	h.findEpochs(src)
	if h.err != nil {
		return nil, h.err
	}
	if err := h.readMarkers(f, src); err != nil {
		return nil, err
	}
	return src, nil
}

// rate returns the sampling rate in Hz. It records an error if that is out of bounds.
func (h header) rate() float64 {
	interval := h.text(commonInfos, "SamplingInterval")
	rate := microsecondsPerSecond / parseNumber(interval)
	inBounds := rate > minRate && rate < maxRate // false for NaN
	if !inBounds {
		h.fail(format.ErrCorrupt,
			"SamplingInterval is %.40q; set it to the microseconds from one sample to the next", interval)
	}
	return rate
}

// openSibling opens the file that the header vhdr refers to by name, where $b means
// the header's own name without its extension.
//
// People often rename the three files without editing the header. So if the file is
// missing, openSibling tries the header's name with that file's extension, and notes
// the substitution in src.
func openSibling(vhdr *format.Input, name string, src *format.Source) (*format.Input, error) {
	_, headerName := vhdr.Split()
	stem := strings.TrimSuffix(headerName, path.Ext(headerName))
	f, err := vhdr.Sibling(strings.Replace(name, "$b", stem, 1))

	fallbackName := stem + path.Ext(name)
	if errors.Is(err, fs.ErrNotExist) && fallbackName != headerName {
		if fallback, err := vhdr.Sibling(fallbackName); err == nil {
			src.Notef("The header names %q, which is missing; %q was read in its place.", name, fallbackName)
			return fallback, nil
		}
	}
	return f, err
}

// setSamples sets src.Samples to n, the number of whole samples in the data file,
// after comparing it with the header's DataPoints.
//
// Only multiplexed data can be read if the two differ. In vectorized data, the
// offset of each channel follows from the length, so all would be misread.
func (h header) setSamples(src *format.Source, n int) error {
	mismatch := fmt.Sprintf("has DataPoints=%d, but the data file holds %d", h.points, n)
	if h.points > int64(n) {
		src.Cut = "the header " + mismatch
	}
	if src.Cut != "" && (n == 0 || !h.multiplexed) {
		return format.Errorf(format.ErrCorrupt, "truncated, or not this header's: %s; copy or export it again", src.Cut)
	}
	if n == 0 {
		return format.Errorf(format.ErrNoSignals, "the data file holds no samples; export the recording again")
	}
	longerThanStated := h.points != 0 && h.points < int64(n)
	if longerThanStated {
		if !h.multiplexed {
			return format.Errorf(format.ErrCorrupt,
				"the header %s; repair the header or export the file again", mismatch)
		}
		src.Notef("The header %s, as after an interrupted recording; all were read.", mismatch)
	}
	src.Samples = n
	return nil
}

// findEpochs sets src.Info.Epochs if the header says that the recording was cut into
// equally long segments. It drops a last segment that is truncated.
func (h header) findEpochs(src *format.Source) {
	segmentation := strings.ToUpper(h.text(commonInfos, "SegmentationType"))
	length := h.count(commonInfos, "SegmentDataPoints")
	segmented := segmentation == "MARKERBASED" || segmentation == "FIXTIME"
	if !segmented || length == 0 {
		return
	}

	samples := int64(src.Samples)
	endsWithinSegment := samples%length != 0
	mayBeTruncated := h.multiplexed && h.points != samples
	if length > samples || (endsWithinSegment && !mayBeTruncated) {
		h.fail(format.ErrCorrupt,
			"%d samples do not make whole segments of SegmentDataPoints=%d; copy or export the files again",
			src.Samples, length)
		return
	}
	src.Info.Epochs = src.Samples / int(length)
	if endsWithinSegment {
		src.Samples = src.Info.Epochs * int(length)
		src.Cut = cmp.Or(src.Cut, "the data file ends within a segment")
	}
}
