package eeglab

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/eeg/eegfile/internal/packed"
)

// The sizes of floating-point numbers, in bytes.
const (
	float32Size = 4
	float64Size = 8
)

// openSamples sets the decoder. The dataset f has the field data, which holds either the
// samples or the name of an .fdt file. openSamples returns the number of whole samples
// that are there. If that is too few, it sets r.Cut.
func (r reader) openSamples(f *format.Input, data matfile.Array, size shape) (int, error) {
	if data.Class == matfile.Char {
		return r.openFDT(f, textOf(data), size.channels)
	}
	if data.Class != matfile.Numeric {
		return 0, format.Errorf(format.ErrUnsupported,
			"data is neither real numbers nor a file name; load the dataset into memory in EEGLAB and save it again")
	}
	// The trials may be a third dimension, or lie end to end.
	fitsShape := data.Len() == size.channels*r.Samples && data.Dims[0] == size.channels &&
		(data.Dims[1] == size.length || data.Dims[1] == r.Samples)
	if !fitsShape {
		return 0, format.Errorf(format.ErrCorrupt,
			"data has size %v, not %d channels × %d samples × %d trials; save the dataset again",
			data.Dims, size.channels, size.length, size.trials)
	}
	r.Decoder = embeddedDecoder{data}
	return r.Samples, nil
}

// An embeddedDecoder serves samples that are in the .set itself.
type embeddedDecoder struct{ data matfile.Array }

// Decode implements [format.Decoder].
func (d embeddedDecoder) Decode(dst *mat.Dense, from int) error {
	m := dst.RawMatrix()
	for t := range m.Cols {
		for c := range m.Rows {
			m.Data[c*m.Stride+t] = d.data.Float((from+t)*m.Rows + c)
		}
	}
	return nil
}

// openFDT is [reader.openSamples] for samples in the .fdt file that the dataset f calls
// statedName. Such a file is a float32 array in Fortran order, without a header.
func (r reader) openFDT(f *format.Input, statedName string, channels int) (int, error) {
	fdt, name, err := r.findFDT(f, baseName(statedName))
	if err != nil {
		return 0, err
	}
	frameSize := float32Size * channels
	expected := int64(frameSize * r.Samples)
	if fdt.Size != expected {
		mismatch := fmt.Sprintf("%q has %d bytes, but %d channels × %d samples take %d",
			name, fdt.Size, channels, r.Samples, expected)
		if fdt.Size > expected {
			return 0, format.Errorf(format.ErrCorrupt,
				"%s: it belongs to another dataset; copy both files again", mismatch)
		}
		r.Cut = mismatch
	}
	array := packed.Array{
		Encoding:    packed.Encoding{Class: 'f', Size: float32Size},
		Interleaved: true,
		Channels:    channels,
		Length:      int(fdt.Size) / frameSize,
	}
	r.Decoder = array.Decoder(fdt)
	return array.Length, nil
}

// findFDT opens the .fdt file of the dataset f, and returns it with its name.
//
// Renaming the two files leaves the old name in the .set, and that name may since have
// gone to another recording. So the file that is named like f is tried first, and
// statedName only if there is none.
func (r reader) findFDT(f *format.Input, statedName string) (*format.Input, string, error) {
	ext := path.Ext(statedName)
	if !strings.EqualFold(ext, ".fdt") {
		return nil, "", format.Errorf(format.ErrUnsupported, "the samples are in %.100q, which is not an .fdt file; "+
			"save the dataset again with a current EEGLAB", statedName)
	}
	setName := baseName(f.Name)
	name := strings.TrimSuffix(setName, path.Ext(setName)) + ext
	fdt, err := f.Sibling(name)
	if name != statedName {
		switch {
		case err == nil:
			r.Notef("The samples were read from %q, although the dataset names %q.", name, statedName)
		case errors.Is(err, fs.ErrNotExist):
			name = statedName
			fdt, err = f.Sibling(name)
		}
	}
	if err != nil {
		return nil, "", fmt.Errorf("the samples are in %.100q, which must be in the same folder: %w", name, err)
	}
	return fdt, name, nil
}

// baseName returns the last element of a path with either kind of separator.
func baseName(name string) string { return name[strings.LastIndexAny(name, `/\`)+1:] }

// truncate shortens the recording to the given number of samples or, if it has epochs,
// to the whole epochs among them. It drops the later gaps and events.
func (r reader) truncate(samples int) error {
	info := &r.Info
	unit := "sample"
	if info.Epochs > 0 {
		unit = "epoch"
		length := r.Samples / info.Epochs
		info.Epochs = samples / length
		samples = info.Epochs * length
	}
	if samples == 0 {
		return format.Errorf(format.ErrCorrupt,
			"%s: it is truncated within the first %s; copy both files again", r.Cut, unit)
	}
	r.Samples = samples
	info.Gaps = slices.DeleteFunc(info.Gaps, func(g eeg.Gap) bool { return g.Sample >= samples })

	// An event belongs to its nearest sample. A boundary, which lies halfway between
	// two, belongs to the later one.
	end := float64(samples) - 0.5 - sampleTolerance
	before := len(info.Events)
	info.Events = slices.DeleteFunc(info.Events, func(e eeg.Event) bool { return e.Onset*info.Rate > end })
	if lost := before - len(info.Events); lost > 0 {
		r.Notef("Events after the cut were left out: %d of %d.", lost, before)
	}
	return nil
}
