package artifact

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/internal/eeg/head"
)

// A component is the evidence about one component. The rules are its methods.
type component struct {
	*evidence

	signal     []float64 // its source
	slow, fast []float64 // those bands of the source
	power      []float64 // the source's mean spectrum

	weights   []float64    // its map, over the channels
	sizes     []float64    // the map's magnitude at each electrode
	strongest int          // the electrode at which that is largest
	gain      float64      // the magnitude there
	dipole    *head.Dipole // nil if too few electrodes have a place
}

// component returns the evidence about component k.
func (e *evidence) component(ctx context.Context, k int) (component, error) {
	source := e.Sources.One(k)
	slow, err := source.Band(ctx, 1, 0, slowEnd)
	if err != nil {
		return component{}, err
	}
	fast, err := source.Band(ctx, 1, fastStart, fastEnd)
	if err != nil {
		return component{}, err
	}
	sizes := e.magnitudes[k]
	strongest := floats.MaxIdx(sizes)
	c := component{
		evidence:  e,
		signal:    source.Row(0),
		slow:      slow.Row(0),
		fast:      fast.Row(0),
		power:     e.spectra.Mean.RawRowView(k),
		weights:   mat.Col(nil, k, e.A),
		sizes:     sizes,
		strongest: strongest,
		gain:      sizes[strongest],
	}
	if e.dipoles != nil {
		dipole := e.dipoles.Fit(c.weights)
		c.dipole = &dipole
	}
	return c, nil
}

// slowShare returns the share of the source's power below 40 Hz that is below 5 Hz.
func (c component) slowShare() float64 { return c.slowShareOf(c.power) }

// size returns the highAmplitude of a band of the source at its strongest electrode.
func (c component) size(band []float64) float64 { return c.gain * c.highAmplitude(band) }

// closestReference returns the name of the reference that correlates most with the source,
// and their absolute correlation. It returns "" and 0 if there is none.
func (c component) closestReference(references []Reference) (name string, correlation float64) {
	for _, ref := range references {
		if r := math.Abs(stat.Correlation(c.signal, ref.Signal, nil)); r > correlation {
			name = ref.Name
			correlation = r
		}
	}
	return name, correlation
}

// runnerUp returns the map's magnitude at its second electrode, as a share of that at its
// strongest.
func (c component) runnerUp() float64 {
	others := slices.Clone(c.sizes)
	others[c.strongest] = 0
	return floats.Max(others) / max(c.gain, math.SmallestNonzeroFloat64)
}
