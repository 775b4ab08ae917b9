package study_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// shake adds movement from second 10 to second 13 of a file.
func shake(t *testing.T, path string) {
	rec := testenv.Must(eegfile.Read(path))(t)
	for i := range rec.Channels {
		for j := 10 * 128; j < 13*128; j++ {
			rec.Data.RawRowView(i)[j] += 2000 * math.Sin(float64(j*(i+2))/15)
		}
	}
	require.NoError(t, eegfile.Write(path, rec))
}

func TestTheTableHasTheAudit(t *testing.T) {
	s := newStudy(t, "a.edf")
	shake(t, filepath.Join(s.Folder, "a.edf"))
	entry := testenv.Must(s.Run(t.Context(), study.Shard{}))(t)[0]
	assert.Contains(t, entry.WarningKinds, eeg.WarnBursts)
	assert.InDelta(t, 0.2, entry.Audit.BurstShare, 0.06)

	lines := strings.Split(contents(t, s.Out)["study.tsv"], "\n")
	cell := func(name string) string {
		return strings.Split(lines[1], "\t")[slices.Index(strings.Split(lines[0], "\t"), name)]
	}
	assert.Contains(t, cell("warning_kinds"), "bursts")
	assert.Equal(t, fmt.Sprintf("%.3f", entry.Audit.BurstShare), cell("burst_share"))
	assert.Equal(t, fmt.Sprintf("%.3f", entry.Audit.Probe.Kept), cell("probe_kept"))
	assert.Equal(t, "n/a", cell("evoked_kept"))

	entry.Kept = true
	assert.Equal(t, entry, testenv.Must(s.Run(t.Context(), study.Shard{}))(t)[0], "the record holds all of it")
}

func TestMarksReachTheEventsOfABIDSDerivative(t *testing.T) {
	const withValues = "onset\tduration\tvalue\tsample\r\n5\t0\t7\t640\r\n15\t0\t8\t1920\r\n"
	for raw, want := range map[string]string{
		"": `^onset\tduration\ttrial_type\n9\.\d+\t[34]\S*\tBAD_burst\n$`,
		withValues: `^onset\tduration\tvalue\tsample\ttrial_type\n` +
			`5\t0\t7\t640\t7\n9\.\d+\t\S+\tn/a\t12\d\d\tBAD_burst\n15\t0\t8\t1920\t8\n$`,
	} {
		s, _, add := newBIDS(t)
		s.Include = []string{"sub-02_*"}
		shake(t, filepath.Join(s.Folder, count+"eeg.edf"))
		if raw != "" {
			add(count+"events.tsv", raw)
		}
		redone(t, s)
		assert.Regexp(t, want, contents(t, s.Out)[count+"desc-clean_events.tsv"])

		s.Options.NoMarks = true
		redone(t, s)
		assert.Equal(t, strings.ReplaceAll(raw, "\r", ""), contents(t, s.Out)[count+"desc-clean_events.tsv"])
	}
}
