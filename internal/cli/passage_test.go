package cli

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// These tests hold the promise that whatever a recording brings either reaches the cleaned
// file or is named as a loss.

var passageFormats = []string{"vhdr", "set", "edf", "fif", "fif.gz", "csv", "wav", "npy"}

// A trait is one thing that a recording may bring.
type trait struct {
	name string
	give func(*eeg.Recording)
	show func(*eeg.Recording) []string // a line for each instance in a recording
	loss string                        // a regular expression for the note of its loss
}

func eachChannel(line func(eeg.Channel) string) func(*eeg.Recording) []string {
	return func(r *eeg.Recording) (lines []string) {
		for row, c := range r.Channels {
			if text := line(c); text != "" {
				lines = append(lines, fmt.Sprint(row, " ", text))
			}
		}
		return lines
	}
}

func eachEvent(line func(eeg.Event) []string) func(*eeg.Recording) []string {
	return func(r *eeg.Recording) (lines []string) {
		for _, e := range r.Events {
			if e.MarksJoin() || e.Text == "New Segment/" {
				continue // Formats mark a gap in their own ways.
			}
			for _, text := range line(e) {
				lines = append(lines, fmt.Sprintf("%.3f s: %s", e.Onset, text))
			}
		}
		return lines
	}
}

// when returns the text as a list if the condition holds, and otherwise nothing.
func when(condition bool, text string) []string {
	if !condition {
		return nil
	}
	return []string{text}
}

func fieldLines(fields eeg.Fields) (lines []string) {
	for _, f := range fields.List() {
		lines = append(lines, f.Name+"="+f.Value)
	}
	return lines
}

func addEvent(e eeg.Event) func(*eeg.Recording) {
	return func(r *eeg.Recording) {
		at, _ := slices.BinarySearchFunc(r.Events, e.Onset, func(other eeg.Event, onset float64) int {
			return int(other.Onset - onset)
		})
		r.Events = slices.Insert(r.Events, at, e)
	}
}

// noEvents matches the note of a format that has no events at all.
const noEvents = `(,|or) events[, .]`

var traits = []trait{
	{
		name: "names",
		give: func(*eeg.Recording) {},
		show: eachChannel(func(c eeg.Channel) string { return c.Name }),
		loss: "channel names",
	},
	{
		name: "kinds",
		give: func(r *eeg.Recording) { r.Channels[7].Kind = eeg.EMG },
		show: eachChannel(func(c eeg.Channel) string { return c.Kind.String() }),
		loss: "kinds of channel",
	},
	{
		name: "positions",
		give: func(r *eeg.Recording) {
			for i, c := range r.Channels {
				position, _ := eeg.StandardPosition(c.Name)
				r.Channels[i].Position = &position
			}
		},
		show: eachChannel(func(c eeg.Channel) string {
			if c.Position == nil {
				return ""
			}
			p := r3.Unit(*c.Position)
			return fmt.Sprintf("%.3f %.3f %.3f", p.X+1, p.Y+1, p.Z+1) // The sum avoids a negative zero.
		}),
		loss: "positions",
	},
	{
		name: "bad channel",
		give: func(r *eeg.Recording) { r.Channels[3].Bad = true },
		show: eachChannel(func(c eeg.Channel) string { return strings.Join(when(c.Bad, "bad"), "") }),
		loss: "bad channels",
	},
	{
		name: "reference",
		give: func(r *eeg.Recording) { r.Reference = "M1" },
		show: func(r *eeg.Recording) []string { return when(r.Reference != "", r.Reference) },
		loss: "reference",
	},
	{
		name: "description",
		give: func(r *eeg.Recording) { r.Description = eeg.NewFields(eeg.Field{Name: "subject", Value: "s01"}) },
		show: func(r *eeg.Recording) []string { return fieldLines(r.Description) },
		loss: "description",
	},
	{
		name: "start",
		give: func(r *eeg.Recording) { r.Start = time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC) },
		show: func(r *eeg.Recording) []string { return when(!r.Start.IsZero(), r.Start.UTC().String()) },
		loss: "start time",
	},
	{
		name: "event",
		give: addEvent(eeg.Event{Onset: 1, Text: "left/hand"}),
		show: eachEvent(func(e eeg.Event) []string { return []string{e.Text} }),
		loss: noEvents,
	},
	{
		name: "bad span",
		give: addEvent(eeg.Event{Onset: 3, Duration: 1, Text: "BAD_move"}),
		show: eachEvent(func(e eeg.Event) []string {
			return when(e.MarksBad() && e.Duration > 0, fmt.Sprint(e.Duration))
		}),
		loss: noEvents + "|durations of events",
	},
	{
		name: "event's channel",
		give: addEvent(eeg.Event{Onset: 5, Text: "spike", Channel: "Cz"}),
		show: eachEvent(func(e eeg.Event) []string { return when(e.Channel != "", e.Channel) }),
		loss: noEvents + "|channels of events",
	},
	{
		name: "event's fields",
		give: addEvent(eeg.Event{Onset: 6, Text: "go", Fields: eeg.NewFields(
			eeg.Field{Name: "condition", Value: "left"}, eeg.Field{Name: "rt", Value: "0.41", Numeric: true})}),
		show: eachEvent(func(e eeg.Event) []string { return fieldLines(e.Fields) }),
		loss: noEvents + "|fields of events",
	},
	{
		name: "gap",
		give: func(r *eeg.Recording) { r.Gaps = []eeg.Gap{{Sample: 8*128 + 64}} },
		show: func(r *eeg.Recording) (lines []string) {
			for _, g := range r.Gaps {
				lines = append(lines, fmt.Sprint(g.Sample))
			}
			return lines
		},
		loss: "gaps",
	},
}

