package eeg

import (
	"context"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/engine"
)

// A Dipole is the one current source in a spherical head that best explains a
// component's map. Sources in the brain tend to leave a residual under 0.1 or
// 0.15 (Delorme et al. 2012, "Independent EEG sources are dipolar").
type Dipole struct {
	// Position has the axes and the unit of [Channel.Position].
	Position r3.Vec

	// Eccentricity is its distance from the centre of the head, in radii. It is
	// at most 0.88, just inside the skull, where eyes and muscles end up.
	Eccentricity float64

	// Residual is the share of the map's variance that the dipole leaves,
	// against the average reference: from 0 to 1.
	Residual float64
}

// Dipoles fits a dipole to each column of m.A. Channels are matched by name, and
// those of kind EEG are placed by their own or else their standard positions,
// also in bipolar pairs. It needs 12 such electrodes.
//
// The head is the sphere that fits the positions, with the four shells of
// MNE-Python's sphere model. A real head differs, so a position is only a guide.
func (r *Recording) Dipoles(m *ica.Model) ([]Dipole, error) {
	rows, err := r.modelRows(m)
	if err != nil {
		return nil, err
	}
	all, channels := positioned(r.Channels), make([]Channel, len(rows))
	for i, row := range rows {
		channels[i] = all[row]
	}
	montage := montageOf(channels)
	fitter := head.NewDipoleFitter(montage)
	if fitter == nil {
		return nil, invalid("a dipole needs 12 electrodes with positions; give the channels a Position or standard names")
	}
	dipoles := make([]head.Dipole, m.W.RawMatrix().Rows)
	fit := func(k int) { dipoles[k] = fitter.Fit(mat.Col(nil, k, m.A)) }
	err = engine.Each(context.Background(), 0, len(dipoles), func() func(int) { return fit })
	return publicDipoles(dipoles, montage.Sphere), err
}

func publicDipoles(dipoles []head.Dipole, s head.Sphere) (out []Dipole) {
	for _, d := range dipoles {
		out = append(out, Dipole{Position: s.Point(d.Place), Eccentricity: r3.Norm(d.Place), Residual: d.Residual})
	}
	return out
}
