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
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot/internal/words"
	geometry "github.com/unmix/unmix/internal/eeg/head"
)

// ScalpMaps draws the columns of m.A for the given components, or for all, on a
// head seen from above: nose up, left on the left. Each is scaled to its largest
// weight. Sensors below the head's equator lie outside its outline, where the
// colours fade with the distance from them.
//
// The model's channels are found among channels by name or, if it has no names,
// by position. Those without a Position are left out of the maps. Unless at least
// three, and half of them, have one, the weights are drawn as bars instead.
func ScalpMaps(m *ica.Model, channels []eeg.Channel, components ...int) (*Figure, error) {
	h, err := newHead(m, channels)
	if err != nil {
		return nil, err
	}
	_, k := m.A.Dims()
	if len(components) == 0 {
		for j := range k {
			components = append(components, j)
		}
	}
	f := &Figure{}
	for _, j := range components {
		if j < 0 || j >= k {
			return nil, invalid("there is no component %d: the model has 0 to %d", j, k-1)
		}
		f.Labels = append(f.Labels, words.Component(j))
		f.panels = append(f.panels, h.panel(mat.Col(nil, j, m.A)))
	}
	n := len(components)
	cell := vg.Point{X: 110, Y: 120}
	f.columns = min(n, max(8, int(math.Sqrt(float64(n)))))
	if h.mapped() {
		f.key, f.width = weightScale(), keyWidth
	} else {
		cell = vg.Point{X: h.barsWidth(), Y: 160}
		f.columns = max(1, min(n, int(1000/cell.X)))
	}
	f.width += 2*margin + cell.X*vg.Length(f.columns)
	f.height = titleHeight + cell.Y*vg.Length((n+f.columns-1)/f.columns)
	return f, nil
}

func weightScale() *colorScale {
	return &colorScale{axis{label: "relative weight", min: -1, max: 1}, diverging}
}

// mapPixels is the side of a map's image. Viewers smooth it as they enlarge it.
const mapPixels = 96

// A head draws patterns over one set of channels.
type head struct {
	names  []string
	placed []int    // the channels that have a position
	sites  []r2.Vec // where they are; the head's outline is the unit circle
	radius float64  // of the coloured disc

	// spline takes the values at the sites to those at the pixels. It is nil if
	// too few channels are placed.
	spline *mat.Dense
}

func newHead(m *ica.Model, channels []eeg.Channel) (*head, error) {
	if err := m.Validate(); err != nil {
		return nil, invalid("%w", err)
	}
	n, _ := m.A.Dims()
	if m.Channels == nil && len(channels) != n {
		return nil, invalid("%d channels for a model of %d: pass those that were fitted, or set the model's Channels", len(channels), n)
	}
	h := &head{}
	var positions []r3.Vec
	for i := range n {
		at := i
		if m.Channels != nil {
			if at = slices.IndexFunc(channels, func(c eeg.Channel) bool { return c.Name == m.Channels[i] }); at < 0 {
				return nil, invalid("the model's channel %q is not among the channels: pass those of the fitted recording", m.Channels[i])
			}
		}
		ch := channels[at]
		h.names = append(h.names, words.Short(ch.Name))
		// Some files put sensors of unknown position at the origin.
		if p := ch.Position; p != nil && *p != (r3.Vec{}) {
			if err := drawable(fmt.Sprintf("the position of %q", ch.Name), []float64{p.X, p.Y, p.Z}); err != nil {
				return nil, err
			}
			h.placed, positions = append(h.placed, i), append(positions, *p)
		}
	}
	if len(positions) >= 3 && 2*len(positions) >= n {
		h.sites = project(positions)
		h.fitSpline()
	}
	return h, nil
}

func (h *head) mapped() bool { return h.spline != nil }

// project flattens positions so that the distance from the centre is the angle
// from the vertex of their sphere, in right angles. A layout that is flat already
// is only scaled.
func project(positions []r3.Vec) []r2.Vec {
	flat, widest := true, 0.0
	for _, p := range positions {
		flat, widest = flat && p.Z == 0, max(widest, math.Hypot(p.X, p.Y))
	}
	sites, centre := make([]r2.Vec, len(positions)), geometry.FitSphere(positions).Centre
	for i, p := range positions {
		p = r3.Sub(p, centre)
		out := math.Hypot(p.X, p.Y)
		r := math.Atan2(out, p.Z) / (math.Pi / 2)
		if flat {
			r = out / widest
		}
		sin, cos := math.Sincos(math.Atan2(p.Y, p.X))
		sites[i] = r2.Vec{X: r * cos, Y: r * sin}
	}
	return sites
}

