package main

import (
	"context"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/ordering"
)

// A benchCase is one task that both unmix and a peer do.
type benchCase struct {
	name string
	ours timedFunc
	env  []string // added to the environment of our side
	peer peer

	// The case is run only on data with channels in this range. A maxChannels of 0
	// means no limit.
	minChannels, maxChannels int

	target target
}

// A timedFunc does our side of a case on the data x.
type timedFunc func(x *mat.Dense, seed uint64) (outcome, error)

// A peer is the other implementation in a case.
type peer struct {
	function string   // in peers.py, or rFunction
	name     string   // in the table
	env      []string // added to its environment

	// These limit a slow peer; 0 means no limit. Above maxChannels, the yardstick takes
	// its place.
	maxRuns, maxChannels int
}

// The values of peer.function that get special treatment.
const (
	rFunction         = "r"         // run peer.R in place of peers.py
	iterationFunction = "iteration" // also print our share of the processor's peak
)

// yardstick stands in for a peer that Debian lacks. It is one iteration of
// scikit-learn's FastICA, and our time is printed as a multiple of it, in the unit "sk".
var yardstick = peer{function: "sk", name: "sk"}

// A target is the least speed-up over the peer or, against the yardstick, the greatest
// cost. Zero means no target.
type target struct {
	small float64 // for up to smallChannels channels
	large float64 // for more
}

const smallChannels = 32

var cases = []benchCase{
	{
		name:   "fastica-iteration",
		ours:   iteration(fastica.Backend{}, warmStart),
		peer:   peer{function: iterationFunction, name: "scikit-learn"},
		target: target{small: 3.5, large: 3.5},
	},
	{
		name:   "fastica",
		ours:   fit(fastica.Backend{}),
		peer:   peer{function: "fastica", name: "scikit-learn"},
		target: target{small: 7, large: 7},
	},
	{
		name:   "fastica-iteration-avx2",
		ours:   iteration(fastica.Backend{}, warmStart),
		env:    avx2,
		peer:   peer{function: iterationFunction, name: "scikit-learn"},
		target: target{small: 2.5, large: 2.5},
	},
	{
		name:   "fastica-avx2",
		ours:   fit(fastica.Backend{}),
		env:    avx2,
		peer:   peer{function: "fastica", name: "scikit-learn"},
		target: target{small: 2.5, large: 2.5},
	},
	{
		name:   "fastica-both-avx2",
		ours:   fit(fastica.Backend{}),
		env:    avx2,
		peer:   peer{function: "fastica", name: "scikit-learn", env: peerAVX2},
		target: target{small: 10, large: 10},
	},
	{
		name:   "infomax",
		ours:   fit(infomax.Backend{}),
		peer:   peer{function: "infomax", name: "MNE", maxRuns: 3},
		target: target{small: 20, large: 20},
	},
	{
		name:   "jade",
		ours:   fit(jade.Backend{}),
		peer:   peer{function: rFunction, name: "R icajade", maxRuns: 3, maxChannels: 32},
		target: target{small: 50},
	},
	{
		name:   "ordering",
		ours:   fit(ordering.Backend{Candidates: 40}),
		peer:   yardstick,
		target: target{small: 45},
	},
	{
		name:   "amica",
		ours:   fit(amica.Backend{}),
		peer:   yardstick,
		target: target{small: 300},
	},
	{
		name:   "amica-classic-iteration",
		ours:   iteration(amica.Backend{Solver: amica.Classic}, coldStart),
		peer:   yardstick,
		target: target{small: 1.6, large: 1.2},
	},
	{
		name:        "cw-ica",
		ours:        cwica,
		peer:        peer{function: "cwica", name: "scikit-learn, SciPy", maxRuns: 3},
		minChannels: 6,
		maxChannels: 32,
		target:      target{small: 10},
	},
}

// appliesTo reports whether the case is run on data with so many channels.
func (c benchCase) appliesTo(channels int) bool {
	tooMany := c.maxChannels > 0 && channels > c.maxChannels
	return channels >= c.minChannels && !tooMany
}

// An outcome is what one run reports, as JSON.
type outcome struct {
	Seconds float64
	W       []float64 // the unmixing matrix, row by row; nil unless the run is a whole fit
	PeakMB  float64
}

// fit returns a function that times a whole fit of b with default options.
func fit(b ica.Backend) timedFunc { return fitComponents(b, 0) }

// fitComponents is like fit, but sets Options.Components.
func fitComponents(b ica.Backend, components int) timedFunc {
	return func(x *mat.Dense, seed uint64) (outcome, error) {
		start := time.Now()
		r, err := b.Fit(context.Background(), x, ica.Options{Components: components, Seed: seed})
		if err != nil {
			return outcome{}, err
		}
		return outcome{Seconds: time.Since(start).Seconds(), W: r.W.RawMatrix().Data}, nil
	}
}

// cwica times CW_ICA with FastICA: 10 repetitions, up to 16 components.
func cwica(x *mat.Dense, seed uint64) (outcome, error) {
	channels, _ := x.Dims()
	estimator := dimension.CWICA{Max: min(16, channels/2), Repetitions: 10, Seed: seed}
	start := time.Now()
	_, err := estimator.Estimate(context.Background(), x, fastica.Backend{})
	return outcome{Seconds: time.Since(start).Seconds()}, err
}

// The values of the argument warm.
const (
	warmStart = true
	coldStart = false
)

// iteration returns a function that times one iteration of b on all cores.
func iteration(b ica.Backend, warm bool) timedFunc {
	return func(x *mat.Dense, _ uint64) (outcome, error) {
		seconds, err := timeIteration(b, x, warm, 0)
		return outcome{Seconds: seconds}, err
	}
}

const timedIterations = 20

// timeIteration returns the mean time of iterations that, like the peers', are float64
// passes over all samples. If warm is set, the fit starts from the principal components,
// which some backends need in order to skip their cheaper stages.
func timeIteration(b ica.Backend, x *mat.Dense, warm bool, workers int) (seconds float64, err error) {
	var ends []time.Time
	opt := ica.Options{
		MaxIter:   timedIterations + 1, // the timing begins at the end of the first
		Tol:       1e-300,
		NoSources: true,
		Workers:   workers,
		Progress:  func(ica.Progress) { ends = append(ends, time.Now()) },
	}
	if warm {
		pca, err := ica.Whiten(context.Background(), x, opt)
		if err != nil {
			return 0, err
		}
		opt.Start = pca.W
	}
	if _, err := b.Fit(context.Background(), x, opt); err != nil {
		return 0, err
	}
	last := len(ends) - 1
	return ends[last].Sub(ends[0]).Seconds() / float64(max(1, last)), nil
}
