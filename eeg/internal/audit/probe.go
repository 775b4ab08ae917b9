package audit

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
)

// Probes lie under these electrodes. The side sites are so near the eyes and the jaw's
// muscles that removing those always costs some of their signal. The frontal poles are
// left out: no cleaning can tell a source there from the eyes.
var (
	mainSites = []string{"Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "Oz"}
	sideSites = []string{"F3", "F4", "T7", "T8"}
)

const (
	// probeSeconds is for how long a probe is passed through the cleaning.
	probeSeconds = 180

	// probeDepth is a probe's distance from the centre, in head radii: in the cortex.
	probeDepth = 0.62

	// A site is probed if an electrode lies within this many degrees of it.
	inView = 30

	// With fewer placed electrodes than this, a map says too little of its place.
	fewestPlaced = 4

	// modelError is the variance, as a share of a channel's, by which the maps of a
	// spherical head may miss those of the real one.
	modelError = 0.05
)

// A Probe is a source in the brain, and the share of its amplitude that survives.
type Probe struct {
	Site string
	Kept float64
}

// probeWave returns noise of unit variance on the time axis of x. Its power falls as 1/f, as
// the brain's does. The same axis always gets the same wave.
func probeWave(ctx context.Context, x dsp.Signals) ([]float64, error) {
	random := rand.New(rand.NewPCG(0, 0))
	wave := make([]float64, x.Len())
	noise := x.With(mat.NewDense(1, x.Len(), nil))
	noise.Stretches = []ica.Span{{End: x.Len()}}
	const octaves = 5
	for octave := range octaves {
		for t := range wave {
			noise.Row(0)[t] = random.NormFloat64()
		}
		from := math.Ldexp(bandLow, octave)
		band, err := noise.Band(ctx, 1, from, 2*from)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(wave, 1/math.Sqrt(from), band.Row(0))
	}
	if size := stat.PopStdDev(wave, nil); size > 0 {
		floats.Scale(1/size, wave)
	}
	return wave, nil
}

// A Transfer returns the matrix by which a cleaning multiplies the map of a small signal
// with the given wave, if that is added to x.
type Transfer func(ctx context.Context, workers int, x dsp.Signals, wave []float64) (*mat.Dense, error)

// WorstProbes returns the probes of which least survives the cleaning: among the main
// sites, and among those at the side. A probe's Site is empty if none of its sites could
// be probed, as when no electrode is near any.
func (c Comparison) WorstProbes(ctx context.Context, measure Transfer) (main, side Probe, err error) {
	placed := c.Montage.PlacedElectrodes()
	if len(placed) < fewestPlaced {
		return Probe{}, Probe{}, nil
	}
	x := c.Before.Outside(c.Omit).Excerpt(probeSeconds)
	wave, err := probeWave(ctx, x)
	if err != nil {
		return Probe{}, Probe{}, err
	}
	transfer, err := measure(ctx, c.Workers, x, wave)
	if err != nil {
		return Probe{}, Probe{}, err
	}
	x, err = x.Band(ctx, c.Workers, bandLow, bandHigh)
	if err != nil {
		return Probe{}, Probe{}, err
	}
	p := prober{montage: c.Montage, placed: placed, transfer: transfer}
	if !p.learnBackground(x) {
		return Probe{}, Probe{}, nil
	}
	return p.worst(mainSites), p.worst(sideSites), nil
}

// A prober passes the maps of dipoles through a cleaning.
type prober struct {
	montage  *head.Montage
	placed   []int      // the electrodes that have a place
	transfer *mat.Dense // the result of a Transfer

	// background is the channels' covariance in calm seconds. Precision is the inverse
	// of that plus the error of the head model.
	background *mat.SymDense
	precision  mat.SymDense
}

// learnBackground sets background and precision from the calmer half of the seconds of x. It
// reports whether the precision exists.
func (p *prober) learnBackground(x dsp.Signals) bool {
	seconds, sizes := secondsOf(x)
	median := dsp.Median(sizes)
	var loud []ica.Span
	for k, u := range seconds {
		if sizes[k] > median {
			loud = append(loud, u)
		}
	}
	p.background = covariance(x.Without(dsp.Union(loud)))
	regularised := mat.NewSymDense(x.Rows(), nil)
	regularised.CopySym(p.background)
	typical := regularised.Trace() / float64(x.Rows())
	for i := range x.Rows() {
		// A channel that is the reference has no variance of its own.
		variance := cmp.Or(regularised.At(i, i), typical)
		regularised.SetSym(i, i, (1+modelError)*variance)
	}
	var chol mat.Cholesky
	if !chol.Factorize(regularised) {
		return false
	}
	_ = chol.InverseTo(&p.precision) // channels in different units look ill-conditioned, but are not
	return true
}

// worst probes those of the sites that have an electrode near them, and returns the probe of
// which least survives.
func (p *prober) worst(sites []string) Probe {
	var worst Probe
	for _, site := range sites {
		place, _ := head.Standard(site)
		distance := func(i int) float64 { return head.AngleToNearest([]r3.Vec{p.montage.Electrodes[i].Place}, place) }
		nearest := slices.MinFunc(p.placed, func(i, j int) int { return cmp.Compare(distance(i), distance(j)) })
		if distance(nearest) > inView {
			continue
		}
		planted := p.realistic(p.montage.RadialMap(r3.Scale(probeDepth, place)))
		var passed mat.VecDense
		passed.MulVec(p.transfer, planted)
		before := p.potential(planted, nearest)
		kept := p.potential(&passed, nearest) / before
		if before > 0 && (worst.Site == "" || kept < worst.Kept) {
			worst = Probe{Site: site, Kept: kept}
		}
	}
	return worst
}

// potential returns the potential of the map v at one electrode, against the average of the
// placed electrodes.
func (p *prober) potential(v *mat.VecDense, electrode int) float64 {
	all := p.montage.Potentials(v.RawVector().Data)
	value := all[electrode]
	for _, i := range p.placed {
		value -= all[i] / float64(len(p.placed))
	}
	return value
}

// realistic returns the map that this recording would show for one of the head model.
// It drops the patterns that the background lacks, as after an interpolation. No real
// source has them, and the unmixing matrix may magnify them without bound.
func (p *prober) realistic(modelled []float64) *mat.VecDense {
	var weights, v mat.VecDense
	weights.MulVec(&p.precision, p.complete(modelled))
	v.MulVec(p.background, &weights)
	return &v
}

// complete fills in what the head model cannot know of a map: the potential at the
// reference, and at the channels that are NaN. It chooses the values that make the map
// most like the recording's own signals.
func (p *prober) complete(known []float64) *mat.VecDense {
	n := len(known)
	v := mat.NewVecDense(n, slices.Clone(known))
	var unknowns []float64 // a row for each: the map of one unit of it
	reference := make([]float64, n)
	for _, i := range p.montage.Referenced() {
		reference[i] = 1
	}
	for i, value := range known {
		if math.IsNaN(value) {
			unit := make([]float64, n)
			unit[i] = 1
			reference[i] = 0
			unknowns = append(unknowns, unit...)
			v.SetVec(i, 0)
		}
	}
	if floats.Sum(reference) > 0 {
		unknowns = append(unknowns, reference...)
	}
	if unknowns == nil {
		return v
	}
	// Solve for their values by least squares, weighted by the precision.
	u := mat.NewDense(len(unknowns)/n, n, unknowns)
	var weighted, normal mat.Dense
	weighted.Mul(u, &p.precision)
	normal.Mul(&weighted, u.T())
	var misfit, values, correction mat.VecDense
	misfit.MulVec(&weighted, v)
	_ = values.SolveVec(&normal, &misfit) // positive definite, as the precision is
	correction.MulVec(u.T(), &values)
	v.SubVec(v, &correction)
	return v
}
