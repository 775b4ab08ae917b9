package eeg

import (
	"context"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/engine"
)

// A Dipole is the single current source in a spherical head that best explains a
// component's scalp map. Sources in the brain tend to leave a residual under 0.1 or 0.15
// (Delorme et al. 2012, "Independent EEG sources are dipolar").
type Dipole struct {
	// Position has the axes and the unit of [Channel.Position].
	Position r3.Vec

	// Eccentricity is the distance from the centre of the head, as a fraction of its
	// radius. It is at most 0.88, just inside the skull. The dipoles of eyes and muscles
	// end up at that limit.
	Eccentricity float64

	// Residual is the fraction of the map's variance that the dipole does not explain,
	// from 0 to 1. It is measured with the average reference.
	Residual float64
}

// Dipoles returns a dipole for each component of m, fitted to its column of m.A. Channels
// are matched by name. Those of kind EEG are placed at their own positions or else at
// their standard ones, and so are both electrodes of a bipolar pair. At least 12
// electrodes must have a position.
//
// The head is the sphere that fits the positions, with the four shells of MNE-Python's
// sphere model. A real head differs from that, so a dipole's position is only a guide.
func (r *Recording) Dipoles(m *ica.Model) ([]Dipole, error) {
	rows, err := r.modelRows(m)
	if err != nil {
		return nil, err
	}
	montage := montageOf(r.positionedChannels(rows))
	fitter := head.NewDipoleFitter(montage)
	if fitter == nil {
		return nil, invalid("a dipole needs 12 electrodes with positions; " +
			"give the channels a Position or standard names")
	}
	dipoles := make([]head.Dipole, m.W.RawMatrix().Rows)
	fit := func(k int) { dipoles[k] = fitter.Fit(mat.Col(nil, k, m.A)) }
	err = engine.Each(context.Background(), 0, len(dipoles), func() func(int) { return fit })
	return dipolesIn(montage.Sphere, dipoles), err
}

// dipolesIn converts dipoles in the unit sphere to dipoles in the given sphere. It returns
// nil if there are none.
func dipolesIn(sphere head.Sphere, dipoles []head.Dipole) []Dipole {
	var out []Dipole
	for _, d := range dipoles {
		out = append(out, Dipole{Position: sphere.Point(d.Place), Eccentricity: r3.Norm(d.Place), Residual: d.Residual})
	}
	return out
}
