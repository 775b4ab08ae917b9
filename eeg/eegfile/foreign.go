package eegfile

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// A foreignFormat is a common format that this package does not read. It is
// recognised so that the error can name it and say how to convert the file.
type foreignFormat struct {
	name       string
	magic      *regexp.Regexp // matches the first bytes of a file; nil if only its name tells
	extensions []string       // in lower case
	remedy     string         // how to convert a file
}

var foreignFormats = []foreignFormat{
	{
		name:       "GDF",
		magic:      regexp.MustCompile(`^GDF \d\.\d`),
		extensions: []string{".gdf"},
		remedy:     convertWithMNE("read_raw_gdf"),
	},
	{
		name:       "XDF",
		magic:      regexp.MustCompile(`^XDF:`),
		extensions: []string{".xdf", ".xdfz", ".xdf.gz"},
		remedy:     "load its EEG stream with EEGLAB's pop_loadxdf, and save a .set with pop_saveset",
	},
	{
		name:   "ANT Neuro CNT",
		magic:  regexp.MustCompile(`(?s)^(RIFF.{1,4}|RF64.{1,8})CNT `),
		remedy: "export it as BrainVision or EDF from ANT Neuro's eego software",
	},
	{
		name:       "Neuroscan CNT",
		magic:      regexp.MustCompile(`^Version \d\.\d\x00`),
		extensions: []string{".cnt"},
		remedy:     cntRemedy,
	},
	{
		name:       "EGI MFF",
		magic:      regexp.MustCompile(`(?s)^<\?xml.*egi\.com/`),
		extensions: []string{".mff"},
		remedy:     convertWithMNE("read_raw_egi") + ", where path is the .mff folder; that needs the package mffpy",
	},
	{
		name:       "Nihon Kohden",
		magic:      regexp.MustCompile(`^(EEG-\d{4}[A-Z]?|QI-403A) +V\d`),
		extensions: []string{".21e", ".pnt"},
		remedy:     convertWithMNE("read_raw_nihon") + ", where path is the .EEG file",
	},
	{name: "EGI simple binary", extensions: []string{".raw"}, remedy: convertWithMNE("read_raw_egi")},
	{
		name:       "Curry",
		extensions: []string{".cdt", ".dap", ".dpa", ".rs3"},
		remedy:     convertWithMNE("read_raw_curry") + "; that needs the package curryreader",
	},
	{name: "Neuroelectrics NEDF", extensions: []string{".nedf"}, remedy: convertWithMNE("read_raw_nedf")},
	{name: "Persyst", extensions: []string{".lay"}, remedy: convertWithMNE("read_raw_persyst")},
	{name: "Nexstim eXimia", extensions: []string{".nxe"}, remedy: convertWithMNE("read_raw_eximia")},
	{name: "Micromed", extensions: []string{".trc"}, remedy: "export it as EDF from the maker's software"},
	{
		name:       "NWB",
		extensions: []string{".nwb"},
		remedy: `load its series with PyNWB, run numpy.save("copy.npy", series.get_data_in_units().T * 1e6), ` +
			"and give series.rate as the rate of that file",
	},
}

// saveAsFIF ends a conversion in MNE-Python. FIF keeps the positions, the kinds of channel
// and the bad spans, which an export to another format does not.
const saveAsFIF = `.save("copy_raw.fif")`

// cntRemedy is the remedy for Neuroscan's CNT. The file does not state the size of its
// samples. MNE-Python infers that from the header's count of samples, which is often wrong.
const cntRemedy = `convert it in MNE-Python 1.12 or later with ` +
	`mne.io.read_raw_cnt(path, data_format="int32", recompute_n_samples=True)` + saveAsFIF +
	`, or with "int16" for a 16-bit recording; the wrong one gives no error, so check the length and the traces`

// convertWithMNE returns the remedy for a format that the function of mne.io with
// the given name reads.
func convertWithMNE(function string) string {
	return "convert it in MNE-Python with mne.io." + function + "(path)" + saveAsFIF
}

// refusal returns the error for a file in the format f.
func (f foreignFormat) refusal() error {
	return format.Errorf(ErrUnsupported, "the format %s is not read; %s", f.name, f.remedy)
}

// refuseForeignContent returns an error if head, the first bytes of a file, are those
// of a foreign format. Otherwise it returns nil.
func refuseForeignContent(head []byte) error {
	for _, f := range foreignFormats {
		if f.magic != nil && f.magic.Match(head) {
			return f.refusal()
		}
	}
	return nil
}

// refuseForeignName returns an error if path has the extension of a foreign format.
// Otherwise it returns nil. It is for files whose content was not recognised.
func refuseForeignName(path string) error {
	path = strings.ToLower(filepath.Clean(path))
	for _, f := range foreignFormats {
		for _, ext := range f.extensions {
			// A recording in MFF is a folder, and path may name a file in it.
			inFolder := ext == ".mff" && strings.HasSuffix(filepath.Dir(path), ext)
			if inFolder || strings.HasSuffix(path, ext) {
				return f.refusal()
			}
		}
	}
	return nil
}

// isForeignHeader reports whether path is named as the header of a foreign format that is
// plain text. Lines such as "NumChannels = 13" could pass for a table.
func isForeignHeader(path string) bool {
	return slices.Contains([]string{".dap", ".dpa", ".rs3", ".lay", ".21e"}, strings.ToLower(filepath.Ext(path)))
}
