package head

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A Channel describes one signal of a recording.
type Channel struct {
	Label    string
	Position *r3.Vec // nil if unknown
	Scalp    bool    // true for EEG, and false for other kinds, such as EOG
}

// An Electrode is a contact with the scalp.
type Electrode struct {
	Name   string
	Place  r3.Vec // on the unit sphere, if Placed
	Placed bool
}

// A Montage relates channels to electrodes. A bipolar channel, such as Fp1-F7, is the
// difference of two electrodes. Any other is one electrode against a common reference.
type Montage struct {
	Sphere     Sphere // fitted to the channels' positions
	Scalp      []int  // the indices of the EEG channels
	Electrodes []Electrode

	// ToElectrodes, electrodes × channels, turns the channels' values into the electrodes'
	// potentials, up to a constant. It is nil if there are no electrodes.
	ToElectrodes *mat.Dense

	channels    int          // their number, of all kinds
	derivations []derivation // one for each of Scalp
}

// A derivation says that a channel is the electrode plus minus the electrode minus.
type derivation struct{ channel, plus, minus int }

// commonReference is the minus of a derivation that is not bipolar.
const commonReference = -1

func (d derivation) bipolar() bool { return d.minus != commonReference }

// NewMontage returns the montage of the channels. It places the electrodes as [Places]
// does, but those of a bipolar channel always by its label.
func NewMontage(channels []Channel) *Montage {
	places, sphere := placeAll(channels)
	sockets := findSockets(channels)
	m := &Montage{Sphere: sphere, channels: len(channels)}
	for i, c := range channels {
		if !c.Scalp {
			continue
		}
		d := derivation{channel: i, minus: commonReference}
		if plus, minus, ok := Pair(c.Label); ok && !sockets[i] {
			d.plus = m.standardElectrode(plus)
			d.minus = m.standardElectrode(minus)
		} else {
			d.plus = m.add(Electrode{Name: c.Label, Place: places[i], Placed: places[i] != r3.Vec{}})
		}
		m.Scalp = append(m.Scalp, i)
		m.derivations = append(m.derivations, d)
	}
	if m.derivations == nil {
		return m
	}
	// Without bipolar channels, the wiring just selects each electrode's channel.
	m.ToElectrodes = m.wiring()
	if slices.ContainsFunc(m.derivations, derivation.bipolar) {
		m.ToElectrodes = m.invert(m.ToElectrodes)
	}
	return m
}

// add appends an electrode, and returns its index.
func (m *Montage) add(e Electrode) int {
	m.Electrodes = append(m.Electrodes, e)
	return len(m.Electrodes) - 1
}

// standardElectrode returns the index of the electrode at the standard place of the
// given name. It adds one if there is none yet.
func (m *Montage) standardElectrode(name string) int {
	place, _ := Standard(name)
	isThere := func(e Electrode) bool { return e.Placed && e.Place == place }
	if i := slices.IndexFunc(m.Electrodes, isThere); i >= 0 {
		return i
	}
	return m.add(Electrode{Name: name, Place: place, Placed: true})
}

// wiring returns the sign with which each electrode enters each channel, as
// electrodes × channels.
func (m *Montage) wiring() *mat.Dense {
	wiring := mat.NewDense(len(m.Electrodes), m.channels, nil)
	for _, d := range m.derivations {
		wiring.Set(d.plus, d.channel, 1)
		if d.bipolar() {
			wiring.Set(d.minus, d.channel, wiring.At(d.minus, d.channel)-1)
		}
	}
	return wiring
}

