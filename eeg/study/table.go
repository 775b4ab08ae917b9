package study

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/unmix/unmix/eeg"
)

// columns are the headings of study.tsv. Add new ones at the end, as scripts may find
// a column by its position.
var columns = []string{
	"recording", "status", "remarks", "seconds", "channels", "components", "removed", "removed_components",
	"bad_channels", "blinks", "blinks_left", "cleaned", "model", "report", "version",
	"warning_kinds", "probe_kept", "probe_site", "side_probe_kept", "evoked_kept",
	"slow_frontal", "focal_size", "burst_share", "fit", "chosen_by", "runs_fitted",
}

// formatTable returns the contents of study.tsv: the headings, and a line for each entry.
func formatTable(entries []Entry) []byte {
	lines := [][]string{columns}
	for _, e := range entries {
		row := rowOf(e)
		line := make([]string, len(columns))
		for i, column := range columns {
			line[i] = cmp.Or(row[column], "n/a")
		}
		lines = append(lines, line)
	}
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	w.Comma = '\t'
	_ = w.WriteAll(lines) // writing to a buffer cannot fail
	return out.Bytes()
}

// A tableRow has the cells of one line of the table, by column. A cell whose value is
// unknown is absent or empty.
type tableRow map[string]string

func rowOf(e Entry) tableRow {
	row := tableRow{}
	row.setText("recording", e.Path)
	row.setText("status", e.Status.String())
	row.setText("remarks", e.Reason+strings.Join(e.Warnings, " "))
	if !e.hasOutputs() {
		return row
	}
	row.setNumber("seconds", e.Seconds, 1)
	row.setText("channels", strconv.Itoa(e.Channels))
	row.setText("components", strconv.Itoa(e.Components))
	row.setText("removed", strconv.Itoa(len(e.Removed)))
	row.setText("removed_components", spaceSeparated(e.Removed))
	row.setText("bad_channels", strings.Join(e.BadChannels, ", "))
	row.setText("blinks", strconv.Itoa(e.Blinks))
	if e.Blinks > 0 {
		row.setNumber("blinks_left", e.BlinksLeft, 3)
	}
	row.setText("cleaned", e.Cleaned)
	row.setText("model", e.Model)
	row.setText("report", e.Report)
	row.setText("version", e.Version)
	row.setText("warning_kinds", spaceSeparated(e.WarningKinds))
	row.setText("fit", e.Fit)
	row.setText("chosen_by", "unmix")
	if e.Chosen {
		row.setText("chosen_by", "user")
	}
	row.setText("runs_fitted", strconv.Itoa(max(1, len(e.Session))))
	if e.Audit != nil {
		row.setAudit(e.Audit)
	}
	return row
}

// setAudit sets the cells of those figures that the audit has measured.
func (row tableRow) setAudit(a *eeg.Audit) {
	if a.Probe.Site != "" {
		row.setNumber("probe_kept", a.Probe.Kept, 3)
		row.setText("probe_site", a.Probe.Site)
	}
	if a.SideProbe.Site != "" {
		row.setNumber("side_probe_kept", a.SideProbe.Kept, 3)
	}
	if a.EvokedEvent != "" {
		row.setNumber("evoked_kept", a.EvokedKept, 3)
	}
	if a.SlowFrontal > 0 {
		row.setNumber("slow_frontal", a.SlowFrontal, 2)
	}
	if a.FocalSize > 0 {
		row.setNumber("focal_size", a.FocalSize, 2)
	}
	row.setNumber("burst_share", a.BurstShare, 3)
}

func (row tableRow) setNumber(column string, value float64, decimals int) {
	row[column] = strconv.FormatFloat(value, 'f', decimals, 64)
}

// setText sets a cell to text. It escapes control characters, which could break the line,
// and puts an apostrophe before text that a spreadsheet would take for a formula.
func (row tableRow) setText(column, text string) {
	if strings.ContainsFunc(text, unicode.IsControl) {
		text = strings.Trim(strconv.QuoteToGraphic(text), `"`)
	}
	looksLikeFormula := strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0
	if looksLikeFormula {
		text = "'" + text
	}
	row[column] = text
}

// spaceSeparated prints the values with spaces between them.
func spaceSeparated[T any](values []T) string {
	return strings.Trim(fmt.Sprint(values), "[]")
}
