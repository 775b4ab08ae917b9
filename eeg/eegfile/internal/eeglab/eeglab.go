// Package eeglab reads and writes EEGLAB's datasets (.set and .fdt), reads its
// electrode positions (.locs), and exports a model in EEGLAB's terms.
package eeglab

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// Format is EEGLAB's dataset.
var Format = format.Format{
	Names:           []string{".set"},
	Recognise:       recognise,
	Open:            open,
	DataExtensions:  []string{".fdt"},
	HeaderExtension: ".set",
	Write:           write,
	Losses:          losses,
	Extensions:      []string{".set"},
	Companions:      []string{".fdt"},
	Preferred:       true,
}

const maxChannels = 1 << 16

// used returns the variables and fields that the reader looks at. The others,
// such as icaact, can be larger than the samples.
func used() matfile.Fields {
	list := func(names string) matfile.Fields {
		f := matfile.Fields{}
		for name := range strings.FieldsSeq(names) {
			f[name] = matfile.Fields{}
		}
		return f
	}
	set := list("data nbchan pnts trials srate xmin icaweights icasphere icawinv icachansind")
	set["chanlocs"], set["chaninfo"] = list("labels type X Y Z theta radius"), list("nosedir")
	set["event"] = list("type latency duration")
	set["etc"] = matfile.Fields{"unmix": {
		"channels": list("check labels unit position"),
		"clock":    list("check start"),
		"timeline": list("check epochs start onset duration type channel gaps"),
		"model":    list("check labels icamean"),
	}}
	set["EEG"] = set
	return set
}

// recognise knows the HDF5 files by either version that MATLAB has named in them.
func recognise(head []byte) (bool, error) {
	return slices.Contains([]string{"MATLAB 5.0", "MATLAB 7.0", "MATLAB 7.3"}, string(head[:min(len(head), 10)])), nil
}

// A reader fills a source from the fields of a dataset.
type reader struct{ *format.Source }

// open opens an EEGLAB dataset: a MAT-file with the fields of EEGLAB's EEG
// structure, whose samples are among them or in an .fdt file beside it.
func open(f *format.Input) (*format.Source, error) { return openWithin(f, budgetFor(f.Size)) }

func openWithin(f *format.Input, budget *matfile.Budget) (*format.Source, error) {
	set, err := load(f, budget)
	if err != nil {
		return nil, err
	}
	channels, length, trials, err := readShape(set)
	if err != nil {
		return nil, err
	}
	if err := budget.Spend(recordingCost(set, channels)); err != nil {
		return nil, explain(err)
	}
	src := reader{&format.Source{Samples: length * trials}}
	src.Info.Rate = set.Field(0, "srate").Float(0)
	if !finite(src.Info.Rate) || src.Info.Rate <= 0 {
		return nil, format.Errorf(format.ErrCorrupt, "srate is %g; set the sampling rate in EEGLAB and save the dataset again", src.Info.Rate)
	}
	// EEGLAB does not tell one epoch from continuous data, but only an epoch
	// begins before time 0.
	if xmin := set.Field(0, "xmin").Float(0); trials > 1 || xmin < 0 {
		if !finite(xmin) {
			return nil, format.Errorf(format.ErrCorrupt, "the epochs begin at xmin = %g; set it in EEGLAB and save the dataset again", xmin)
		}
		src.Info.Epochs, src.Info.EpochStart = trials, xmin
	}

	whole := src.Samples
	switch data := set.Field(0, "data"); data.Class {
	case matfile.Char:
		whole, err = src.openFDT(f, textOf(data), channels)
	case matfile.Numeric:
		if data.Len() != channels*src.Samples || data.Dims[0] != channels || data.Dims[1] != length && data.Dims[1] != src.Samples {
			return nil, format.Errorf(format.ErrCorrupt, "data has size %v, not %d channels × %d samples × %d trials; save the dataset again", data.Dims, channels, length, trials)
		}
		src.Decoder = decoder{data}
	default:
		err = format.Errorf(format.ErrUnsupported, "data is neither real numbers nor a file name; load the dataset into memory in EEGLAB and save it again")
	}
	if err != nil {
		return nil, err
	}
	if err := src.readChannels(set, channels); err != nil {
		return nil, err
	}
	if !src.restoreTimeline(set) {
		src.readEvents(set.Field(0, "event"), length)
	}
	if src.Cut != "" {
		if err := src.shorten(whole); err != nil {
			return nil, err
		}
	}
	if gaps := len(src.Info.Gaps); gaps > 0 {
		src.Notef("Boundary events divide the recording into %d pieces, which are joined end to end.", gaps+1)
	}
	src.restoreClock(set)
	if src.Info.ICA, err = src.readModel(set); err != nil {
		src.Notef("The stored ICA was left out: %v.", err)
	}
	src.restoreModel(set)
	return src.Source, nil
}