// cleanBetween writes a recording with the given traits in one format, and cleans it into
// another. It returns the names of the two files, and the notes of the command.
func (u user) cleanBetween(from, to string, given []trait) (input, output, notes string) {
	rec := u.read("a.edf")
	rec = testenv.Must(rec.WithNames("Fpz", "F8", "Fz", "C3", "Cz", "C4", "Pz", "Oz"))(u)
	rec.Events = nil
	for _, trait := range given {
		trait.give(rec)
	}
	dir := u.TempDir()
	input, output = dir+"/in_raw."+from, dir+"/out_raw."+to
	u.write(input, rec)
	line := fmt.Sprintf("clean -backend sobi -rate 128 -no-marks -o %s -overwrite %s", output, input)
	return input, output, strings.Join(summaryOf[cleanSummary](u, line).Notes, "\n")
}

func TestWhatARecordingBringsIsCarriedOrNamed(t *testing.T) {
	testenv.Thorough(t)
	u := newUser(t)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, from := range passageFormats {
		for _, to := range passageFormats {
			half := slices.DeleteFunc(slices.Clone(traits), func(trait) bool { return rng.IntN(2) == 0 })
			for _, given := range [][]trait{traits, half} {
				input, output, notes := u.cleanBetween(from, to, given)
				before, after := u.read(input), u.read(output)
				for _, trait := range traits {
					if !regexp.MustCompile(trait.loss).MatchString(lossesIn(notes)) {
						assert.Subset(t, trait.show(after), trait.show(before),
							"%s to %s: %s\n%s", from, to, trait.name, notes)
					}
				}
			}
		}
	}
}

// lossesIn returns the notes that say what the output lacks.
func lossesIn(notes string) string {
	loss := regexp.MustCompile(`(?m)^(The format has no place|Other programs).*`)
	return strings.Join(loss.FindAllString(notes, -1), "\n")
}

// mneViewScript prints, for each file, a line for each thing that MNE finds in it.
const mneViewScript = `
import sys, mne, numpy as np
mne.set_log_level("error")
for path in sys.argv[1:]:
    raw = mne.io.read_raw(path, preload=True)
    print("file", path)
    print("names:", *raw.ch_names)
    for name in raw.info["bads"]:
        print("bad channel:", name)
    for ch in raw.info["chs"][:7]:
        if np.isfinite(ch["loc"][:3]).all() and ch["loc"][:3].any():
            print("positions:", ch["ch_name"])
    if raw.info["meas_date"] and raw.info["meas_date"].year == 2020:
        print("start:", raw.info["meas_date"])
    kept = mne.make_fixed_length_epochs(raw, 1, preload=True).selection
    if 3 not in kept:
        print("bad span: rejected")
    for a in raw.annotations:
        text = a["description"].removeprefix("Comment").removeprefix("/")
        if text in ("left/hand", "spike", "go"):
            print("event:", round(a["onset"] - raw.first_time, 3), text)
        if a.get("ch_names"):
            print("event's channel:", *a["ch_names"])
`

func TestWhatMNEFindsInTheInputItFindsInTheOutput(t *testing.T) {
	testenv.Thorough(t)
	python := testenv.CurrentPeer(t, "python")
	u := newUser(t)
	formats := passageFormats[:4] // those that MNE reads
	var files, notes []string
	for _, from := range formats {
		for _, to := range formats {
			input, output, text := u.cleanBetween(from, to, traits)
			files = append(files, input, output)
			notes = append(notes, text)
		}
	}
	out, err := exec.Command(python, append([]string{"-c", mneViewScript}, files...)...).CombinedOutput()
	require.NoError(t, err, string(out))
	views := strings.Split(string(out), "file ")[1:]
	require.Len(t, views, len(files))

	for pair, text := range notes {
		before, after := strings.Split(views[2*pair], "\n"), strings.Split(views[2*pair+1], "\n")
		require.Contains(t, after, "bad span: rejected", after[0])
		for _, trait := range traits {
			// These formats have a field for an event's channel, but MNE does not read it.
			isUnread := trait.name == "event's channel" && regexp.MustCompile(`\.(vhdr|set)$`).MatchString(after[0])
			if isUnread || regexp.MustCompile(trait.loss).MatchString(lossesIn(text)) {
				continue
			}
			for _, line := range before {
				if strings.HasPrefix(line, trait.name+":") {
					assert.Contains(t, after, line, "%s to %s\n%s", before[0], after[0], text)
				}
			}
		}
	}
}

func TestInfoShowsWhatARecordingBrings(t *testing.T) {
	u := newUser(t)
	rec := u.read("a.edf")
	for _, trait := range traits {
		trait.give(rec)
	}
	u.write("b.set", rec)
	u.write("b_raw.fif", rec)
	require.Regexp(t, `(?s)reference: M1\n.*fields: +condition, rt\n`, u.run("info b.set"))
	require.True(t, summaryOf[infoSummary](u, "info b_raw.fif").Channels[3].Bad)
	require.NotContains(t, summaryOf[fitSummary](u, "fit b_raw.fif").Channels, "C3..")
}
