package study

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/unmix/unmix/eeg/study/internal/store"
)

// summarise writes the table and the index. Another shard may end meanwhile and have
// its own replaced by these, so it looks again afterwards. While recordings are pending
// it need not insist, as the shard that finishes them will write once more.
func (r run) summarise(ctx context.Context, all []recording, own []Entry) error {
	var written []byte
	for round := 0; ; round++ {
		entries := r.collect(ctx, all, own)
		table := tabulate(entries)
		pending := slices.ContainsFunc(entries, func(e Entry) bool { return e.Status == Pending })
		if ctx.Err() != nil || bytes.Equal(table, written) || pending && round >= 3 {
			return ctx.Err()
		}
		if err := store.Save(filepath.Join(r.Out, "study.tsv"), table); err != nil {
			return err
		}
		if written = table; r.Index != nil {
			if err := r.Index(filepath.Join(r.Out, "index.html"), entries); err != nil {
				return err
			}
		}
	}
}

// collect returns the entries of all shards as they are stored, the worst first.
func (r run) collect(ctx context.Context, all []recording, own []Entry) []Entry {
	failures := map[string]Entry{} // which it may not have been possible to store
	for _, e := range own {
		if e.Status == Failed {
			failures[e.Path] = e
		}
	}
	entries := make([]Entry, len(all))
	for i := 0; i < len(all) && ctx.Err() == nil; i++ {
		rec := all[i]
		slot := store.New[result](r.Out, rec.path)
		old, _, err := slot.Latest()
		switch failure, failed := failures[rec.path]; {
		case failed:
			entries[i] = failure
		case err != nil:
			entries[i] = Entry{Path: rec.path, Status: Failed, Reason: err.Error()}
		case r.stands(rec, slot, old):
			entries[i] = old.Value.Entry
		default:
			entries[i] = Entry{Path: rec.path, Status: Pending}
		}
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return cmp.Or(int(a.Status-b.Status), len(b.Warnings)-len(a.Warnings)) })
	return entries
}

// columns are those of the table. New ones go to the end, for scripts that count them.
var columns = strings.Fields(`recording status remarks seconds channels components removed removed_components
	bad_channels blinks blinks_left cleaned model report version
	warning_kinds probe_kept probe_site side_probe_kept evoked_kept slow_frontal focal_size burst_share`)

func tabulate(entries []Entry) []byte {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	w.Comma = '\t'
	rows := [][]string{columns}
	for _, e := range entries {
		var row []string
		cells := e.cells()
		for _, name := range columns {
			row = append(row, cells[name])
		}
		rows = append(rows, row)
	}
	_ = w.WriteAll(rows) // a buffer takes all
	return out.Bytes()
}

// cells returns the entry's line of the table, by column.
func (e Entry) cells() map[string]string {
	cells := map[string]string{}
	for _, name := range columns {
		cells[name] = cell("")
	}
	text := func(name, value string) { cells[name] = cell(value) }
	number := func(name string, value float64, decimals int, known bool) {
		if known {
			cells[name] = strconv.FormatFloat(value, 'f', decimals, 64)
		}
	}
	text("recording", e.Path)
	text("status", e.Status.String())
	text("remarks", e.Reason+strings.Join(e.Warnings, " "))
	if e.Cleaned == "" {
		return cells
	}
	number("seconds", e.Seconds, 1, true)
	text("channels", strconv.Itoa(e.Channels))
	text("components", strconv.Itoa(e.Components))
	text("removed", strconv.Itoa(len(e.Removed)))
	text("removed_components", strings.Trim(fmt.Sprint(e.Removed), "[]"))
	text("bad_channels", strings.Join(e.BadChannels, ", "))
	text("blinks", strconv.Itoa(e.Blinks))
	number("blinks_left", e.BlinksLeft, 3, e.Blinks > 0)
	text("cleaned", e.Cleaned)
	text("model", e.Model)
	text("report", e.Report)
	text("version", e.Version)
	text("warning_kinds", strings.Trim(fmt.Sprint(e.WarningKinds), "[]"))
	if a := e.Audit; a != nil {
		number("probe_kept", a.Probe.Kept, 3, a.Probe.Site != "")
		text("probe_site", a.Probe.Site)
		number("side_probe_kept", a.SideProbe.Kept, 3, a.SideProbe.Site != "")
		number("evoked_kept", a.EvokedKept, 3, a.EvokedEvent != "")
		number("slow_frontal", a.SlowFrontal, 2, a.SlowFrontal > 0)
		number("focal_size", a.FocalSize, 2, a.FocalSize > 0)
		number("burst_share", a.BurstShare, 3, true)
	}
	return cells
}

// cell keeps text on its line, and from being a spreadsheet's formula.
func cell(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		text = strings.Trim(strconv.QuoteToGraphic(text), `"`)
	}
	if strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		return "'" + text
	}
	return cmp.Or(text, "n/a")
}
