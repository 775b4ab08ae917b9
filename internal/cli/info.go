package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/cli/flags"
)

var infoCommand = command{
	name:      "info",
	purpose:   "show what a file holds",
	arguments: "FILE",
	examples: []example{
		{"list a recording's channels and events", "subject.edf"},
		{"try out the flags that describe the channels", "-eog EXG1,EXG2 -drop EXG7,EXG8 subject.bdf"},
	},
	details: `Shows the rate and length of a recording, its channels and their kinds, its
events, and what the reader had to assume. Check the kinds before you clean:
most formats do not store them, so they are guessed from the names.`,
	newJob: func() job { return new(infoJob) },
}

// mostEventTexts bounds the lines about events in the text. JSON has all of them.
const mostEventTexts = 20

type infoJob struct{ input inputOptions }

// infoSummary is what info -json prints. Its fields are described in docs/scripts.md.
type infoSummary struct {
	Input       string           `json:"input"`
	Files       []string         `json:"files"`
	Rate        *float64         `json:"rate"`
	Samples     int              `json:"samples"`
	Seconds     *float64         `json:"seconds"`
	Start       *time.Time       `json:"start"`
	Epochs      int              `json:"epochs"`
	Gaps        int              `json:"gaps"`
	Components  int              `json:"components"`
	Reference   string           `json:"reference"`
	Channels    []channelSummary `json:"channels"`
	Events      []eventSummary   `json:"events"`
	EventFields []string         `json:"event_fields"`
	Notes       []string         `json:"notes"`
	Warnings    []string         `json:"warnings"`
}

type channelSummary struct {
	Name        string `json:"name"`
	Kind        string `json:"kind"`
	Unit        string `json:"unit"`
	HasPosition bool   `json:"has_position"`
	Bad         bool   `json:"bad"`
}

type eventSummary struct {
	Text  string `json:"text"`
	Count int    `json:"count"`
}

func (j *infoJob) flags() flags.Set { return flags.Set{j.input.fileFlags()} }

func (j *infoJob) run(ctx context.Context, c *call) error {
	if len(c.line.Files) != 1 {
		return errOneFile(c)
	}
	f, err := j.input.open(ctx, c, c.line.Files[0])
	if err != nil {
		return err
	}
	defer f.close()
	stream, sidecars, err := j.input.describe(c, f.path, eeg.Stream{Info: f.Info(), Data: f})
	if err != nil {
		return err
	}

	summary := summarizeFile(f, stream)
	summary.Warnings = append(summary.Warnings, sidecars.Warnings...)
	if bad := badChannelNames(stream.Info); bad != nil {
		summary.Notes = append(summary.Notes, "These channels are marked as bad: "+joinNames(bad)+".")
	}
	c.summary = summary
	c.printf("%s", summary.text())
	c.note(summary.Notes...)
	c.warn(summary.Warnings...)
	return nil
}

func summarizeFile(f inputFile, stream eeg.Stream) infoSummary {
	info := stream.Info
	_, samples := stream.Data.Dims()
	s := infoSummary{
		Input:       f.path,
		Files:       f.Files(),
		Rate:        measured(info.Rate, info.Rate > 0),
		Samples:     samples,
		Seconds:     measured(float64(samples)/info.Rate, info.Rate > 0),
		Epochs:      info.Epochs,
		Gaps:        len(info.Gaps),
		Reference:   info.Reference,
		Events:      countEvents(info.Events),
		EventFields: fieldNames(info.Events),
		Notes:       readerNotes(info),
		Warnings:    orEmpty(f.warnings("read")),
	}
	if !info.Start.IsZero() {
		s.Start = &info.Start
	}
	if info.ICA != nil {
		s.Components, _ = info.ICA.W.Dims()
	}
	for _, channel := range info.Channels {
		s.Channels = append(s.Channels, channelSummary{
			Name:        channel.Name,
			Kind:        channel.Kind.String(),
			Unit:        channel.Unit,
			HasPosition: channel.Position != nil,
			Bad:         channel.Bad,
		})
	}
	return s
}

// countEvents returns how often each text occurs, the most frequent first.
func countEvents(events []eeg.Event) []eventSummary {
	counts := map[string]int{}
	for _, e := range events {
		counts[e.Text]++
	}
	list := []eventSummary{}
	for _, text := range slices.Sorted(maps.Keys(counts)) {
		list = append(list, eventSummary{Text: text, Count: counts[text]})
	}
	slices.SortStableFunc(list, func(a, b eventSummary) int { return b.Count - a.Count })
	return list
}

// fieldNames returns the names of the events' fields, sorted.
func fieldNames(events []eeg.Event) []string {
	names := map[string]bool{}
	for _, e := range events {
		for _, field := range e.Fields.List() {
			names[field.Name] = true
		}
	}
	return orEmpty(slices.Sorted(maps.Keys(names)))
}

// text returns the summary for people, without its notes and warnings.
func (s infoSummary) text() string {
	var b strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&b, "%-10s %s\n", label+":", printable(fmt.Sprintf(format, args...)))
	}

	line("file", "%s", strings.Join(s.Files, ", "))
	if s.Rate != nil && s.Seconds != nil {
		line("rate", "%.8g Hz", *s.Rate)
		line("length", "%.1f s, %d samples", *s.Seconds, s.Samples)
	} else {
		line("rate", "not stated")
		line("length", "%d samples", s.Samples)
	}
	if s.Start != nil {
		line("start", "%s", s.Start.Format(time.DateTime))
	}
	if s.Epochs > 0 {
		line("epochs", "%d, of %d samples each", s.Epochs, s.Samples/s.Epochs)
	}
	if s.Gaps > 0 {
		line("gaps", "%d", s.Gaps)
	}
	if s.Components > 0 {
		line("ICA", "%d components", s.Components)
	}

	if s.Reference != "" {
		line("reference", "%s", joinNames(strings.Split(s.Reference, ", ")))
	}

	placed := 0
	for _, channel := range s.Channels {
		if channel.HasPosition {
			placed++
		}
	}
	line("channels", "%d, of which %d have a stored position", len(s.Channels), placed)
	s.writeChannels(&b)

	total := 0
	for _, e := range s.Events {
		total += e.Count
	}
	line("events", "%d", total)
	s.writeEvents(&b)
	if len(s.EventFields) > 0 {
		line("fields", "%s", strings.Join(s.EventFields, ", "))
	}
	return b.String()
}

// writeChannels lists the channels by kind and unit.
func (s infoSummary) writeChannels(b *strings.Builder) {
	var groups []string
	names := map[string][]string{}
	for _, channel := range s.Channels {
		group := channel.Kind + " in " + printable(channel.Unit)
		if channel.Unit == "" {
			group = channel.Kind + " without a unit"
		}
		if names[group] == nil {
			groups = append(groups, group)
		}
		names[group] = append(names[group], channel.Name)
	}
	for _, group := range groups {
		fmt.Fprintf(b, "  %d %s: %s\n", len(names[group]), group, joinNames(names[group]))
	}
}

func (s infoSummary) writeEvents(b *strings.Builder) {
	shown := s.Events[:min(len(s.Events), mostEventTexts)]
	for _, e := range shown {
		fmt.Fprintf(b, "  %d × %s\n", e.Count, printable(cmp.Or(e.Text, "(no text)")))
	}
	if more := len(s.Events) - len(shown); more > 0 {
		fmt.Fprintf(b, "  and %d more texts, which -json lists\n", more)
	}
}
