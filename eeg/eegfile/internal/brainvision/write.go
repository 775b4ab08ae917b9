package brainvision

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/internal/atomicfile"
)

// write writes a header, a marker file and multiplexed float32 data.
func write(o *format.Output) error {
	if err := o.RequireRate("BrainVision"); err != nil {
		return err
	}
	if year := o.Info.Start.Year(); year < 1 || year > 9999 {
		return format.Errorf(format.ErrUnsupported,
			"BrainVision cannot hold the year %d; correct Start, or clear it", year)
	}
	headerPath, markerPath, dataPath := o.Files[0], o.Files[1], o.Files[2]
	dataName := filepath.Base(dataPath)
	if !isHeaderText(dataName) || strings.Contains(dataName, "$b") {
		return format.Errorf(format.ErrUnsupported,
			"a BrainVision header cannot name the file %q; choose a plainer name", dataName)
	}
	vhdr, err := formatHeader(o, dataName, filepath.Base(markerPath))
	if err != nil {
		return err
	}

	// Three files cannot be renamed at once. The writes are nested so that all files
	// are on disk before the first is renamed, and the header is renamed last.
	writeData := func() error {
		return atomicfile.Write(dataPath, func(f *os.File) error { return o.WriteFrames(f) })
	}
	writeMarkersAndData := func() error {
		return writeText(markerPath, formatMarkers(o, dataName), writeData)
	}
	return writeText(headerPath, vhdr, writeMarkersAndData)
}

// writeText writes text to path atomically, with CR LF line ends. It calls beforeRename
// once the text is on disk, and leaves path as it was if that fails.
func writeText(path, text string, beforeRename func() error) error {
	return atomicfile.Write(path, func(f *os.File) error {
		if _, err := f.WriteString(strings.ReplaceAll(text, "\n", "\r\n")); err != nil {
			return err
		}
		if err := f.Sync(); err != nil {
			return err
		}
		return beforeRename()
	})
}

// isHeaderText reports whether s is read back unchanged from a line of a header.
func isHeaderText(s string) bool {
	return utf8.ValidString(s) && s == strings.TrimSpace(s) && !strings.ContainsFunc(s, unicode.IsControl)
}

// headerTemplate is the beginning of a header file.
const headerTemplate = `Brain Vision Data Exchange Header File Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile=%s
MarkerFile=%s
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=%d
DataPoints=%d
SamplingInterval=%s
`

// formatHeader returns the text of the header file, which refers to the other two
// files by the given names.
func formatHeader(o *format.Output, dataName, markerName string) (string, error) {
	interval := microsecondsPerSecond / o.Info.Rate
	if math.IsInf(interval, 0) {
		return "", format.Errorf(format.ErrUnsupported,
			"BrainVision cannot hold a rate of %g Hz; correct Rate", o.Info.Rate)
	}
	intervalText := strconv.FormatFloat(interval, 'f', -1, 64)
	b := fmt.Appendf(nil, headerTemplate, dataName, markerName, len(o.Info.Channels), o.Samples, intervalText)
	if o.Info.Epochs > 0 {
		b = fmt.Appendf(b, "SegmentationType=MARKERBASED\nSegmentDataPoints=%d\n", o.Samples/o.Info.Epochs)
	}
	b = append(b, "\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n"...)
	b, err := appendChannels(b, o)
	if err != nil {
		return "", err
	}
	b = appendCoordinates(b, o.Info.Channels)
	return string(appendComment(b, o.Info)), nil
}

// appendChannels appends an unmix comment for each channel to b, and then the section
// [Channel Infos].
func appendChannels(b []byte, o *format.Output) ([]byte, error) {
	likelyUnit, err := o.LikelyUnit()
	if err != nil {
		return nil, err
	}
	names := substitutes(o.Info.Names(), safeInHeader.Replace)
	kept, _ := extrasOf(o.Info)
	references, _ := channelReferences(o.Info, kept.References)
	section := []byte("\n[Channel Infos]\n")
	for i, c := range o.Info.Channels {
		validName := isHeaderText(c.Name) && !strings.Contains(c.Name, escapedComma)
		validUnit := isHeaderText(c.Unit) && !strings.Contains(c.Unit, ",")
		if !validName || !validUnit {
			return nil, format.Errorf(format.ErrUnsupported, "BrainVision cannot hold the name %q with the unit %q; "+
				`remove control characters, outer spaces, \1 and the unit's commas`, c.Name, c.Unit)
		}
		unit := cmp.Or(safeInHeader.Replace(c.Unit), "n/a") // an empty unit would mean µV
		if format.IsUnitlessElectrode(c) {
			unit = likelyUnit
		}
		entry := escapeCommas(names[c.Name]) + "," + escapeCommas(references[i]) + ",1," + unit // a resolution of 1
		section = fmt.Appendf(section, "%s=%s\n", channelKey(i), entry)
		b = append(b, unmixComment(entry, c.Name, c.Unit, c.Kind.String())...)
	}
	return append(b, section...), nil
}
