package eeglab

import (
	"errors"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
)

// These fields of a dataset, and of its chanlocs, are read as they are.
const (
	plainFields = "data nbchan pnts trials srate xmin icaweights icasphere icawinv icachansind " +
		"ref subject group condition session run setname comments history filename eventdescription epochdescription"
	chanlocsFields = "labels type X Y Z theta radius ref"
)

// usedFields returns the variables and fields that the reader looks at. Of the others,
// such as icaact, it only finds out whether they are empty: they can be larger than the samples.
func usedFields() matfile.Fields {
	withOthers := func(selection matfile.Fields) matfile.Fields {
		selection[matfile.AnyOther] = matfile.Presence()
		return selection
	}
	set := withOthers(selectFields(plainFields))
	set["chanlocs"] = withOthers(selectFields(chanlocsFields))
	set["chaninfo"] = withOthers(selectFields("nosedir"))
	set["urchanlocs"] = matfile.Fields{}
	set["dipfit"] = matfile.Fields{"model": matfile.Presence()}
	set["reject"] = selectFields(rejectionFields)
	for _, table := range []string{"event", "urevent", "epoch"} {
		set[table] = selectFields(matfile.AnyOther)
	}
	set["etc"] = withOthers(matfile.Fields{"unmix": {
		channelsPart: selectFields("check labels unit position"),
		clockPart:    selectFields("check start"),
		timelinePart: selectFields("check epochs start onset duration type channel row gaps"),
		modelPart:    selectFields("check labels icamean"),
		titledFlag:   {},
	}})
	set["EEG"] = set // the same fields may be those of a variable called EEG
	return set
}

// selectFields selects the fields with the space-separated names, but no fields of theirs.
func selectFields(names string) matfile.Fields {
	selection := matfile.Fields{}
	for name := range strings.FieldsSeq(names) {
		selection[name] = matfile.Fields{}
	}
	return selection
}

// load returns the EEG structure in f. That is either a variable called EEG or, as
// EEGLAB has saved it since 2021, a separate variable for each field.
func load(f *format.Input, budget *matfile.Budget) (matfile.Array, error) {
	set, err := matfile.Read(f, f.Size, usedFields(), budget)
	if err != nil {
		return matfile.Array{}, withRemedy(err)
	}
	for set.Get("EEG").Class == matfile.Struct {
		set = set.Get("EEG")
	}
	if set.Len() > 1 {
		return matfile.Array{}, format.Errorf(format.ErrUnsupported,
			"the file holds %d datasets; save each in a file of its own", set.Len())
	}
	if set.Get("nbchan").Len() == 0 {
		return matfile.Array{}, format.Errorf(format.ErrUnsupported,
			"this MATLAB file is not an EEGLAB dataset, as it has no nbchan; "+
				"save one with pop_saveset, or export the samples as .npy or CSV")
	}
	return set, nil
}

// withRemedy converts an error of package matfile to one of package format, and adds
// what the user can do about it. It returns any other error as it is.
func withRemedy(err error) error {
	switch {
	case errors.Is(err, matfile.ErrUnsupported):
		return format.Errorf(format.ErrUnsupported, "%v; load the dataset in EEGLAB and save it again", err)
	case errors.Is(err, matfile.ErrLimit):
		return format.Errorf(format.ErrUnsupported,
			"%v; save the dataset again from EEGLAB, uncompressed (-v6) or with its samples in an .fdt file", err)
	case errors.Is(err, matfile.ErrMalformed):
		return format.Errorf(format.ErrCorrupt, "%v; copy or save it again", err)
	}
	return err
}
