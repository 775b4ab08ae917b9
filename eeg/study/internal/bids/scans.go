package bids

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
)

// AddStart gives r, which was read from the named file, the acq_time of scans.tsv as its
// Start, unless it has one. It returns the path of the table, or "" if none was used.
func (s *Sidecars) AddStart(r *eeg.Recording, file string) string {
	file, err := filepath.Abs(file)
	root := RootOf(filepath.ToSlash(file))
	if err != nil || root == "" || !r.Start.IsZero() {
		return ""
	}
	d := OpenDataset(filepath.FromSlash(root))
	if _, err := os.Stat(d.path(DescriptionFile)); err != nil {
		return ""
	}
	recording := strings.TrimPrefix(filepath.ToSlash(file), root+"/")
	for _, name := range slices.Backward(d.filesFor(recording)) {
		if suffixOf(name) != scansSuffix {
			continue
		}
		start, err := d.acquisitionTime(name, recording)
		if err != nil {
			s.warnf("%s was ignored: %v.", path.Base(name), withoutPath(err))
		} else if !start.IsZero() {
			r.Start = start
			return d.path(name)
		}
	}
	return ""
}

// acquisitionTime returns the time that a scans.tsv states for a recording, or zero.
func (d *Dataset) acquisitionTime(scans, recording string) (time.Time, error) {
	t, err := readTable(d.path(scans), "filename")
	if err != nil {
		return time.Time{}, err
	}
	for row := range t.rows {
		stated := t.value(row, "acq_time")
		if stated == "" || scanStem(path.Dir(scans), t.value(row, "filename")) != scanStem(".", recording) {
			continue
		}
		for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} { // both allow fractions
			if start, err := time.Parse(layout, strings.Replace(stated, " ", "T", 1)); err == nil {
				return start.UTC(), nil
			}
		}
		return time.Time{}, fmt.Errorf("its acq_time %q is not of the form 2020-01-31T15:04:05", stated)
	}
	return time.Time{}, nil
}

// scanStem returns the path, without the extension, of a file that the scans.tsv of a folder names.
func scanStem(folder, filename string) string {
	name := path.Join(folder, strings.ReplaceAll(filename, `\`, "/"))
	return strings.TrimSuffix(name, path.Ext(name))
}
