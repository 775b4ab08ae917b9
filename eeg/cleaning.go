package eeg

import (
	"github.com/unmix/unmix/ica"
)

// A Cleaning is the result of [Clean], with the evidence for it.
type Cleaning struct {
	// Original is a copy of the input, re-referenced if the options asked for that.
	// Cleaned is the same recording without the artifacts. Both have all channels.
	// Neither is filtered, except that CleanOptions.LowPass applies to Cleaned.
	//
	// Cleaned.ICA is the model of Fit without the components that were removed
	// entirely, so the later components have lower numbers there.
	Original, Cleaned *Recording

	// Sampled is set by [CleanStreams] if Original, Cleaned and Sources do not hold the
	// whole recording. They then hold the sample of it on which the decisions were
	// made: only the fitted channels, for at most half an hour, and perhaps at a lower
	// rate. Omitted then refers to the columns of that sample.
	Sampled bool

	// Sources are the components of the recording as it was prepared for the fit:
	// high-passed, and without tones.
	Sources *Recording

	// Fit is the decomposition. Fit.Channels names the fitted channels. A model given
	// in CleanOptions.Model is reported as converged after 0 iterations.
	Fit *ica.Result

	// Channels are the fitted channels, one for each row of Fit.A. A channel without a
	// position of its own has its standard position, if there is one.
	Channels []Channel

	// Scores is components × artifacts, as from [Recording.Scores].
	Scores [][]Score

	// Dipoles has a dipole for each component, as from [Recording.Dipoles]. It is nil
	// if too few electrodes have a position.
	Dipoles []Dipole

	// Removed lists the components that were subtracted, partly or entirely, in
	// increasing order. If implausibly many components were flagged as artifacts, only
	// some of them are subtracted.
	Removed []int

	// Tones are the tones that were found, in order of increasing frequency.
	Tones []Tone

	// Outcome measures the effect of subtracting the components.
	Outcome Outcome

	// Audit measures how much brain signal was lost, and which artifacts remain.
	Audit Audit

	// BadChannels were left out of the fit. They are unchanged in Cleaned, except for
	// those that were interpolated.
	BadChannels []BadChannel

	// Interpolated names the bad channels that were replaced by interpolation.
	Interpolated []string

	// Omitted are the spans of samples that were left out of the fit, in order. They
	// cover gross outliers, flat padding, events whose Text begins with "BAD" in upper
	// or lower case, and the spans of CleanOptions.ICA.Omit.
	Omitted []ica.Span

	// Notes say where Clean departed from its usual course. Warnings are reasons to
	// distrust Cleaned. Both are sentences to be shown, not parsed.
	Notes, Warnings []string

	// TypedWarnings are the Warnings, each with a kind that a program can test.
	TypedWarnings []Warning
}
