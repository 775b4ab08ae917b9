package cli

// This file turns a file into the matrix that fit and count work on.

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/cli/flags"
)

// matrixOptions say which numbers of a file make up the matrix.
type matrixOptions struct {
	input    inputOptions
	channels []string
	omit     []flags.Range
	highPass float64
	skipNaN  bool
	useBad   bool
}

func (o *matrixOptions) flags() flags.Set {
	return flags.Set{
		{Title: "Data", Flags: []flags.Flag{
			flags.List(&o.channels, "channels",
				"use these channels, or 'all' (default: all but triggers, ECG, EMG and other sensors beside the EEG)"),
			flags.Switch(&o.input.transpose, "transpose", "the .npy array is samples × channels, as in scikit-learn"),
			flags.Number(&o.highPass, "highpass", "HZ", "first remove what is slower than this; 1 is usual for EEG"),
			flags.Switch(&o.skipNaN, "skip-nan", "leave out the samples that have a missing value"),
			flags.Ranges(&o.omit, "omit", "leave out these samples, counted from 0, as in 17,2000-2499"),
			flags.Switch(&o.useBad, "use-bad-spans", "also use the spans that BAD events mark"),
		}},
		o.input.fileFlags(),
	}
}

// A matrix is the data that a command analyses, and where they came from.
type matrix struct {
	whole  *eeg.Recording // every channel, unfiltered
	chosen *eeg.Recording // the channels to analyse, filtered
	omit   []ica.Span     // the samples to leave out

	notes, warnings []string
}

// errOneFile is the error of a command that takes exactly one file.
func errOneFile(c *call) error {
	if len(c.line.Files) == 0 {
		return usagef("give one file")
	}
	return usagef("give one file, not %d: %q", len(c.line.Files), c.line.Files)
}

// load reads a file into memory, and prints what it holds.
func (o *matrixOptions) load(ctx context.Context, c *call, f inputFile) (*matrix, error) {
	whole, err := readAll(ctx, c, f)
	if err != nil {
		return nil, err
	}
	c.println(describeSize(eeg.Stream{Info: whole, Data: matrixReader{whole.Data}}))
	whole, sidecars, err := o.input.describeRecording(c, f.path, whole)
	if err != nil {
		return nil, err
	}

	m := &matrix{whole: whole, notes: readerNotes(whole), warnings: append(f.warnings("used"), sidecars.Warnings...)}
	if err := o.chooseChannels(m, sidecars); err != nil {
		return nil, err
	}
	if len(m.chosen.Channels) < 2 {
		return nil, fmt.Errorf("ICA needs at least two channels, and %s has only one to use", f.path)
	}
	if err := o.filter(ctx, c, m); err != nil {
		return nil, err
	}
	if err := o.omitSamples(m); err != nil {
		return nil, err
	}
	m.warnOfNumericHeader()
	c.note(m.notes...)
	return m, nil
}

// readAll returns a recording with all its samples.
func readAll(ctx context.Context, c *call, f inputFile) (*eeg.Recording, error) {
	const valuesPerBlock = 1 << 20 // few enough for Ctrl-C to be prompt

	c.status("reading")
	rec := f.Info()
	channels, samples := f.Dims()
	rec.Data = mat.NewDense(channels, samples, nil)
	step := max(1, valuesPerBlock/channels)
	for from := 0; from < samples; from += step {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		block := rec.Data.Slice(0, channels, from, min(from+step, samples)).(*mat.Dense)
		if err := f.ReadBlock(block, from); err != nil {
			return nil, err
		}
	}
	return rec, nil
}

// chooseChannels sets m.chosen to the channels that -channels names, or else to the default
// ones that are not bad.
func (o *matrixOptions) chooseChannels(m *matrix, sidecars study.Sidecars) error {
	names := sidecars.Names(o.channels)
	if slices.Equal(names, []string{"all"}) {
		names = m.whole.Names()
	}
	if names == nil {
		var others []string
		names, others = defaultChannels(m.whole)
		if others != nil {
			m.reportLeftOut(others)
		}
		if bad := badChannelNames(m.whole); bad != nil {
			names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(bad, name) })
			m.notes = append(m.notes, "These are marked as bad, so they were left out: "+joinNames(bad)+".")
		}
	}
	if slices.Equal(names, m.whole.Names()) {
		m.chosen = m.whole
		return nil
	}
	var err error
	if m.chosen, err = m.whole.Pick(names...); err != nil {
		return fmt.Errorf("-channels: %w", err)
	}
	return nil
}

// reportLeftOut tells of the channels that are not used by default. That is as expected
// beside EEG, but in other data their kinds are a mere guess.
func (m *matrix) reportLeftOut(names []string) {
	text := "By their names or units, these channels are of other kinds, and were left out: " +
		joinNames(names) + ". To use them too, give -channels all."
	inMicrovolts := func(channel eeg.Channel) bool { return channel.Unit == eeg.Microvolt }
	if hasElectrodeNames(m.whole) || slices.ContainsFunc(m.whole.Channels, inMicrovolts) {
		m.notes = append(m.notes, text)
	} else {
		m.warnings = append(m.warnings, text)
	}
}

