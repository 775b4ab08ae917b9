package bids

// A companion is a file of a data set that several recordings may share, such as scans.tsv or
// electrodes.tsv. A derivative has it in the same place as the raw data set. This file decides
// which companions a derivative gets, and what they contain.

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// The suffixes of the tables whose rows are about the parts of a data set.
const (
	participantsSuffix = "participants.tsv"
	sessionsSuffix     = "sessions.tsv"
	scansSuffix        = "scans.tsv"
)

const electrodeColumnsSuffix = "electrodes.json"

// copiedSuffixes are those of the companions that go with every recording to which they apply.
var copiedSuffixes = []string{
	participantsSuffix, "participants.json", sessionsSuffix, "sessions.json", scansSuffix, "scans.json",
	"channels.json",
}

// montageSuffixes are those of the companions of which only one space is copied. MNE-BIDS
// reads no positions if there are several.
var montageSuffixes = []string{electrodesSuffix, electrodeColumnsSuffix, coordSystemSuffix}

// IsCompanion reports whether a file has the suffix of a companion.
func IsCompanion(name string) bool {
	return slices.Contains(copiedSuffixes, suffixOf(name)) || slices.Contains(montageSuffixes, suffixOf(name))
}

// A MontageUse says which electrodes a cleaned recording has. A study's records store it, so
// the names of its fields are fixed.
type MontageUse struct {
	// Table and System are the base names of the electrodes.tsv and the coordsystem.json. The
	// latter may be "".
	Table, System string

	// Names has, by the name of an electrode, that of its channel if the two differ.
	Names map[string]string
}

// montageUse returns that of the recording, or nil if it has no electrodes.tsv.
func (s *Sidecars) montageUse() *MontageUse {
	if s.montage.tablePath == "" {
		return nil
	}
	use := &MontageUse{Table: filepath.Base(s.montage.tablePath), Names: map[string]string{}}
	if s.montage.systemPath != "" {
		use.System = filepath.Base(s.montage.systemPath)
	}
	listed := numberDuplicates(namesOf(s.montage.electrodes))
	for name, row := range s.electrodeRow {
		if name != s.montage.electrodes[row].Name {
			use.Names[listed[row]] = name
		}
	}
	return use
}

// includes reports whether a file is a part of the montage, which may be nil.
func (use *MontageUse) includes(name string) bool {
	if use == nil {
		return false
	}
	suitsSpace := spaceOf(name) == "" || spaceOf(name) == spaceOf(use.Table)
	describesTable := suffixOf(name) == electrodeColumnsSuffix && suitsSpace
	return describesTable || path.Base(name) == use.Table || path.Base(name) == use.System
}

// A Cleaned recording is one that a derivative has. Its paths are slash-separated and relative
// to the roots of the data sets.
type Cleaned struct {
	Source, Output string
	Montage        *MontageUse // may be nil
}

// A Dataset is a raw data set, whose folders are listed only once.
type Dataset struct {
	root  string
	files map[string][]string // the paths of the files in each folder
}

// OpenDataset returns the data set in the folder root.
func OpenDataset(root string) *Dataset { return &Dataset{root: root, files: map[string][]string{}} }

func (d *Dataset) path(name string) string { return filepath.Join(d.root, filepath.FromSlash(name)) }

// Folders returns those from the root of a data set, ".", down to that of a recording.
func Folders(recording string) []string {
	folders := []string{"."}
	for folder := path.Dir(recording); folder != "."; folder = path.Dir(folder) {
		folders = slices.Insert(folders, 1, folder)
	}
	return folders
}

// filesFor returns the files that apply to a recording by their place and their entities.
func (d *Dataset) filesFor(recording string) []string {
	var files []string
	for _, folder := range Folders(recording) {
		if _, isListed := d.files[folder]; !isListed {
			d.files[folder] = nil
			entries, _ := os.ReadDir(d.path(folder)) // a folder that cannot be listed yields no recordings
			for _, e := range entries {
				if !e.IsDir() && !strings.HasPrefix(e.Name(), ".") {
					d.files[folder] = append(d.files[folder], path.Join(folder, e.Name()))
				}
			}
		}
		for _, name := range d.files[folder] {
			if appliesTo(name, recording) {
				files = append(files, name)
			}
		}
	}
	return files
}

// isCopied reports whether a file that applies to the recording is a companion of its derivative.
func (c Cleaned) isCopied(name string) bool {
	return slices.Contains(copiedSuffixes, suffixOf(name)) || c.Montage.includes(name)
}

// NotCopied returns a note on the files that the data set has for a recording and that its
// derivative lacks, such as those of physiological signals. It returns nil if there are none.
func (d *Dataset) NotCopied(c Cleaned) []string {
	var names []string
	for _, name := range d.filesFor(c.Source) {
		suffix := suffixOf(name)
		isDerived := strings.HasPrefix(suffix, "eeg.") || slices.Contains(
			[]string{channelsSuffix, eventsSuffix, eventColumnsSuffix}, suffix)
		isOverruled := c.Montage != nil && IsCompanion(name) && spaceOf(name) == spaceOf(c.Montage.Table)
		isOfWholeDataset := path.Dir(name) == "." && len(entitiesOf(name)) == 0
		if !isDerived && !isOverruled && !isOfWholeDataset && !c.isCopied(name) {
			names = append(names, path.Base(name))
		}
	}
	if names == nil {
		return nil
	}
	return []string{"These files of the data set were not copied: " + strings.Join(names, ", ") + "."}
}

