package head

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A Channel is one signal of a montage.
type Channel struct {
	Label    string
	Position *r3.Vec // nil if unknown
	Scalp    bool    // false for what is no EEG, such as an EOG channel
}

// An Electrode is a contact with the scalp.
type Electrode struct {
	Name   string
	Place  r3.Vec // on the unit sphere, if Placed
	Placed bool
}

// A Montage relates channels to electrodes. A channel such as Fp1-F7 is the
// difference of two; any other is one against a common reference.
type Montage struct {
	Sphere     Sphere
	Scalp      []int // the channels that are EEG
	Electrodes []Electrode

	channels int
	wires    [][2]int // the electrodes of each of Scalp; −1 is the common reference

	// Unmix, electrodes × channels, gives the electrodes' potentials, but for a
	// constant. It is nil if there are no electrodes.
	Unmix *mat.Dense
}

// NewMontage places the channels by their positions, or else by their labels.
func NewMontage(channels []Channel) *Montage {
	m := &Montage{channels: len(channels)}
	places, sphere := placeAll(channels)
	m.Sphere = sphere
	sockets := Sockets(labelsOf(channels))
	named := func(name string) int {
		p, _ := Standard(name)
		i := slices.IndexFunc(m.Electrodes, func(e Electrode) bool { return e.Placed && e.Place == p })
		if i < 0 {
			i, m.Electrodes = len(m.Electrodes), append(m.Electrodes, Electrode{name, p, true})
		}
		return i
	}
	pairs := false
	for i, c := range channels {
		if !c.Scalp {
			continue
		}
		m.Scalp = append(m.Scalp, i)
		if plus, minus, ok := Pair(c.Label); ok && !sockets[i] {
			m.wires, pairs = append(m.wires, [2]int{named(plus), named(minus)}), true
			continue
		}
		m.wires = append(m.wires, [2]int{len(m.Electrodes), -1})
		m.Electrodes = append(m.Electrodes, Electrode{c.Label, places[i], places[i] != r3.Vec{}})
	}
	if m.wires == nil {
		return m
	}
	m.Unmix = mat.NewDense(len(m.Electrodes), len(channels), nil)
	for j, w := range m.wires {
		m.Unmix.Set(w[0], m.Scalp[j], 1)
		if w[1] >= 0 {
			m.Unmix.Set(w[1], m.Scalp[j], m.Unmix.At(w[1], m.Scalp[j])-1)
		}
	}
	if pairs {
		m.Unmix = m.solve(m.Unmix)
	}
	return m
}

// solve returns the least-squares inverse of the wiring, given as electrodes ×
// channels. Chains of pairs that share no electrode float against each other, so
// a faint pull between neighbours sets their levels.
func (m *Montage) solve(wiring *mat.Dense) *mat.Dense {
	var normal mat.SymDense
	normal.SymOuterK(1, wiring)
	for i, a := range m.Electrodes {
		normal.SetSym(i, i, normal.At(i, i)+1e-8)
		for j, b := range m.Electrodes[:i] {
			if a.Placed && b.Placed {
				pull := 1e-3 * math.Exp(-degrees(a.Place, b.Place)/20)
				normal.SetSym(i, i, normal.At(i, i)+pull)
				normal.SetSym(j, j, normal.At(j, j)+pull)
				normal.SetSym(i, j, normal.At(i, j)-pull)
			}
		}
	}
	var chol mat.Cholesky
	var inverse mat.Dense
	chol.Factorize(&normal)            // positive definite by construction
	_ = chol.SolveTo(&inverse, wiring) // and its condition is below 1e12
	return &inverse
}

// Potentials returns the electrodes' potentials for one value of each channel.
func (m *Montage) Potentials(values []float64) []float64 {
	out := make([]float64, len(m.Electrodes))
	for i := range out {
		out[i] = floats.Dot(m.Unmix.RawRowView(i), values)
	}
	return out
}

// Departures returns how far each electrode's potential is from the median of
// those that it is wired to, directly or not. No reference changes that.
func (m *Montage) Departures(values []float64) []float64 {
	chain := make([]int, len(m.Electrodes)+1) // the last is the common reference
	for i := range chain {
		chain[i] = i
	}
	for _, w := range m.wires {
		from, to := chain[w[0]], chain[(w[1]+len(chain))%len(chain)]
		for i := range chain {
			if chain[i] == from {
				chain[i] = to
			}
		}
	}
	v, members := m.Potentials(values), map[int][]float64{}
	for i := range v {
		members[chain[i]] = append(members[chain[i]], v[i])
	}
	for i := range v {
		v[i] = math.Abs(v[i] - dsp.Middle(members[chain[i]]))
	}
	return v
}

// Posterior divides the placed channels into those with an electrode over the
// back of the head, like P3 and O1, and the others. A reference that all share
// does not count.
func (m *Montage) Posterior() (back, others []int) {
	shared := !slices.ContainsFunc(m.wires, func(w [2]int) bool { return w[1] != m.wires[0][1] })
	behind := func(e int) bool { return e >= 0 && m.Electrodes[e].Place.Y < -0.55 }
	for j, w := range m.wires {
		if behind(w[0]) || !shared && behind(w[1]) {
			back = append(back, m.Scalp[j])
		} else if m.Electrodes[w[0]].Placed {
			others = append(others, m.Scalp[j])
		}
	}
	return back, others
}

func labelsOf(channels []Channel) []string {
	labels := make([]string, len(channels))
	for i, c := range channels {
		labels[i] = c.Label
	}
	return labels
}

// SphereOf fits a sphere to the scalp channels' own positions. Some files put
// those that they do not know at the origin.
func SphereOf(channels []Channel) Sphere {
	var points []r3.Vec
	for _, c := range channels {
		if c.Scalp && c.Position != nil && r3.Norm(*c.Position) > 0 {
			points = append(points, *c.Position)
		}
	}
	return FitSphere(points)
}

// ByLabel returns the standard place of each scalp channel, or the zero vector.
// Pairs have that of their first electrode if all share the second, which is
// then just the reference.
func ByLabel(channels []Channel) []r3.Vec {
	places, references := make([]r3.Vec, len(channels)), map[string]bool{}
	for _, c := range channels {
		if _, minus, ok := Pair(c.Label); ok && c.Scalp {
			references[minus] = true
		}
	}
	for i, socket := range Sockets(labelsOf(channels)) {
		label := channels[i].Label
		if plus, _, ok := Pair(label); ok && len(references) == 1 {
			label = plus
		}
		if channels[i].Scalp && !socket {
			places[i], _ = Standard(label)
		}
	}
	return places
}

// placeAll returns each channel's place on the unit sphere, or the zero vector.
// Positions that most labels contradict have other axes than ours, and are ignored.
func placeAll(channels []Channel) ([]r3.Vec, Sphere) {
	sphere, standard := SphereOf(channels), ByLabel(channels)
	places := slices.Clone(standard)
	var offsets []float64
	for i, c := range channels {
		if p := c.Position; c.Scalp && p != nil && r3.Norm(*p) > 0 && r3.Norm(sphere.Direction(*p)) > 0 {
			if places[i] = sphere.Direction(*p); standard[i] != (r3.Vec{}) {
				offsets = append(offsets, degrees(places[i], standard[i]))
			}
		}
	}
	if 2*len(offsets) > len(channels) && dsp.Median(offsets) > 30 {
		return standard, sphere
	}
	return places, sphere
}
