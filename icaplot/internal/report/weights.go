package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/png"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/unmix/unmix/icaplot/internal/svg"
)

// A Head draws scalp maps. In its coordinates the outline of the head is the unit circle,
// and Y points to the nose.
type Head struct {
	Sites  []r2.Vec // the positions of the sensors
	Radius float64  // of the disc that an image shows

	// Image returns the map for a weight from −1 to 1 at each channel. It must be safe for
	// concurrent use.
	Image func(weights []float64) image.Image
}

// outlineRadius returns the radius of the head's outline in a thumbnail, whose
// coordinates run from −100 to 100. It leaves room for both the nose and the disc.
func (h *Head) outlineRadius() float64 { return 100 / max(1.2, 1.02*h.Radius) }

// outline returns the SVG group that all maps share: the head with its nose, ears and
// sensors. Inside the group the outline has a radius of 100, and y runs downwards.
func (h *Head) outline() template.HTML {
	const (
		nose     = "M-16-99L0-118 16-99"
		rightEar = "M99-16L106-20 110-10V10L105 22 98 20"
		leftEar  = "M-99-16L-106-20-110-10V10L-105 22-98 20"
	)
	var out strings.Builder
	fmt.Fprintf(&out, `<g id="head" transform="scale(%.4g)" fill="none" stroke="#1e1e1e" stroke-width="2.2">`,
		h.outlineRadius()/100)
	// A white ring hides the jagged rim of the image.
	fmt.Fprintf(&out, `<circle r="%.1f" stroke="#fff" stroke-width="4"/>`, 100*h.Radius)
	out.WriteString(`<circle r="100"/><path d="` + nose + rightEar + leftEar + `"/>`)

	// Each sensor is a stroke of length 0 with round ends. More sensors get smaller dots.
	dotSize := min(5, 28/math.Sqrt(float64(len(h.Sites))))
	fmt.Fprintf(&out, `<path stroke-linecap="round" stroke-width="%.1f" d="`, dotSize)
	for _, s := range h.Sites {
		fmt.Fprintf(&out, "M%.1f %.1fh0", 100*s.X, -100*s.Y)
	}
	out.WriteString(`"/></g>`)
	return template.HTML(out.String())
}

// thumbnail returns the scalp map of the weights: an embedded PNG under the shared outline.
func (h *Head) thumbnail(weights []float64) (template.HTML, error) {
	var data bytes.Buffer
	if err := png.Encode(&data, h.Image(weights)); err != nil {
		return "", err
	}
	r := h.Radius * h.outlineRadius()
	img := fmt.Sprintf(`<image x="%.1f" y="%.1f" width="%.1f" height="%.1f" href="data:image/png;base64,%s"/>`,
		-r, -r, 2*r, 2*r, base64.StdEncoding.EncodeToString(data.Bytes()))
	return template.HTML(img + `<use href="#head"/>`), nil
}

// polarities gives the CSS class of the bars with each sign.
var polarities = [...]struct {
	class string
	sign  float64
}{{"positive", 1}, {"negative", -1}}

// barChart returns a chart with a bar for each named channel. The weights lie from −1 to 1.
func barChart(names []string, weights []float64) *svg.Chart {
	const halfWidth = 0.4
	x := svg.Axis{Min: -0.5, Max: float64(len(weights)) - 0.5, Names: names}
	y := svg.Axis{Label: "relative weight", Min: -1, Max: 1}
	chart := svg.New(cardChartWidth, cardChartHeight, x, y)
	for _, polarity := range polarities {
		var bars []svg.Box
		for i, w := range weights {
			if w*polarity.sign > 0 {
				bars = append(bars, svg.Box{X0: float64(i) - halfWidth, X1: float64(i) + halfWidth, Y1: w})
			}
		}
		chart.Boxes(polarity.class, bars)
	}
	return chart
}

// barsThumbnail returns a thumbnail with a vertical stroke for each weight, from −1 to 1.
// The strokes are in a group that is scaled to have one unit of x for each.
func barsThumbnail(weights []float64) template.HTML {
	const (
		width     = 180 // from −90 to 90
		maxHeight = 80
	)
	var out strings.Builder
	fmt.Fprintf(&out, `<g transform="translate(-90) scale(%.4g 1)" stroke-width=".8">`, width/float64(len(weights)))
	for _, polarity := range polarities {
		fmt.Fprintf(&out, `<path class="bars %s" d="`, polarity.class)
		for i, w := range weights {
			if w*polarity.sign > 0 {
				fmt.Fprintf(&out, "M%d.5 0v%.0f", i, -maxHeight*w)
			}
		}
		out.WriteString(`"/>`)
	}
	out.WriteString(`</g><path class="frame" d="M-90 0H90"/>`)
	return template.HTML(out.String())
}
