package edf

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// maxChannels is the most that four digits can count, less the annotation signal.
const maxChannels = 9998

// checkHeader returns an error for anything in o that the header would have to cut or
// garble.
func checkHeader(o *format.Output) error {
	if n := len(o.Info.Channels); n > maxChannels {
		return format.Errorf(format.ErrUnsupported, "EDF+ holds %d channels, not %d; write .vhdr", maxChannels, n)
	}
	if year := o.Info.Start.Year(); year < 1 || year > 9999 {
		return format.Errorf(format.ErrUnsupported, "EDF cannot hold the year %d; correct Start, or clear it", year)
	}
	for _, c := range o.Info.Channels {
		switch {
		case !fitsField(c.Name, labelWidth):
			return format.Errorf(format.ErrUnsupported, "an EDF label is at most 16 ASCII characters "+
				"without outer spaces; rename channel %q, or write .vhdr", c.Name)
		case signal{label: c.Name}.isAnnotation():
			return format.Errorf(format.ErrUnsupported, "EDF+ reserves the label %q; rename that channel", c.Name)
		case !fitsField(asciiUnit(c.Unit), unitWidth):
			return format.Errorf(format.ErrUnsupported, "an EDF unit is at most 8 ASCII characters; "+
				"change the unit %q of channel %q, or write .vhdr", c.Unit, c.Name)
		}
	}
	return nil
}

// fitsField reports whether s is printable ASCII without outer spaces, and no longer
// than width.
func fitsField(s string, width int) bool {
	unprintable := func(r rune) bool { return r < ' ' || r > '~' }
	return len(s) <= width && s == strings.TrimSpace(s) && !strings.ContainsFunc(s, unprintable)
}

var unitSpelling = strings.NewReplacer(
	"\u00b5", "u", // the micro sign
	"\u03bc", "u", // the Greek letter mu
	"°", "deg",
	"\u03a9", "Ohm", // the Greek letter omega
	"\u2126", "Ohm", // the ohm sign
	"²", "^2",
	"³", "^3",
)

// asciiUnit spells a unit as EDF+ does.
func asciiUnit(unit string) string { return unitSpelling.Replace(unit) }

// header returns the header of the file. The annotation signal follows the channels.
func (w *writer) header() []byte {
	var b []byte
	field := func(width int, s string) { b = fmt.Appendf(b, "%-*s", width, s) }
	channels := w.Info.Channels
	signals := len(channels) + 1

	recording, date, clock := startFields(w.Info.Start, w.padding)
	field(versionWidth, "0")
	field(patientWidth, "X X X X") // all subfields are unknown
	field(recordingWidth, recording)
	field(dateWidth, date)
	field(clockWidth, clock)
	field(numberWidth, strconv.Itoa((signals+1)*blockSize))
	field(variantWidth, "EDF+C")
	field(numberWidth, strconv.Itoa(w.records))
	field(numberWidth, format.NineDecimals(w.duration))
	field(signalCountWidth, strconv.Itoa(signals))

	// signalField writes one field for each channel, and then for the annotation signal.
	signalField := func(width int, ofChannel func(c int) string, ofAnnotations string) {
		for c := range channels {
			field(width, ofChannel(c))
		}
		field(width, ofAnnotations)
	}
	blank := func(int) string { return "" }
	perRecord := func(int) string { return strconv.Itoa(w.perRecord) }
	signalField(labelWidth, func(c int) string { return channels[c].Name }, annotationLabel)
	signalField(transducerWidth, func(c int) string { return transducerOf(channels[c]) }, "")
	signalField(unitWidth, w.unit, "")
	signalField(numberWidth, func(c int) string { return w.scalings[c].low.text }, "-1")
	signalField(numberWidth, func(c int) string { return w.scalings[c].high.text }, "1")
	signalField(numberWidth, func(c int) string { return strconv.Itoa(w.scalings[c].digMin) }, "-32768")
	signalField(numberWidth, func(c int) string { return strconv.Itoa(w.scalings[c].digMax) }, "32767")
	signalField(prefilterWidth, blank, "")
	signalField(numberWidth, perRecord, strconv.Itoa(w.annotationSize/edfSampleSize))
	signalField(reservedWidth, blank, "")
	return b
}

// unit returns the unit field of channel c.
func (w *writer) unit(c int) string {
	if format.IsUnitlessElectrode(w.Info.Channels[c]) {
		return asciiUnit(w.likelyUnit)
	}
	return asciiUnit(w.Info.Channels[c].Unit)
}
