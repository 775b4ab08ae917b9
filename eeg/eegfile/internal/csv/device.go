package csv

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// A device holds what is known of the headset or board that recorded a table.
type device struct {
	openBCI, emotiv  bool // which maker's software wrote the table, if either
	statedElectrodes int  // the number that OpenBCI's preamble gives, or 0
	optionalCells    int  // how many cells a row may lack at its end
	namesFromBoard   bool // the file has no header, and the names come from the board's layout
}

var (
	// ratePattern matches a statement such as "Sample Rate = 250 Hz". It captures the
	// number, and the k of kHz.
	ratePattern = regexp.MustCompile(`(?im)(?:^|[#%/,;\t"]) *` + // the start of a line or cell
		`(?:eeg )?(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|sampling|srate|sfreq|fs)` + // the key
		`(?: ?[(\[]hz[)\]])?"? *[:=,;\t][ \t"]*` + // its unit, and a separator
		`(?:(?:[a-z]+_[\d.]+;)*eeg_)?` + // Emotiv's list of streams, as in mot_32;eeg_128
		`(\d+(?:\.\d+|,\d\d?\b)?) *(k?)(?:hz\b|[,;\t"]|$)`) // the value

	// electrodesPattern captures the number of electrodes in OpenBCI's preamble.
	electrodesPattern = regexp.MustCompile(`%Number of channels = (\d+)`)

	// emotivTitle matches Emotiv's title line, and captures its list of labels, if any.
	emotivTitle = regexp.MustCompile(`(?m)^"?title:.*\b(?:headset type:|labels:([^,;\t"\n]+))`)
)

// readPreamble reads the text above the first sample. It takes from it the sampling
// rate, the maker of the device, and the list of labels in Emotiv's older files.
func (t *table) readPreamble(text string) {
	text = strings.ReplaceAll(text, "\u00a0", " ") // no-break spaces
	t.Info.Rate = statedRate(text)

	t.openBCI = strings.Contains(text, "%OpenBCI Raw") || strings.Contains(text, "%OBCI ")
	if t.openBCI {
		if m := electrodesPattern.FindStringSubmatch(text); m != nil {
			// A number out of range gives the largest int, so all inputs are electrodes.
			t.statedElectrodes, _ = strconv.Atoi(m[1])
		}
	}

	m := emotivTitle.FindStringSubmatch(text)
	if m == nil {
		return
	}
	t.emotiv = true
	labels := m[1]
	// The title line itself may have been taken for the header.
	lacksHeader := t.names.cells == nil || strings.HasPrefix(t.names.cell(0), "title:")
	if labels != "" && lacksHeader {
		t.names.cells = strings.Fields(labels)
		t.Notef("The channels' names were taken from the list \"labels:\" above the table.")
	}
}

// statedRate returns the sampling rate in Hz that a preamble states, or 0.
func statedRate(preamble string) float64 {
	m := ratePattern.FindStringSubmatch(preamble)
	if m == nil {
		return 0
	}
	rate, _ := parseCell(m[1])
	if m[2] != "" { // kHz
		rate *= 1000
	}
	if !format.PlausibleRate(rate) {
		return 0
	}
	return rate
}

// headsetSoftware returns the name of the software whose layout the table has, if that
// software writes EEG in µV without saying so. Otherwise it returns "".
func (t *table) headsetSoftware() string {
	names := make(map[string]bool)
	for _, c := range t.columns {
		if !c.declared {
			names[strings.TrimPrefix(strings.ToLower(c.name), "eeg.")] = true
		}
	}
	switch {
	case t.openBCI, names["sample index"] && names["exg channel 0"]:
		return "OpenBCI"
	case t.emotiv, names["counter"] && names["interpolated"]:
		return "Emotiv"
	case isMuse(names):
		return "a Muse app"
	}
	return ""
}

// isMuse reports whether a set of column names, in lower case, is that of Mind Monitor
// or of muselsl.
func isMuse(names map[string]bool) bool {
	const maxMuseLSLNames = 11
	isMindMonitor := names["raw_tp9"] && names["raw_tp10"]
	hasStamps := names["timestamps"] || names["timestamp"]
	hasElectrodes := names["tp9"] && names["af7"] && names["af8"] && names["tp10"]
	isMuseLSL := hasStamps && hasElectrodes && len(names) <= maxMuseLSLNames
	return isMindMonitor || isMuseLSL
}
