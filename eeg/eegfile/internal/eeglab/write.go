package eeglab

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/internal/atomicfile"
)

// EEGLAB expects a dataset to have these fields, and fills in those that it needs. They
// are written as empty texts and empty matrices.
const (
	emptyTextFields   = "filepath splinefile icasplinefile"
	emptyMatrixFields = "times icaact urchanlocs reject stats specdata specicaact dipfit"
)

// write writes o as a .set and an .fdt file. The samples never go into the .set, because
// a MAT-file holds at most 2 GiB in a variable, and readers load all of it at once.
func write(o *format.Output) error {
	set, err := datasetFields(o)
	if err != nil {
		return err
	}
	b, err := matfile.Marshal(fields{"EEG": matfile.NewStruct(set)})
	if err != nil {
		return format.Errorf(format.ErrUnsupported, "%v; write fewer events, or .vhdr", err)
	}
	// Two files cannot be renamed at once. The writes are nested so that both files are
	// on disk before the first is renamed, and the .set is renamed last.
	setPath, fdtPath := o.Files[0], o.Files[1]
	return atomicfile.Write(setPath, func(f *os.File) error {
		if _, err := f.Write(b); err != nil {
			return err
		}
		if err := f.Sync(); err != nil {
			return err
		}
		return atomicfile.Write(fdtPath, func(f *os.File) error { return o.WriteFrames(f) })
	})
}

// datasetFields returns the fields of the EEG structure.
func datasetFields(o *format.Output) (fields, error) {
	setName, fdtName := filepath.Base(o.Files[0]), filepath.Base(o.Files[1])
	if !utf8.ValidString(fdtName) || strings.Contains(fdtName, `\`) {
		return nil, format.Errorf(format.ErrUnsupported,
			"a dataset cannot name the file %q; choose a plainer name", fdtName)
	}
	set := fields{
		"filename": matfile.NewText(setName),
		"data":     matfile.NewText(fdtName),
		"datfile":  matfile.NewText(fdtName),
		"ref":      matfile.NewText(cmp.Or(o.Info.Reference, unknownReference)),
		"history":  matfile.NewText(extraData(o.Info, historyExtra)),
		"saved":    matfile.NewText("yes"),

		"eventdescription": matfile.NewCell(),
		"epochdescription": matfile.NewCell(),
	}
	for name := range strings.FieldsSeq(emptyTextFields) {
		set[name] = matfile.NewText("")
	}
	for name := range strings.FieldsSeq(emptyMatrixFields) {
		set[name] = matfile.Array{}
	}

	axis, err := newTimeAxis(o)
	if err != nil {
		return nil, err
	}
	events := newEventTable(o, axis)
	tables, err := events.datasetFields()
	if err != nil {
		return nil, err
	}
	channels, err := channelFields(o.Info.Channels, o.Info.Reference)
	if err != nil {
		return nil, err
	}
	model, err := modelFields(o.Info)
	if err != nil {
		return nil, err
	}
	maps.Copy(set, descriptionFields(o.Info.Description, setName))
	maps.Copy(set, axis.datasetFields())
	maps.Copy(set, tables)
	maps.Copy(set, channels)
	maps.Copy(set, model)

	// This comes last, as it has checksums of the other fields.
	etc, err := etcField(o.Info, matfile.NewStruct(set), events.rows)
	if err != nil {
		return nil, err
	}
	set["etc"] = etc
	return set, nil
}