// warnOfNumericHeader warns if the first sample, which is in use, rises or falls all the
// way across the channels. A table's line of wavelengths is read as such a sample.
func (m *matrix) warnOfNumericHeader() {
	const minChannels = 10 // with fewer, a real sample may be in order by chance

	first := mat.Col(nil, 0, m.chosen.Data)
	isOmitted := slices.ContainsFunc(m.omit, func(span ica.Span) bool { return span.Start == 0 })
	if len(first) < minChannels || isOmitted {
		return
	}
	rises, falls := true, true
	for i, value := range first[1:] {
		rises = rises && value > first[i]
		falls = falls && value < first[i]
	}
	if rises || falls {
		m.warnings = append(m.warnings, fmt.Sprintf("The first sample runs from %g to %g in order, as a header of "+
			"wavelengths would. If it is a header, it spoils the result: give -omit 0.", first[0], first[len(first)-1]))
	}
}

// defaultChannels divides the channels into those to analyse and the others. The first
// are EEG and EOG. In a file with under two of those, they are all but the triggers.
func defaultChannels(rec *eeg.Recording) (chosen, others []string) {
	headRows := rec.FitChannels()
	for row, channel := range rec.Channels {
		use := slices.Contains(headRows, row)
		if len(headRows) < 2 {
			use = channel.Kind != eeg.Trigger
		}
		if use {
			chosen = append(chosen, channel.Name)
		} else {
			others = append(others, channel.Name)
		}
	}
	return chosen, others
}

// filter applies -highpass to m.chosen.
func (o *matrixOptions) filter(ctx context.Context, c *call, m *matrix) error {
	if o.highPass == 0 {
		if !c.line.Has("highpass") && hasElectrodeNames(m.chosen) {
			m.notes = append(m.notes, "The data were not filtered. Slow drifts spoil an ICA of EEG, "+
				"so give -highpass 1 unless they are gone.")
		}
		return nil
	}
	if m.chosen.Rate == 0 {
		return errNoRate
	}

	// The library filters only voltages from the body, but here the user has chosen.
	unfiltered := *m.chosen
	unfiltered.Channels = slices.Clone(unfiltered.Channels)
	for i := range unfiltered.Channels {
		unfiltered.Channels[i].Kind = eeg.EEG
	}
	c.status("filtering")
	filtered, err := abandonOnCancel(ctx, func() (*eeg.Recording, error) { return unfiltered.HighPass(o.highPass) })
	if err != nil {
		return fmt.Errorf("-highpass: %w", err)
	}
	m.notes = append(m.notes, filtered.Notes[len(unfiltered.Notes):]...)
	m.chosen = filtered
	return nil
}

// hasElectrodeNames reports whether most channels are named as EEG electrodes are.
func hasElectrodeNames(rec *eeg.Recording) bool {
	electrodes := 0
	for _, channel := range rec.Channels {
		if _, ok := eeg.StandardPosition(channel.Name); ok || channel.Position != nil {
			electrodes++
		}
	}
	return 2*electrodes > len(rec.Channels)
}

// omitSamples sets m.omit to the samples that -omit lists and that BAD events mark.
func (o *matrixOptions) omitSamples(m *matrix) error {
	_, samples := m.whole.Data.Dims()
	for _, r := range o.omit {
		if r.Last >= samples {
			return usagef("-omit lists sample %d, but the last one is %d", r.Last, samples-1)
		}
		m.omit = append(m.omit, ica.Span{Start: r.First, End: r.Last + 1})
	}
	if o.useBad || m.whole.Rate == 0 {
		return nil
	}

	marked, err := m.whole.BadSpans()
	if err != nil || len(marked) == 0 {
		return err
	}
	total := totalLen(marked)
	if total == samples {
		return errors.New("BAD events mark the whole recording; to use it all the same, give -use-bad-spans")
	}
	m.omit = append(m.omit, marked...)
	seconds := float64(total) / m.whole.Rate
	m.notes = append(m.notes, fmt.Sprintf("Spans that are marked BAD were left out: %.1f s.", seconds))
	return nil
}

// totalLen returns the number of samples in spans that do not overlap.
func totalLen(spans []ica.Span) int {
	total := 0
	for _, span := range spans {
		total += span.Len()
	}
	return total
}

// explain adds the remedy in flags to an error of the library about the matrix.
func (m *matrix) explain(err error) error {
	var nonFinite *ica.NonFiniteError
	if errors.As(err, &nonFinite) {
		name := eeg.DisplayName(m.chosen.Channels[nonFinite.Channel].Name)
		return fmt.Errorf("channel %s is %v at sample %d; leave out missing values with -skip-nan, "+
			"or the channel with -drop", name, nonFinite.Value, nonFinite.Sample)
	}
	channels, samples := m.chosen.Data.Dims()
	if errors.Is(err, ica.ErrShape) && channels >= samples {
		return fmt.Errorf("the data have %d channels but only %d samples. If they are the wrong way round, "+
			"give -transpose (for .npy); if not, give -components to fit or -max to count", channels, samples)
	}
	return err
}
