package cli

import (
	"math"
	"slices"

	"github.com/unmix/unmix/eeg"
)

// cleanSummary is what clean -json prints. Its fields are described in docs/scripts.md.
type cleanSummary struct {
	Inputs  []string `json:"inputs"`
	Cleaned []string `json:"cleaned"`
	Model   string   `json:"model"`
	Report  string   `json:"report"`

	Channels    []string            `json:"channels"`
	BadChannels []badChannelSummary `json:"bad_channels"`
	Components  int                 `json:"components"`
	Converged   *bool               `json:"converged"`
	Removed     []int               `json:"removed"`
	Flags       []flagSummary       `json:"flags"`
	Tones       []toneSummary       `json:"tones"`

	Blinks     int          `json:"blinks"`
	BlinksLeft *float64     `json:"blinks_left"`
	Audit      auditSummary `json:"audit"`

	Notes        []string `json:"notes"`
	Warnings     []string `json:"warnings"`
	WarningKinds []string `json:"warning_kinds"`
}

type badChannelSummary struct {
	Name         string `json:"name"`
	Reason       string `json:"reason"`
	Interpolated bool   `json:"interpolated"`
}

type flagSummary struct {
	Component int     `json:"component"`
	Artifact  string  `json:"artifact"`
	Score     float64 `json:"score"`
	Reason    string  `json:"reason"`
}

type toneSummary struct {
	Hz      float64 `json:"hz"`
	Removed bool    `json:"removed"`
}

// auditSummary has the names of the columns of study.tsv.
type auditSummary struct {
	ProbeKept     *float64 `json:"probe_kept"`
	SideProbeKept *float64 `json:"side_probe_kept"`
	EvokedKept    *float64 `json:"evoked_kept"`
	SlowFrontal   *float64 `json:"slow_frontal"`
	FocalSize     *float64 `json:"focal_size"`
	BurstShare    *float64 `json:"burst_share"`
}

// summarize returns the summary of a cleaning whose files are not yet written.
func (j *cleanJob) summarize(c *call, cleaning *eeg.Cleaning, runs []eeg.Stream) *cleanSummary {
	outcome := cleaning.Outcome
	s := &cleanSummary{
		Inputs:       orEmpty(c.line.Files),
		Cleaned:      []string{},
		Channels:     cleaning.Fit.Channels,
		BadChannels:  []badChannelSummary{},
		Components:   len(cleaning.Scores),
		Removed:      orEmpty(cleaning.Removed),
		Flags:        []flagSummary{},
		Tones:        []toneSummary{},
		Blinks:       outcome.Blinks,
		BlinksLeft:   measured(outcome.BlinkAfter/outcome.BlinkBefore, outcome.Blinks > 0),
		Audit:        summarizeAudit(&cleaning.Audit),
		Notes:        []string{},
		Warnings:     orEmpty(cleaning.Warnings),
		WarningKinds: []string{},
	}
	if j.model == "" {
		s.Converged = &cleaning.Fit.Converged
	}
	for _, bad := range cleaning.BadChannels {
		interpolated := slices.Contains(cleaning.Interpolated, bad.Name)
		s.BadChannels = append(s.BadChannels,
			badChannelSummary{Name: bad.Name, Reason: bad.Reason, Interpolated: interpolated})
	}
	for k := range cleaning.Scores {
		for _, score := range flaggedScores(cleaning, k) {
			s.Flags = append(s.Flags,
				flagSummary{Component: k, Artifact: score.Artifact.String(), Score: score.Value, Reason: score.Reason})
		}
	}
	for _, tone := range cleaning.Tones {
		s.Tones = append(s.Tones, toneSummary{Hz: tone.Freq, Removed: tone.Removed})
	}
	for _, run := range runs {
		s.Notes = append(s.Notes, run.Info.Notes...)
	}
	s.Notes = append(s.Notes, cleaning.Notes...)
	for _, warning := range cleaning.TypedWarnings {
		s.WarningKinds = append(s.WarningKinds, warning.Kind.String())
	}
	return s
}

// summarizeAudit returns what was measured. The audit may be nil.
func summarizeAudit(a *eeg.Audit) auditSummary {
	if a == nil {
		return auditSummary{}
	}
	return auditSummary{
		ProbeKept:     measured(a.Probe.Kept, a.Probe.Site != ""),
		SideProbeKept: measured(a.SideProbe.Kept, a.SideProbe.Site != ""),
		EvokedKept:    measured(a.EvokedKept, a.EvokedEvent != ""),
		SlowFrontal:   measured(a.SlowFrontal, a.SlowFrontal > 0),
		FocalSize:     measured(a.FocalSize, a.FocalSize > 0),
		BurstShare:    measured(a.BurstShare, true),
	}
}

// measured returns a value for JSON, which is null unless it is known and finite.
func measured(value float64, known bool) *float64 {
	if !known || math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}