// load returns the EEG structure. Since 2021, EEGLAB saves its fields as
// separate variables.
func load(f *format.Input, budget *matfile.Budget) (matfile.Array, error) {
	set, err := matfile.Read(f, f.Size, used(), budget)
	if err != nil {
		return set, explain(err)
	}
	for set.Field(0, "EEG").Class == matfile.Struct {
		set = set.Field(0, "EEG")
	}
	if set.Len() > 1 {
		return set, format.Errorf(format.ErrUnsupported, "the file holds %d datasets; save each in a file of its own", set.Len())
	}
	if set.Field(0, "nbchan").Len() == 0 {
		return set, format.Errorf(format.ErrUnsupported, "this MATLAB file is not an EEGLAB dataset, as it has no nbchan; save one with pop_saveset, or export the samples as .npy or CSV")
	}
	return set, nil
}

// explain gives an error of package matfile its kind and its remedy.
func explain(err error) error {
	switch {
	case errors.Is(err, matfile.ErrUnsupported):
		return format.Errorf(format.ErrUnsupported, "%v; load the dataset in EEGLAB and save it again", err)
	case errors.Is(err, matfile.ErrLimit):
		return format.Errorf(format.ErrUnsupported, "%v; save the dataset again from EEGLAB, uncompressed (-v6) or with its samples in an .fdt file", err)
	case errors.Is(err, matfile.ErrMalformed):
		return format.Errorf(format.ErrCorrupt, "%v; copy or save it again", err)
	}
	return err
}

// readShape returns the numbers of channels, of samples in a trial and of trials.
// They are positive, and eight times their product is an int.
func readShape(set matfile.Array) (channels, length, trials int, err error) {
	if set.Field(0, "data").Len() == 0 {
		return 0, 0, 0, format.Errorf(format.ErrNoSignals, "the dataset has no data; save one with samples in it")
	}
	var shape [3]int
	room := math.MaxInt / 8
	for i, name := range []string{"nbchan", "pnts", "trials"} {
		v := set.Field(0, name).Float(0)
		if v != math.Trunc(v) || v < 1 || v > math.MaxInt32 || i == 0 && v > maxChannels {
			return 0, 0, 0, format.Errorf(format.ErrCorrupt, "%s is %g; check the dataset with eeg_checkset and save it again", name, v)
		}
		shape[i] = int(v)
		if room /= shape[i]; room == 0 {
			return 0, 0, 0, format.TooLarge()
		}
	}
	return shape[0], shape[1], shape[2], nil
}

// A decoder serves the samples that are in the .set itself.
type decoder struct{ data matfile.Array }

func (d decoder) Decode(dst *mat.Dense, from int) error {
	m := dst.RawMatrix()
	for t := range m.Cols {
		for c := range m.Rows {
			m.Data[c*m.Stride+t] = d.data.Float((from+t)*m.Rows + c)
		}
	}
	return nil
}

// textOf returns a label, which EEGLAB allows to be text or a number.
func textOf(a matfile.Array) string {
	a = unwrap(a)
	if a.Class == matfile.Numeric && a.Len() == 1 {
		var digits [maxDigits]byte
		return string(appendNumber(digits[:0], a))
	}
	text := a.Text()
	if !utf8.ValidString(text) {
		text = format.DecodeText([]byte(text))
	}
	return strings.Trim(text, " \t\r\n\x00")
}

// maxDigits is room for any number without an exponent.
const maxDigits = 350

func appendNumber(b []byte, a matfile.Array) []byte {
	return strconv.AppendFloat(b, a.Float(0), 'f', -1, 64)
}

// unwrap returns the content of a single cell, or else a.
func unwrap(a matfile.Array) matfile.Array {
	if a.Class == matfile.Cell && a.Len() == 1 {
		return a.Cell(0)
	}
	return a
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
