package ica

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/inspect"
)

// warnOfLostRank warns if the rank is lower than the shape of the data allows. signals
// is the number of whitened signals that were fitted.
func (r *Result) warnOfLostRank(s *spectrum, signals int) {
	if r.Rank >= s.fullRank() {
		return
	}
	var effect string
	switch {
	case r.Rank == 1:
		effect = "only one component exists"
	case signals == 1:
		effect = "that leaves enough for the one component asked for"
	case signals < r.Rank:
		effect = fmt.Sprintf("that leaves enough for the %d components asked for", signals)
	default:
		effect = fmt.Sprintf("only %d components exist", r.Rank)
	}
	r.warn(WarnRankDeficient, "%d channels have rank %d: some are flat, or follow from others, "+
		"as after an average reference or interpolation; %s%s", len(s.std), r.Rank, effect, s.rankCaveat)
}

// warnOfUnits warns if a reduction to the given number of signals nearly ignores 1% or
// more of the channels. stds holds each channel's standard deviation.
func (r *Result) warnOfUnits(stds []float64, signals int) {
	// A channel is faint if its variance is below this fraction of the average.
	const faintFraction = 1e-3
	channels := len(stds)
	total := floats.Norm(stds, 2)
	var faint []int
	faintShare := 0.0
	for i, std := range stds {
		share := (std / total) * (std / total)
		if std > 0 && share*float64(channels) < faintFraction {
			faint = append(faint, i)
			faintShare += share
		}
	}
	if 100*len(faint) >= channels {
		r.warn(WarnUnits, "the reduction to %d components all but ignores %d of the %d channels (%s), "+
			"which have %.1g of the variance; if that is due to their units, set Options.Standardize",
			signals, len(faint), channels, formatList(faint), faintShare)
	}
}

func (r *Result) warnOfFewSamples(signals, samples int) {
	// The rule of Frank et al., "An exploration of optimal parameters for
	// efficient blind source separation of EEG recordings using AMICA" (2023).
	const samplesPerSquaredComponent = 30
	need := samplesPerSquaredComponent * int64(signals) * int64(signals)
	if int64(samples) < need {
		r.warn(WarnFewSamples, "%d samples are few for %d components, which want %d (%d per squared component); "+
			"use more data or fewer components", samples, signals, need, samplesPerSquaredComponent)
	}
}

func (r *Result) warnIfNotConverged() {
	if r.Converged {
		return
	}
	remedy := "raise MaxIter or Tol"
	if r.Stop == StopStalled {
		remedy = "more would not help: raise Tol"
	}
	r.warn(WarnNotConverged, "not converged after %d iterations (%v); %s, or use fewer components",
		r.Iterations, r.Stop, remedy)
}

// warnOfGaussian sets r.Gaussian, and warns unless it is empty. gaussianRows are rows of
// the solver's B, which origins relates to the components.
func (r *Result) warnOfGaussian(gaussianRows []int, origins []Origin, samples int) {
	for component, o := range origins {
		if slices.Contains(gaussianRows, o.Row) {
			r.Gaussian = append(r.Gaussian, component)
		}
	}
	if len(r.Gaussian) == 0 {
		return
	}
	if len(r.Gaussian) == len(origins) {
		r.warn(WarnGaussian, "no component can be told from Gaussian noise in %d samples; "+
			"if the data are Gaussian, the components mean nothing, as any rotation of them fits as well", samples)
		return
	}
	r.warn(WarnSomeGaussian, "components %s cannot be told from Gaussian noise in %d samples; "+
		"one by one they mean nothing, as any rotation among them fits as well", formatList(r.Gaussian), samples)
}

// warnOfStray sets r.Stray, and warns unless it is empty. dominated lists the rows of
// the solver's B that have most of their variance in a few samples of in.
func (r *Result) warnOfStray(dominated []inspect.Dominated, origins []Origin, in *engine.Input) {
	var components, samples []int
	for component, o := range origins {
		i := slices.IndexFunc(dominated, func(d inspect.Dominated) bool { return d.Row == o.Row })
		if i < 0 {
			continue
		}
		components = append(components, component)
		for _, t := range dominated[i].Samples {
			samples = append(samples, in.Column(t))
		}
	}
	if len(samples) == 0 {
		return
	}
	slices.Sort(samples)
	samples = slices.Compact(samples)
	r.Stray = spansOf(samples)
	r.warn(WarnStray, "a few samples (%s) hold most of the variance of a component (%s); "+
		"if they are faults, they distort all the others: add Result.Stray to Options.Omit and fit again",
		formatList(samples), formatList(components))
}

// spansOf joins consecutive samples, which must be increasing, into spans.
func spansOf(samples []int) []Span {
	var spans []Span
	for _, t := range samples {
		last := len(spans) - 1
		if last >= 0 && spans[last].End == t {
			spans[last].End++
		} else {
			spans = append(spans, Span{Start: t, End: t + 1})
		}
	}
	return spans
}

// formatList returns the first few numbers, separated by commas, and a count of the rest.
func formatList(numbers []int) string {
	const maxShown = 12
	var shown []string
	for _, n := range numbers[:min(len(numbers), maxShown)] {
		shown = append(shown, strconv.Itoa(n))
	}
	list := strings.Join(shown, ", ")
	if len(numbers) > maxShown {
		return fmt.Sprintf("%s and %d more", list, len(numbers)-maxShown)
	}
	return list
}
