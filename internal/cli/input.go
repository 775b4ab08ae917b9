package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/internal/cli/flags"
)

// inputOptions supply or correct what a file says about its recording.
type inputOptions struct {
	rate                  float64
	transpose             bool
	noSidecars            bool
	locs                  string
	names, eog, ecg, drop []string
}

func (o *inputOptions) flags() flags.Group {
	return flags.Group{Title: "Input (a LIST has commas between its items, as in Fp1,Fp2)", Flags: []flags.Flag{
		flags.Number(&o.rate, "rate", "HZ", "sampling rate of a file that states none; it wins over time stamps"),
		flags.List(&o.names, "names", "new names for all channels, in order"),
		flags.Text(&o.locs, "locs", "FILE", "a .locs file with the channels' positions"),
		flags.List(&o.eog, "eog", "these channels are EOG"),
		flags.List(&o.ecg, "ecg", "these channels are ECG"),
		flags.List(&o.drop, "drop", "leave out these channels"),
	}}
}

// fileFlags are flags with those that only commands on single files have.
func (o *inputOptions) fileFlags() flags.Group {
	group := o.flags()
	group.Flags = append(group.Flags,
		flags.Switch(&o.noSidecars, "no-sidecars", "ignore the sidecars of a file in a BIDS data set"))
	return group
}

// An inputFile is an open recording.
type inputFile struct {
	*eegfile.File
	path     string
	cutShort bool // whether only the samples before a cut could be read
}

// open opens a recording, even one that is cut short. The caller must close it.
func (o *inputOptions) open(ctx context.Context, c *call, path string) (inputFile, error) {
	if isDir(path) {
		return inputFile{}, usagef("%s is a folder; name a file in it, or clean them all with 'unmix study'", path)
	}
	c.status("opening %s", filepath.Base(path))
	defer c.clearStatus()

	// Opening a table parses all of it, which can take long.
	return abandonOnCancel(ctx, func() (inputFile, error) {
		reader := eegfile.Reader{Rate: o.rate, Transpose: o.transpose}
		f, err := reader.Open(path)
		cutShort := errors.Is(err, eegfile.ErrCutShort)
		if cutShort {
			reader.Partial = true
			f, err = reader.Open(path)
		}
		return inputFile{File: f, path: path, cutShort: cutShort}, err
	})
}

// close closes the file. It was only read, so an error loses nothing.
func (f inputFile) close() { _ = f.Close() }

// warnings returns what is wrong with the file. The verb says what was done with it.
func (f inputFile) warnings(verb string) []string {
	if !f.cutShort {
		return nil
	}
	return []string{f.path + " is cut short. Only the samples before the cut were " + verb +
		"; if the recording was not interrupted, copy it again."}
}

// describe returns the stream of the file at path, with its channels as its BIDS sidecars
// and the flags describe them. The path is "" if there is no file.
func (o *inputOptions) describe(c *call, path string, s eeg.Stream) (eeg.Stream, study.Sidecars, error) {
	s, err := s.WithChannels(o.rename)
	if err != nil {
		return s, study.Sidecars{}, err
	}
	sidecars, err := o.applySidecars(path, s.Info)
	if err != nil {
		return s, sidecars, err
	}
	s, err = s.WithChannels(func(rec *eeg.Recording) (*eeg.Recording, error) { return o.overrule(c, rec, sidecars) })
	return s, sidecars, err
}

// describeRecording is describe for a recording, which it may modify.
func (o *inputOptions) describeRecording(
	c *call, path string, rec *eeg.Recording,
) (*eeg.Recording, study.Sidecars, error) {
	rec, err := o.rename(rec)
	if err != nil {
		return nil, study.Sidecars{}, err
	}
	sidecars, err := o.applySidecars(path, rec)
	if err != nil {
		return nil, sidecars, err
	}
	rec, err = o.overrule(c, rec, sidecars)
	return rec, sidecars, err
}

// rename applies -names.
func (o *inputOptions) rename(rec *eeg.Recording) (*eeg.Recording, error) {
	if o.names == nil {
		return rec, nil
	}
	rec, err := rec.WithNames(o.names...)
	if err != nil {
		return nil, fmt.Errorf("-names: %w", err)
	}
	return rec, nil
}