// fitSpline sets up a thin-plate spline, the surface that bends least on its
// way through the values.
func (h *head) fitSpline() {
	n := len(h.sites)
	basis := func(dst []float64, p r2.Vec) {
		for j, s := range h.sites {
			if d := r2.Norm2(r2.Sub(p, s)); d > 0 {
				dst[j] = d * math.Log(d)
			}
		}
		dst[n], dst[n+1], dst[n+2] = 1, p.X, p.Y
	}
	// The ridge lets sensors coincide, or all lie on a line.
	const ridge = 1e-6
	system := mat.NewDense(n+3, n+3, nil)
	h.radius = 1
	for i, s := range h.sites {
		h.radius = max(h.radius, r2.Norm(s)+0.03)
		basis(system.RawRowView(i), s)
		system.Set(i, i, ridge)
		for j := n; j < n+3; j++ {
			system.Set(j, i, system.At(i, j))
			system.Set(j, j, -ridge)
		}
	}
	var inverse mat.Dense
	if inverse.Inverse(system) != nil {
		return // bars need no geometry
	}
	pixels := mat.NewDense(mapPixels*mapPixels, n+3, nil)
	for i := range mapPixels * mapPixels {
		p := h.pixel(i%mapPixels, i/mapPixels)
		basis(pixels.RawRowView(i), p)
		floats.Scale(h.trust(p), pixels.RawRowView(i))
	}
	h.spline = &mat.Dense{}
	h.spline.Mul(pixels, inverse.Slice(0, n+3, 0, n))
}

// trust fades the map where it is outside the head and far from any sensor. One
// low sensor widens the disc all round, and the spline would invent poles there.
func (h *head) trust(p r2.Vec) float64 {
	d := max(0, r2.Norm(p)-1)
	for _, s := range h.sites {
		d = min(d, r2.Norm(r2.Sub(p, s)))
	}
	const reach = 0.2
	return math.Exp(-d * d / (reach * reach))
}

func (h *head) pixel(x, y int) r2.Vec {
	return r2.Scale(h.radius/mapPixels, r2.Vec{X: float64(2*x + 1 - mapPixels), Y: float64(2*y + 1 - mapPixels)})
}

// image returns the map of weights from −1 to 1, one for each channel.
func (h *head) image(weights []float64) image.Image {
	values := make([]float64, len(h.placed))
	for i, ch := range h.placed {
		values[i] = weights[ch]
	}
	return weightScale().image(mapPixels, mapPixels, func(x, y int) float64 {
		if r2.Norm(h.pixel(x, y)) > h.radius {
			return math.NaN()
		}
		return floats.Dot(h.spline.RawRowView(y*mapPixels+x), values)
	})
}

// panel draws a weight for each channel. It may change the weights.
func (h *head) panel(weights []float64) panel {
	if largest := floats.Norm(weights, math.Inf(1)); largest > 0 {
		for i := range weights {
			weights[i] /= largest
		}
	}
	if !h.mapped() {
		return h.bars(weights)
	}
	img := h.image(weights)
	return func(c draw.Canvas, label string) {
		c = caption(c, label)
		unit := min(c.Size().X, c.Size().Y) / vg.Length(2*max(1.2, 1.02*h.radius))
		if unit <= 0 {
			return
		}
		at := func(x, y float64) vg.Point {
			return c.Center().Add(vg.Point{X: vg.Length(x), Y: vg.Length(y)}.Scale(unit))
		}
		circle := func(r float64, style draw.LineStyle) {
			var p vg.Path
			p.Move(at(r, 0))
			p.Arc(at(0, 0), vg.Length(r)*unit, 0, 2*math.Pi)
			p.Close()
			c.SetLineStyle(style)
			c.Stroke(p)
		}
		c.DrawImage(vg.Rectangle{Min: at(-h.radius, -h.radius), Max: at(h.radius, h.radius)}, img)
		circle(h.radius, draw.LineStyle{Color: white, Width: 4 * vg.Length(h.radius) * unit / mapPixels}) // hides the jagged rim
		outline := draw.LineStyle{Color: ink, Width: 1}
		circle(1, outline)
		c.StrokeLines(outline, []vg.Point{at(-0.16, 0.987), at(0, 1.18), at(0.16, 0.987)})
		for _, s := range []float64{-1, 1} {
			c.StrokeLines(outline, []vg.Point{at(0.987*s, 0.16), at(1.06*s, 0.2), at(1.1*s, 0.1), at(1.1*s, -0.1), at(1.05*s, -0.22), at(0.98*s, -0.2)})
		}
		var sensors vg.Path
		for _, s := range h.sites {
			const r = 0.022
			sensors.Move(at(s.X-r, s.Y))
			sensors.Line(at(s.X+r, s.Y))
		}
		c.SetLineStyle(draw.LineStyle{Color: ink, Width: 0.044 * unit})
		c.Stroke(sensors)
	}
}

func (h *head) barsWidth() vg.Length { return max(200, 70+7*vg.Length(len(h.names))) }

func (h *head) bars(weights []float64) panel {
	ch := &chart{x: nameAxis("", h.names), y: weightScale().axis}
	for i, w := range weights {
		col := red
		if w < 0 {
			col = blue
		}
		ch.add(box(float64(i)-0.4, float64(i)+0.4, 0, w, col))
	}
	return ch.draw
}
