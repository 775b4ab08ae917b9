// Package eeglab reads and writes EEGLAB's datasets (.set and .fdt), reads its
// electrode positions (.locs), and exports a model in EEGLAB's terms.
//
// A dataset is a MAT-file with the fields of EEGLAB's EEG structure. The samples are
// either among those fields or in an .fdt file beside it. Throughout the package, an
// argument called set is that structure.
package eeglab

import (
	"bytes"
	"math"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// Format describes EEGLAB's datasets to package eegfile.
var Format = format.Format{
	Names:           []string{formatName},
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

// formatName is what messages call the format, and the Format of its extras.
const formatName = ".set"

// maxChannels is the most channels that a dataset may have.
const maxChannels = 1 << 16

// recognise reports whether head is the beginning of a MAT-file. MATLAB has labelled
// its HDF5 files both 7.0 and 7.3.
func recognise(head []byte) (bool, error) {
	for _, signature := range []string{"MATLAB 5.0", "MATLAB 7.0", "MATLAB 7.3"} {
		if bytes.HasPrefix(head, []byte(signature)) {
			return true, nil
		}
	}
	return false, nil
}

// A reader fills a source from the fields of a dataset.
type reader struct{ *format.Source }

// open opens the dataset f, within the memory limit for a file of its size.
func open(f *format.Input) (*format.Source, error) { return openWithin(f, budgetFor(f.Size)) }

// openWithin opens the dataset f, and charges to budget all memory that reading it
// will take.
func openWithin(f *format.Input, budget *matfile.Budget) (*format.Source, error) {
	set, err := load(f, budget)
	if err != nil {
		return nil, err
	}
	size, err := readShape(set)
	if err != nil {
		return nil, err
	}
	if err := budget.Spend(recordingCost(set, size.channels)); err != nil {
		return nil, withRemedy(err)
	}

	r := reader{&format.Source{Samples: size.length * size.trials}}
	if err := r.readTimeAxis(set, size.trials); err != nil {
		return nil, err
	}
	available, err := r.openSamples(f, set.Get("data"), size)
	if err != nil {
		return nil, err
	}
	if err := r.readChannels(set, size.channels); err != nil {
		return nil, err
	}
	r.readTimeline(set, size)
	r.readDescription(set)
	r.readReference(set)
	r.readExtras(set)
	if r.Cut != "" {
		if err := r.truncate(available); err != nil {
			return nil, err
		}
	}
	r.restoreClock(set)
	r.Info.ICA, err = r.readModel(set)
	if err != nil {
		r.Notef("The stored ICA was left out: %v.", err)
	}
	r.restoreModel(set)
	return r.Source, nil
}

// A shape is the size of a dataset's data. All three numbers are positive, and that
// many float64 values take a number of bytes that fits an int.
type shape struct {
	channels int
	length   int // samples in a trial
	trials   int // 1 for continuous data
}

// readShape returns the size that set states for its data.
func readShape(set matfile.Array) (shape, error) {
	if set.Get("data").Len() == 0 {
		return shape{}, format.Errorf(format.ErrNoSignals, "the dataset has no data; save one with samples in it")
	}
	var size shape
	dimensions := []struct {
		field string
		limit float64
		dst   *int
	}{
		{field: "nbchan", limit: maxChannels, dst: &size.channels},
		{field: "pnts", limit: math.MaxInt32, dst: &size.length},
		{field: "trials", limit: math.MaxInt32, dst: &size.trials},
	}
	// Dividing the largest product by each dimension finds an overflow without causing one.
	headroom := math.MaxInt / float64Size
	for _, d := range dimensions {
		v := set.Get(d.field).Float(0)
		if v != math.Trunc(v) || v < 1 || v > d.limit {
			return shape{}, format.Errorf(format.ErrCorrupt,
				"%s is %g; check the dataset with eeg_checkset and save it again", d.field, v)
		}
		*d.dst = int(v)
		headroom /= int(v)
		if headroom == 0 {
			return shape{}, format.TooLarge()
		}
	}
	return size, nil
}

// readTimeAxis sets the sampling rate and, if the data are epochs, their number and start.
func (r reader) readTimeAxis(set matfile.Array, trials int) error {
	rate := set.Get("srate").Float(0)
	if !finite(rate) || rate <= 0 {
		return format.Errorf(format.ErrCorrupt,
			"srate is %g; set the sampling rate in EEGLAB and save the dataset again", rate)
	}
	r.Info.Rate = rate

	// EEGLAB does not distinguish a single epoch from continuous data, but only an epoch
	// begins before time 0.
	xmin := set.Get("xmin").Float(0)
	epoched := trials > 1 || xmin < 0
	if !epoched {
		return nil
	}
	if !finite(xmin) {
		return format.Errorf(format.ErrCorrupt,
			"the epochs begin at xmin = %g; set it in EEGLAB and save the dataset again", xmin)
	}
	r.Info.Epochs = trials
	r.Info.EpochStart = xmin
	return nil
}