// A Companion is a file for a derivative.
type Companion struct {
	Name      string // slash-separated and relative to the root
	Recording string // the Source of the first recording to which it applies
	Contents  []byte
	Err       error // if not nil, why there are no contents
}

// Companions returns those of a derivative that has the given recordings.
func (d *Dataset) Companions(recordings []Cleaned) []Companion {
	users := map[string][]Cleaned{} // by the path of the raw file
	for _, c := range recordings {
		for _, name := range d.filesFor(c.Source) {
			if c.isCopied(name) {
				users[name] = append(users[name], c)
			}
		}
	}

	var companions []Companion
	contentsOf := map[string][]byte{}
	for _, source := range slices.Sorted(maps.Keys(users)) {
		c := Companion{Name: withAllowedEntities(source), Recording: users[source][0].Source}
		c.Contents, c.Err = d.derive(source, users[source])
		if earlier, isTaken := contentsOf[c.Name]; isTaken && c.Err == nil {
			if bytes.Equal(earlier, c.Contents) {
				continue
			}
			c.Err = fmt.Errorf("BIDS allows only one such file, and %s differs from the first", path.Base(source))
		} else if c.Err == nil {
			contentsOf[c.Name] = c.Contents
		}
		companions = append(companions, c)
	}
	return companions
}

// withAllowedEntities returns the path of a companion without the entities that BIDS's schema
// does not allow in its name.
func withAllowedEntities(name string) string {
	if !slices.Contains(montageSuffixes, suffixOf(name)) {
		return name
	}
	allowed := []string{"sub", "ses", "task", "acq", "space"}
	if suffixOf(name) != coordSystemSuffix {
		allowed = append(allowed, "run")
	}
	entities := slices.DeleteFunc(entitiesOf(name), func(entity string) bool {
		key, _, _ := strings.Cut(entity, "-")
		return !slices.Contains(allowed, key)
	})
	return path.Join(path.Dir(name), strings.Join(append(entities, suffixOf(name)), "_"))
}

// derive returns the contents that a companion has in a derivative with the given recordings,
// to all of which it applies.
func (d *Dataset) derive(name string, recordings []Cleaned) ([]byte, error) {
	var key string
	var newKeys func(listed string) []string
	switch suffixOf(name) {
	case participantsSuffix:
		key, newKeys = "participant_id", keepFolders(recordings, "sub-")
	case sessionsSuffix:
		key, newKeys = "session_id", keepFolders(recordings, "ses-")
	case scansSuffix:
		key, newKeys = "filename", outputsIn(path.Dir(name), recordings)
	case electrodesSuffix:
		return d.deriveElectrodes(name, recordings)
	default:
		contents, err := os.ReadFile(d.path(name))
		return contents, withoutPath(err)
	}
	t, err := readTable(d.path(name), key)
	if err != nil {
		return nil, withoutPath(err)
	}
	return t.rekeyed(key, func(row int) []string { return newKeys(t.value(row, key)) }).text(), nil
}

// withoutPath returns the cause of an error about a file, which the caller names itself.
func withoutPath(err error) error {
	if pathErr := new(fs.PathError); errors.As(err, &pathErr) {
		return pathErr.Err
	}
	return err
}

// rekeyed returns a table in which each row occurs once for each of its new keys, with that
// in the named column.
func (t table) rekeyed(column string, newKeys func(row int) []string) table {
	out := table{header: t.header}
	for row, cells := range t.rows {
		for _, key := range newKeys(row) {
			out.rows = append(out.rows, slices.Clone(cells))
			out.set(len(out.rows)-1, column, key)
		}
	}
	return out
}

// keepFolders returns a function that keeps the subjects or sessions which the recordings have.
// Their folders begin with prefix, which some tables leave out.
func keepFolders(recordings []Cleaned, prefix string) func(id string) []string {
	isUsed := map[string]bool{}
	for _, c := range recordings {
		for folder := range strings.SplitSeq(path.Dir(c.Source), "/") {
			isUsed[folder] = true
		}
	}
	return func(id string) []string {
		if folder := prefix + strings.TrimPrefix(id, prefix); isUsed[folder] {
			return []string{folder}
		}
		return nil
	}
}

// outputsIn returns a function from a file name in the scans.tsv of a folder to the outputs that
// were made of that file. A table may name any file of a recording, and may name several.
func outputsIn(folder string, recordings []Cleaned) func(filename string) []string {
	outputs := map[string][]string{}
	for _, c := range recordings {
		stem := scanStem(".", c.Source)
		outputs[stem] = append(outputs[stem], strings.TrimPrefix(c.Output, folder+"/"))
	}
	return func(filename string) []string {
		stem := scanStem(folder, filename)
		defer delete(outputs, stem)
		return outputs[stem]
	}
}

// deriveElectrodes returns an electrodes.tsv with the names of the recordings' channels. An
// electrode that they name differently gets a row for each name.
func (d *Dataset) deriveElectrodes(name string, recordings []Cleaned) ([]byte, error) {
	t, err := readTable(d.path(name), "name")
	if err != nil {
		return nil, withoutPath(err)
	}
	listed := t.values("name")
	numbered := numberDuplicates(listed)
	return t.rekeyed("name", func(row int) []string {
		var names []string
		for _, c := range recordings {
			name, isRenamed := c.Montage.Names[numbered[row]]
			if !isRenamed {
				name = listed[row]
			}
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		return names
	}).text(), nil
}