// applySidecars changes rec as the BIDS sidecars of its file say, if it has any.
func (o *inputOptions) applySidecars(path string, rec *eeg.Recording) (study.Sidecars, error) {
	if path == "" || o.noSidecars {
		return study.Sidecars{}, nil
	}
	sidecars, err := study.ApplySidecars(path, rec, o.names...)
	if err != nil {
		return sidecars, fmt.Errorf("%w; mend that sidecar, or give -no-sidecars", err)
	}
	if sidecars.Files != nil {
		var names []string
		for _, file := range sidecars.Files {
			names = append(names, filepath.Base(file))
		}
		rec.Notes = append(rec.Notes, "These BIDS sidecars were applied: "+strings.Join(names, ", ")+".")
	}
	return sidecars, nil
}

// badChannelNames returns those of the channels that rec marks as bad.
func badChannelNames(rec *eeg.Recording) []string {
	var names []string
	for _, channel := range rec.Channels {
		if channel.Bad {
			names = append(names, channel.Name)
		}
	}
	return names
}

// overrule applies the flags that come after the sidecars.
func (o *inputOptions) overrule(c *call, rec *eeg.Recording, sidecars study.Sidecars) (*eeg.Recording, error) {
	var err error
	if o.locs != "" {
		if err := placeChannels(c, rec, o.locs); err != nil {
			return nil, err
		}
	}
	if rec, err = setKinds(rec, sidecars.Names(o.eog), sidecars.Names(o.ecg)); err != nil {
		return nil, err
	}
	if o.drop != nil {
		if rec, err = rec.Drop(sidecars.Names(o.drop)...); err != nil {
			return nil, fmt.Errorf("-drop: %w", err)
		}
	}
	return rec, nil
}

// setKinds applies -eog and -ecg.
func setKinds(rec *eeg.Recording, eog, ecg []string) (*eeg.Recording, error) {
	for _, name := range eog {
		sameChannel := func(other string) bool { return eeg.DisplayName(other) == eeg.DisplayName(name) }
		if slices.ContainsFunc(ecg, sameChannel) {
			return nil, usagef("%q is named by both -eog and -ecg; choose one", name)
		}
	}
	var err error
	if eog != nil {
		if rec, err = rec.WithKind(eeg.EOG, eog...); err != nil {
			return nil, fmt.Errorf("-eog: %w", err)
		}
	}
	if ecg != nil {
		if rec, err = rec.WithKind(eeg.ECG, ecg...); err != nil {
			return nil, fmt.Errorf("-ecg: %w", err)
		}
	}
	return rec, nil
}

// placeChannels gives rec the positions in a .locs file, by name. If no name matches,
// as for a file without names, it takes the names and positions in order.
func placeChannels(c *call, rec *eeg.Recording, path string) error {
	locs, err := eegfile.ReadLocs(path)
	if err != nil {
		return err
	}
	matched := 0
	for i := range rec.Channels {
		channel := &rec.Channels[i]
		// Positions from two sources need not share a unit, so none is kept.
		channel.Position = nil
		sameName := func(l eeg.Channel) bool { return strings.EqualFold(l.Name, eeg.DisplayName(channel.Name)) }
		if k := slices.IndexFunc(locs, sameName); k >= 0 {
			channel.Position = locs[k].Position
			matched++
		}
	}
	if matched > 0 {
		c.printf("%s places %d of %d channels by name\n", path, matched, len(rec.Channels))
		return nil
	}

	if len(locs) != len(rec.Channels) {
		return fmt.Errorf("%s lists %d channels, the recording has %d, and they share no name; is it for another cap?",
			path, len(locs), len(rec.Channels))
	}
	c.printf("%s shares no name with the recording: taking its names and positions in order\n", path)
	for i, l := range locs {
		channel := &rec.Channels[i]
		channel.Name = l.Name
		channel.Position = l.Position
		channel.Kind = cmp.Or(channel.Kind, l.Kind)
	}
	return nil
}

// joinNames returns the names as they are printed, with commas between them.
func joinNames(names []string) string {
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = printable(eeg.DisplayName(name))
	}
	return strings.Join(shown, ", ")
}

// readerNotes returns what the reader of a file left out, renamed or had to assume.
func readerNotes(rec *eeg.Recording) []string {
	notes := []string{}
	for _, note := range rec.Notes {
		notes = append(notes, strings.ReplaceAll(note, "Set Rate,", "If it matters, give -rate,"))
	}
	return notes
}
