package eeg

import (
	"cmp"
	"slices"
	"strings"
)

// Names returns the names of the channels, in the order of the rows of Data.
func (r *Recording) Names() []string {
	if r == nil {
		return nil
	}
	names := make([]string, len(r.Channels))
	for i, c := range r.Channels {
		names[i] = c.Name
	}
	return names
}

// Pick returns a copy of r with only the named channels, in the order given. It keeps all
// events, including those that come from other channels. It keeps the stored ICA only if
// all its channels are picked.
func (r *Recording) Pick(names ...string) (*Recording, error) {
	rows, err := r.rowsNamed(names)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, badOption("no channel would be left; keep at least one")
	}
	out := r.withSamples(r.copyRows(rows))
	out.Channels = pickChannels(out.Channels, rows)
	if out.ICA != nil {
		if _, err := out.ICA.Align(out.Names()); err != nil {
			out.ICA = nil
			out.notef("The stored ICA was left out: it does not apply to the channels that were kept.")
		}
	}
	return out, nil
}

// Drop returns a copy of r without the named channels. It treats events and the stored
// ICA as [Recording.Pick] does.
func (r *Recording) Drop(names ...string) (*Recording, error) {
	if _, err := r.rowsNamed(names); err != nil {
		return nil, err
	}
	names = storedNames(r.Names(), names)
	kept := slices.DeleteFunc(r.Names(), func(name string) bool { return slices.Contains(names, name) })
	return r.Pick(kept...)
}

// WithNames returns a copy of r whose channels have the given names, one for each row. A
// channel of kind EEG gets the kind that [InferKind] returns for its new name. The
// channel names in the events, the Reference and the stored ICA are changed too.
func (r *Recording) WithNames(names ...string) (*Recording, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	if len(names) != len(r.Channels) {
		return nil, badOption("%d names for %d channels; name each, in the order %s",
			len(names), len(r.Channels), listChoices(displayNames(r.Names())))
	}
	out := r.clone()
	newName := map[string]string{}
	for i, c := range r.Channels {
		newName[c.Name] = names[i]
		out.Channels[i].Name = names[i]
		if c.Kind == EEG {
			out.Channels[i].Kind = InferKind(names[i])
		}
	}
	if err := validateChannels(out.Channels); err != nil {
		return nil, err
	}
	for i, e := range out.Events {
		out.Events[i].Channel = cmp.Or(newName[e.Channel], e.Channel)
	}
	reference := strings.Split(r.Reference, referenceSeparator)
	for i, name := range reference {
		reference[i] = cmp.Or(newName[name], name)
	}
	out.Reference = strings.Join(reference, referenceSeparator)
	if out.ICA != nil {
		for i, name := range out.ICA.Channels {
			out.ICA.Channels[i] = cmp.Or(newName[name], name)
		}
	}
	return out, nil
}

// WithKind returns a copy of r in which the named channels are of the given kind.
func (r *Recording) WithKind(kind Kind, names ...string) (*Recording, error) {
	rows, err := r.rowsNamed(names)
	if err != nil {
		return nil, err
	}
	if !kind.valid() {
		return nil, badOption("there is no kind %d; use a Kind constant", int(kind))
	}
	out := r.clone()
	for _, row := range rows {
		out.Channels[row].Kind = kind
	}
	return out, nil
}

// pickChannels returns the channels in the given rows. They share their positions with
// the originals.
func pickChannels(channels []Channel, rows []int) []Channel {
	picked := make([]Channel, len(rows))
	for i, row := range rows {
		picked[i] = channels[row]
	}
	return picked
}

// rowsOf returns the rows of the channels of the given kind.
func (r *Recording) rowsOf(kind Kind) []int {
	var rows []int
	for row, c := range r.Channels {
		if c.Kind == kind {
			rows = append(rows, row)
		}
	}
	return rows
}

// signalRows returns the rows that hold measurements: all but the trigger channels.
func (r *Recording) signalRows() []int {
	var rows []int
	for row, c := range r.Channels {
		if c.Kind != Trigger {
			rows = append(rows, row)
		}
	}
	return rows
}

// rowsNamed validates r, and returns the row of each named channel. It is an error if a
// name is unknown or is given twice.
func (r *Recording) rowsNamed(names []string) ([]int, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	known := r.Names()
	rows := make([]int, len(names))
	for i, name := range names {
		row := slices.Index(known, storedName(known, name))
		if row < 0 {
			return nil, unknownChannel(name, known)
		}
		if slices.Contains(rows[:i], row) {
			return nil, badOption("channel %q is listed twice; name it once", name)
		}
		rows[i] = row
	}
	return rows, nil
}

// unknownChannel returns the error for a name that is not among the known ones. It
// suggests a channel with the same electrode, if there is one.
func unknownChannel(name string, known []string) error {
	for _, candidate := range known {
		if strings.EqualFold(electrodeName(candidate), electrodeName(name)) {
			return badOption("no channel is named %q; do you mean %q?", name, suggestion(known, candidate))
		}
	}
	return badOption("no channel is named %q; choose from %s", name, listChoices(displayNames(known)))
}

// suggestion returns the display name of a known channel if that identifies it, and
// otherwise its stored name.
func suggestion(known []string, name string) string {
	if shown := DisplayName(name); storedName(known, shown) == name {
		return shown
	}
	return name
}

// electrodeName returns a channel's name without the prefix, reference and padding that
// files add. It is "Fp1" for both "EEG Fp1-Ref" and "Fp1.".
func electrodeName(name string) string {
	name = strings.TrimPrefix(name, "EEG ")
	name, _, _ = strings.Cut(name, "-")
	return strings.Trim(name, ". ")
}
