package cli

import (
	"path/filepath"

	"github.com/unmix/unmix/eeg/study"
)

// studySummary is what study -json prints. Its fields are described in docs/scripts.md.
type studySummary struct {
	Shard      string         `json:"shard"`
	Index      string         `json:"index"`
	Table      string         `json:"table"`
	Cleaned    int            `json:"cleaned"`
	Doubtful   int            `json:"doubtful"`
	Failed     int            `json:"failed"`
	Skipped    int            `json:"skipped"`
	Kept       int            `json:"kept"`
	Recordings []entrySummary `json:"recordings"`
}

type entrySummary struct {
	Path         string       `json:"path"`
	Status       string       `json:"status"`
	Reason       string       `json:"reason"`
	Kept         bool         `json:"kept"`
	Cleaned      string       `json:"cleaned"`
	Model        string       `json:"model"`
	Report       string       `json:"report"`
	Components   int          `json:"components"`
	Removed      []int        `json:"removed"`
	Fit          string       `json:"fit"`
	Chosen       bool         `json:"chosen"`
	Session      []string     `json:"session"`
	BadChannels  []string     `json:"bad_channels"`
	Audit        auditSummary `json:"audit"`
	Warnings     []string     `json:"warnings"`
	WarningKinds []string     `json:"warning_kinds"`
}

func summarizeStudy(out string, shard study.Shard, entries []study.Entry) studySummary {
	s := studySummary{
		Shard:      shard.String(),
		Index:      filepath.Join(out, "index.html"),
		Table:      filepath.Join(out, "study.tsv"),
		Recordings: []entrySummary{},
	}
	for _, e := range entries {
		switch e.Status {
		case study.Cleaned:
			s.Cleaned++
		case study.Doubtful:
			s.Doubtful++
		case study.Failed:
			s.Failed++
		case study.Skipped:
			s.Skipped++
		}
		if e.Kept {
			s.Kept++
		}
		s.Recordings = append(s.Recordings, summarizeEntry(e))
	}
	return s
}

func summarizeEntry(e study.Entry) entrySummary {
	s := entrySummary{
		Path:         e.Path,
		Status:       e.Status.String(),
		Reason:       e.Reason,
		Kept:         e.Kept,
		Cleaned:      e.Cleaned,
		Model:        e.Model,
		Report:       e.Report,
		Components:   e.Components,
		Removed:      orEmpty(e.Removed),
		Fit:          e.Fit,
		Chosen:       e.Chosen,
		Session:      orEmpty(e.Session),
		BadChannels:  orEmpty(e.BadChannels),
		Audit:        summarizeAudit(e.Audit),
		Warnings:     orEmpty(e.Warnings),
		WarningKinds: []string{},
	}
	for _, kind := range e.WarningKinds {
		s.WarningKinds = append(s.WarningKinds, kind.String())
	}
	return s
}

func (s studySummary) print(c *call) {
	if len(s.Recordings) == 0 {
		return // a shard beyond the last recording
	}
	c.printf("%d cleaned and %d doubtful, of which %d before this run; %d failed; %d skipped\n",
		s.Cleaned, s.Doubtful, s.Kept, s.Failed, s.Skipped)
	c.println("see " + s.Index)
}
