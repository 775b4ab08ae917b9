package icaplot

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

func rgb(r, g, b uint8) color.RGBA { return color.RGBA{R: r, G: g, B: b, A: 255} }

var (
	white     = rgb(255, 255, 255)
	black     = rgb(30, 30, 30)
	grey      = rgb(165, 165, 165)
	lightGrey = rgb(228, 228, 228)
	blue      = rgb(20, 80, 150)
	red       = rgb(215, 60, 40)

	// Both ramps can be read with red-green colour blindness. The diverging one runs from
	// blue through white to red, and the sequential one from purple to yellow.
	diverging  = ramp{blue, rgb(120, 175, 215), rgb(247, 247, 247), rgb(245, 160, 125), rgb(175, 25, 40)}
	sequential = ramp{rgb(50, 10, 85), rgb(55, 85, 140), rgb(35, 145, 140), rgb(100, 200, 95), rgb(250, 230, 40)}

	// distinctColors are for lines that are few enough to have a legend.
	distinctColors = [...]color.RGBA{
		blue, red, rgb(0, 155, 115), rgb(230, 160, 0), rgb(90, 180, 230), rgb(200, 120, 170), black, grey,
	}
)

// A ramp is a colour gradient, given by evenly spaced colours.
type ramp []color.RGBA

// at returns the colour at the position t, from 0 to 1.
func (r ramp) at(t float64) color.RGBA {
	t *= float64(len(r) - 1)
	i := min(int(t), len(r)-2)
	fraction := t - float64(i)
	blend := func(a, b uint8) uint8 {
		return uint8(math.Round(float64(a) + fraction*(float64(b)-float64(a))))
	}
	from, to := r[i], r[i+1]
	return rgb(blend(from.R, to.R), blend(from.G, to.G), blend(from.B, to.B))
}

// seriesColor returns the colour of line i out of n.
func seriesColor(i, n int) color.RGBA {
	if n <= len(distinctColors) {
		return distinctColors[i]
	}
	const usable = 0.85 // the end of the ramp is too pale for a line
	return sequential.at(usable * float64(i) / float64(n-1))
}

// A colorScale maps the values along an axis to colours. A value beyond the axis gets the
// colour of the nearer end.
type colorScale struct {
	axis
	ramp ramp
}

// colorLevels is the number of colours in a scale. It is odd, so that a diverging scale
// has a colour for zero.
const colorLevels = 63

// level returns the index of the colour for v, from 0 to colorLevels−1.
func (s *colorScale) level(v float64) uint8 {
	return uint8(max(0, min(colorLevels-1, colorLevels*(v-s.min)/(s.max-s.min))))
}

func (s *colorScale) color(v float64) color.RGBA {
	return s.ramp.at(float64(s.level(v)) / (colorLevels - 1))
}

// image returns an image in which each pixel has the colour of value(x, y). The row y = 0
// is at the bottom. Pixels whose value is NaN are transparent.
func (s *colorScale) image(width, height int, value func(x, y int) float64) *image.Paletted {
	const transparent = colorLevels // an extra index in the palette
	palette := make(color.Palette, colorLevels+1)
	for i := range colorLevels {
		palette[i] = s.ramp.at(float64(i) / (colorLevels - 1))
	}
	palette[transparent] = color.NRGBA{R: 255, G: 255, B: 255, A: 0}

	img := image.NewPaletted(image.Rect(0, 0, width, height), palette)
	for y := range height {
		for x := range width {
			level := uint8(transparent)
			if v := value(x, y); !math.IsNaN(v) {
				level = s.level(v)
			}
			img.SetColorIndex(x, height-1-y, level)
		}
	}
	return img
}

// colorBarWidth is the room for a colour bar and its axis, in points.
const colorBarWidth = 62

// drawBar draws the scale as a vertical colour bar, centred in the height of c.
func (s *colorScale) drawBar(c draw.Canvas) {
	// These are in points.
	const (
		maxHeight   = 200
		leftMargin  = 6
		barWidth    = 10
		tickSpacing = 22
	)
	verticalMargin := max(c.Size().Y/8, (c.Size().Y-maxHeight)/2)
	c = draw.Crop(c, leftMargin, 0, verticalMargin, -verticalMargin)
	if tooSmallForAxes(c) {
		return
	}
	p := plot.New()
	p.BackgroundColor = nil
	s.configure(&p.Y, c.Size().Y, tickSpacing)
	p.HideX()
	p.X.Min, p.X.Max = 0, 1
	p.Add(layer(func(a area) {
		a.Max.X = min(a.Max.X, a.Min.X+barWidth)
		a.DrawImage(a.Rectangle, s.gradient())
	}))
	p.Draw(c)
}

// gradient returns an image of the whole scale, with its minimum at the bottom.
func (s *colorScale) gradient() image.Image {
	const width, height = 16, 4 * colorLevels // pixels
	return s.image(width, height, func(_, y int) float64 {
		return s.min + (s.max-s.min)*(float64(y)+0.5)/height
	})
}
