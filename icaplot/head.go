package icaplot

import (
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot/internal/words"
	geometry "github.com/unmix/unmix/internal/eeg/head"
)

// mapPixels is the width and height of a map's image. Viewers smooth it as they enlarge it.
const mapPixels = 96

// A head interpolates weights over the scalp, for one set of channels. In its coordinates
// the outline of the head is the unit circle.
type head struct {
	names  []string // of all channels, shortened for display
	placed []int    // the indices of the channels that have a position
	sites  []r2.Vec // the projected positions of those channels
	radius float64  // of the coloured disc, which holds all sites

	// spline is pixels × sites, and maps the values at the sites to those at the pixels.
	// It is nil if the channels cannot be drawn as a map.
	spline *mat.Dense
}

// newHead returns the head for the channels of m. Their positions are looked up in
// channels, as ScalpMaps describes.
func newHead(m *ica.Model, channels []eeg.Channel) (*head, error) {
	if err := m.Validate(); err != nil {
		return nil, invalid("%w", err)
	}
	n, _ := m.A.Dims()
	if m.Channels == nil && len(channels) != n {
		return nil, invalid("%d channels for a model of %d: pass those that were fitted, or set the model's Channels",
			len(channels), n)
	}
	h := &head{}
	var positions []r3.Vec
	for i := range n {
		channel, err := modelChannel(m, i, channels)
		if err != nil {
			return nil, err
		}
		h.names = append(h.names, words.Channel(channel.Name))

		// Some files put the sensors whose position is unknown at the origin.
		p := channel.Position
		if p == nil || *p == (r3.Vec{}) {
			continue
		}
		name := fmt.Sprintf("the position of %q", channel.Name)
		if err := checkDrawable(name, []float64{p.X, p.Y, p.Z}); err != nil {
			return nil, err
		}
		h.placed = append(h.placed, i)
		positions = append(positions, *p)
	}

	const minPlaced = 3
	atLeastHalfPlaced := 2*len(positions) >= n
	if len(positions) >= minPlaced && atLeastHalfPlaced {
		h.sites = project(positions)
		h.radius = discRadius(h.sites)
		h.spline = h.fitSpline()
	}
	return h, nil
}

// modelChannel returns the one among channels that is channel i of the model.
func modelChannel(m *ica.Model, i int, channels []eeg.Channel) (eeg.Channel, error) {
	if m.Channels == nil {
		return channels[i], nil
	}
	name := m.Channels[i]
	index := slices.IndexFunc(channels, func(c eeg.Channel) bool { return c.Name == name })
	if index < 0 {
		return eeg.Channel{}, invalid(
			"the model's channel %q is not among the channels: pass those of the fitted recording", name)
	}
	return channels[index], nil
}

// hasMaps reports whether weights can be drawn as scalp maps. If not, they are drawn as
// bars.
func (h *head) hasMaps() bool { return h.spline != nil }

// project maps positions to the plane by the azimuthal equidistant projection. The distance
// of a site from the origin is its angle from the top of the fitted sphere, and is 1 for a
// right angle. A layout in which every Z is 0 is already flat, and is only scaled.
func project(positions []r3.Vec) []r2.Vec {
	flat := true
	widest := 0.0
	for _, p := range positions {
		flat = flat && p.Z == 0
		widest = max(widest, math.Hypot(p.X, p.Y))
	}
	centre := geometry.FitSphere(positions).Centre
	sites := make([]r2.Vec, len(positions))
	for i, p := range positions {
		p = r3.Sub(p, centre)
		fromAxis := math.Hypot(p.X, p.Y)
		distance := math.Atan2(fromAxis, p.Z) / (math.Pi / 2)
		if flat {
			distance = fromAxis / widest
		}
		sin, cos := math.Sincos(math.Atan2(p.Y, p.X))
		sites[i] = r2.Vec{X: distance * cos, Y: distance * sin}
	}
	return sites
}

// discRadius returns the radius of a disc that holds the head's outline and all sites.
func discRadius(sites []r2.Vec) float64 {
	const clearance = 0.03 // between the outermost site and the rim
	radius := 1.0
	for _, s := range sites {
		radius = max(radius, r2.Norm(s)+clearance)
	}
	return radius
}

// fitSpline returns the matrix for h.spline, or nil if the sites make it singular. It is
// that of a thin-plate spline, the surface that bends least while it passes through the
// values.
func (h *head) fitSpline() *mat.Dense {
	const (
		affineTerms = 3    // 1, x and y
		ridge       = 1e-6 // allows sensors to coincide, or all to lie on a line
	)
	n := len(h.sites)
	terms := n + affineTerms
	system := mat.NewDense(terms, terms, nil)
	for i, s := range h.sites {
		h.splineBasis(system.RawRowView(i), s)
		system.Set(i, i, ridge)
		for j := n; j < terms; j++ {
			system.Set(j, i, system.At(i, j))
			system.Set(j, j, -ridge)
		}
	}
	var inverse mat.Dense
	if err := inverse.Inverse(system); err != nil {
		return nil
	}

	basis := mat.NewDense(mapPixels*mapPixels, terms, nil)
	for i := range mapPixels * mapPixels {
		p := h.pixelCentre(i%mapPixels, i/mapPixels)
		h.splineBasis(basis.RawRowView(i), p)
		floats.Scale(h.fade(p), basis.RawRowView(i))
	}
	var spline mat.Dense
	spline.Mul(basis, inverse.Slice(0, terms, 0, n))
	return &spline
}

// splineBasis sets dst, which must be all zeros, to the spline's basis functions at p.
// Those are r²·log r² of the distance r to each site, followed by 1, x and y.
func (h *head) splineBasis(dst []float64, p r2.Vec) {
	for j, s := range h.sites {
		if squared := r2.Norm2(r2.Sub(p, s)); squared > 0 {
			dst[j] = squared * math.Log(squared)
		}
	}
	copy(dst[len(h.sites):], []float64{1, p.X, p.Y})
}

// fade returns the factor for the map's value at p. It is 1 inside the head's outline and
// at a sensor, and falls to 0 with the distance from both. One low sensor widens the disc
// all round, and without the fading the spline would invent peaks where nothing was
// measured.
func (h *head) fade(p r2.Vec) float64 {
	const reach = 0.2 // the distance at which the factor is 1/e
	distance := max(0, r2.Norm(p)-1)
	for _, s := range h.sites {
		distance = min(distance, r2.Norm(r2.Sub(p, s)))
	}
	return math.Exp(-distance * distance / (reach * reach))
}

// pixelCentre returns the position of a pixel of a map's image.
func (h *head) pixelCentre(x, y int) r2.Vec {
	inHalfPixels := r2.Vec{X: float64(2*x + 1 - mapPixels), Y: float64(2*y + 1 - mapPixels)}
	return r2.Scale(h.radius/mapPixels, inHalfPixels)
}

// image returns the map of the weights, one for each channel and each from −1 to 1. It is
// transparent outside the disc.
func (h *head) image(weights []float64) image.Image {
	values := make([]float64, len(h.placed))
	for i, channel := range h.placed {
		values[i] = weights[channel]
	}
	return weightScale().image(mapPixels, mapPixels, func(x, y int) float64 {
		if r2.Norm(h.pixelCentre(x, y)) > h.radius {
			return math.NaN()
		}
		return floats.Dot(h.spline.RawRowView(y*mapPixels+x), values)
	})
}
