package eeg

import (
	"context"

	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// minAnalysisRate is the lowest rate, in Hz, to which data are decimated for analysis.
// It preserves the line noise, and the band in which muscle is recognised.
const minAnalysisRate = 150

// decimationFor returns the largest factor by which data at the given rate can be
// decimated without falling below minAnalysisRate.
func decimationFor(rate float64) int {
	const rounding = 1e-6
	return max(1, int(rate/minAnalysisRate+rounding))
}

// excerptSpans returns evenly spread pieces of the given spans of x that add up to about
// the given number of seconds. If the spans are no longer than that, it returns them all.
func excerptSpans(x dsp.Source, spans []ica.Span, seconds float64) []ica.Span {
	const pieceSeconds = 30
	pieceLength := dsp.Samples(pieceSeconds, x.Rate, x.Len())
	return dsp.SpreadPieces(spans, pieceLength, dsp.Samples(seconds, x.Rate, x.Len()))
}

// removeTonesAndDrift subtracts the tones from x, and then high-passes it at highPass Hz.
// It works in place.
func removeTonesAndDrift(ctx context.Context, workers int, x dsp.Signals, tones []tone.Tone, highPass float64) error {
	filter, err := x.DriftFilter(highPass)
	if err != nil {
		return badOption("%v", err)
	}
	if err := tone.Subtract(ctx, workers, x, tones); err != nil {
		return err
	}
	return x.Rewrite(ctx, workers, nil, filter)
}
