// Package bids implements as much of the Brain Imaging Data Structure (BIDS) as cleaning
// EEG needs: which files are raw recordings, which sidecars apply to them, what those
// sidecars say, and how to describe the cleaned data as a derivative.
//
// A sidecar is a JSON or TSV file with metadata. A BIDS file name consists of entities
// and a suffix, with underscores between them: sub-01_task-rest_channels.tsv has the
// entities "sub-01" and "task-rest". In this package the suffix, "channels.tsv", includes
// the extension.
package bids

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// DescriptionFile is the name of the file that marks the root of a data set.
const DescriptionFile = "dataset_description.json"

// The suffixes of the sidecars that this package reads.
const (
	metadataSuffix     = "eeg.json"
	channelsSuffix     = "channels.tsv"
	electrodesSuffix   = "electrodes.tsv"
	coordSystemSuffix  = "coordsystem.json"
	eventsSuffix       = "events.tsv"
	eventColumnsSuffix = "events.json"
)

var (
	rawFolder    = lazyRegexp{expr: `^sub-[^/]+(/ses-[^/]+)?(/eeg)?$`}
	rawRecording = lazyRegexp{expr: `^sub-[^/]+(/ses-[^/]+)?/eeg/[^/]+_eeg\.[^/.]+$`}
)

// IsRawFolder reports whether raw EEG can lie in or below a folder. The path must be
// slash-separated and relative to the root of the data set.
func IsRawFolder(folder string) bool { return rawFolder.matches(folder) }

// IsRawRecording reports whether a file belongs to a raw EEG recording. The path must be
// slash-separated and relative to the root of the data set.
func IsRawRecording(file string) bool { return rawRecording.matches(file) }

// RootOf returns the root of the data set in which a slash-separated path is a raw recording,
// or "" if it is not named like one.
func RootOf(recording string) string {
	for root := recording; root != path.Dir(root); {
		root = path.Dir(root)
		if IsRawRecording(strings.TrimPrefix(recording, root+"/")) {
			return root
		}
	}
	return ""
}

// IsDerivative reports whether folder is the root of a data set that is described as
// a derivative. A data set whose description cannot be read counts as raw.
func IsDerivative(folder string) bool {
	fields, _ := readJSON(filepath.Join(folder, DescriptionFile))
	return fields.text("DatasetType") == "derivative"
}

// IsSidecar reports whether a file is of a kind that [ReadSidecars] uses. A study hashes these
// files with their recording, so a further kind would outdate finished work.
func IsSidecar(path string) bool {
	switch suffixOf(path) {
	case metadataSuffix, channelsSuffix, electrodesSuffix, coordSystemSuffix, eventsSuffix, eventColumnsSuffix:
		return true
	}
	return false
}

// SidecarsFor returns those of the candidates that apply to a recording, from the least
// to the most specific. The candidates must be the sidecars in the recording's folder and
// in the folders above it.
func SidecarsFor(recording string, candidates []string) []string {
	var applicable []string
	for _, path := range candidates {
		if appliesTo(path, recording) {
			applicable = append(applicable, path)
		}
	}
	slices.SortStableFunc(applicable, func(a, b string) int {
		byDepth := cmp.Compare(len(filepath.Dir(a)), len(filepath.Dir(b)))
		byEntities := cmp.Compare(len(entitiesOf(a)), len(entitiesOf(b)))
		return cmp.Or(byDepth, byEntities)
	})
	return applicable
}

// appliesTo reports whether a recording's name has all entities of a file's name. That leaves
// aside the space, and the label that tells several files of physiological signals apart.
func appliesTo(file, recording string) bool {
	recordingEntities := entitiesOf(recording)
	isForeign := func(entity string) bool {
		labelsSignals := strings.HasPrefix(entity, "recording-") && !IsSidecar(file)
		return !isSpaceEntity(entity) && !labelsSignals && !slices.Contains(recordingEntities, entity)
	}
	return !slices.ContainsFunc(entitiesOf(file), isForeign)
}

// entitiesOf returns the entities of a file's name, such as "task-rest".
func entitiesOf(path string) []string {
	parts := strings.Split(filepath.Base(path), "_")
	return parts[:len(parts)-1]
}

// suffixOf returns the part of a file's name that follows its entities.
func suffixOf(path string) string {
	name := filepath.Base(path)
	return name[strings.LastIndex(name, "_")+1:]
}

// spaceOf returns the entity of a file's name that names a coordinate space, or "".
func spaceOf(path string) string {
	for _, entity := range entitiesOf(path) {
		if isSpaceEntity(entity) {
			return entity
		}
	}
	return ""
}

func isSpaceEntity(entity string) bool { return strings.HasPrefix(entity, "space-") }

// FindSidecars returns the sidecars that apply to the file at path, as [SidecarsFor] does.
// It returns nil if that file is not an EEG recording in its place in a data set.
func FindSidecars(path string) ([]string, error) {
	const maxDepth = 4 // as in root/sub-01/ses-a/eeg/file

	// Links are not resolved: in DataLad, a recording is a link into a hidden folder.
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	var folders []string
	for folder := filepath.Dir(path); len(folders) < maxDepth; folder = filepath.Dir(folder) {
		folders = append(folders, folder)
		relative, _ := filepath.Rel(folder, path) // cannot fail, as folder is a parent of path
		_, err := os.Stat(filepath.Join(folder, DescriptionFile))
		if err == nil && IsRawRecording(filepath.ToSlash(relative)) {
			candidates, err := sidecarsIn(folders)
			return SidecarsFor(path, candidates), err
		}
	}
	return nil, nil
}

// sidecarsIn returns the paths of all sidecars that lie directly in the folders.
func sidecarsIn(folders []string) ([]string, error) {
	var paths []string
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			if IsSidecar(e.Name()) && !strings.HasPrefix(e.Name(), ".") {
				paths = append(paths, filepath.Join(folder, e.Name()))
			}
		}
	}
	return paths, nil
}