// invert returns the matrix that estimates the electrodes' potentials from the channels
// by least squares, given the wiring.
//
// The channels do not determine the offset between chains of bipolar pairs that share no
// electrode. A weak penalty on the differences between nearby electrodes settles it.
func (m *Montage) invert(wiring *mat.Dense) *mat.Dense {
	const (
		ridge        = 1e-8
		maxPenalty   = 1e-3
		decayDegrees = 20 // the penalty falls by a factor of e over this distance
	)
	var normal mat.SymDense
	normal.SymOuterK(1, wiring)
	for i, a := range m.Electrodes {
		normal.SetSym(i, i, normal.At(i, i)+ridge)
		for j, b := range m.Electrodes[:i] {
			if a.Placed && b.Placed {
				penalty := maxPenalty * math.Exp(-degrees(a.Place, b.Place)/decayDegrees)
				normal.SetSym(i, i, normal.At(i, i)+penalty)
				normal.SetSym(j, j, normal.At(j, j)+penalty)
				normal.SetSym(i, j, normal.At(i, j)-penalty)
			}
		}
	}
	// Neither step can fail: the matrix is positive definite by construction, and its
	// condition number is below 1e12.
	var chol mat.Cholesky
	chol.Factorize(&normal)
	var inverse mat.Dense
	_ = chol.SolveTo(&inverse, wiring)
	return &inverse
}

// PlacedElectrodes returns the indices of the electrodes that have a place.
func (m *Montage) PlacedElectrodes() []int {
	var placed []int
	for i, e := range m.Electrodes {
		if e.Placed {
			placed = append(placed, i)
		}
	}
	return placed
}

// Referenced returns the channels that are measured against the common reference.
func (m *Montage) Referenced() []int {
	var channels []int
	for _, d := range m.derivations {
		if !d.bipolar() {
			channels = append(channels, d.channel)
		}
	}
	return channels
}

// Potentials returns the potential of each electrode, up to a constant, given one value
// for each channel.
func (m *Montage) Potentials(values []float64) []float64 {
	potentials := make([]float64, len(m.Electrodes))
	for i := range potentials {
		potentials[i] = floats.Dot(m.ToElectrodes.RawRowView(i), values)
	}
	return potentials
}

// Magnitudes returns the size of a map at each electrode, given one value for each
// channel. That is the absolute difference between the electrode's potential and the
// median of its chain, so it does not depend on the reference.
func (m *Montage) Magnitudes(values []float64) []float64 {
	potentials := m.Potentials(values)
	chains := m.chains()
	byChain := map[int][]float64{}
	for i, v := range potentials {
		byChain[chains[i]] = append(byChain[chains[i]], v)
	}
	for i, v := range potentials {
		potentials[i] = math.Abs(v - dsp.MidMedian(byChain[chains[i]]))
	}
	return potentials
}

// chains returns a number for each electrode. Two electrodes have the same number if
// channels connect them, directly, through others, or through the common reference.
func (m *Montage) chains() []int {
	reference := len(m.Electrodes) // it counts as one more electrode
	chains := make([]int, reference+1)
	for i := range chains {
		chains[i] = i
	}
	for _, d := range m.derivations {
		minus := reference
		if d.bipolar() {
			minus = d.minus
		}
		from, to := chains[d.plus], chains[minus]
		for i := range chains {
			if chains[i] == from {
				chains[i] = to
			}
		}
	}
	return chains[:reference]
}

// Posterior divides the placed channels into those with an electrode over the back of
// the head, like P3 and O1, and the others. An electrode that is the reference of all
// channels does not count.
func (m *Montage) Posterior() (back, others []int) {
	const posteriorY = -0.55
	isPosterior := func(electrode int) bool {
		return electrode != commonReference && m.Electrodes[electrode].Place.Y < posteriorY
	}
	referencesDiffer := slices.ContainsFunc(m.derivations, func(d derivation) bool {
		return d.minus != m.derivations[0].minus
	})
	for _, d := range m.derivations {
		switch {
		case isPosterior(d.plus), referencesDiffer && isPosterior(d.minus):
			back = append(back, d.channel)
		case m.Electrodes[d.plus].Placed:
			others = append(others, d.channel)
		}
	}
	return back, others
}
