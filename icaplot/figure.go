package icaplot

import (
	"bytes"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/unmix/unmix/icaplot/internal/words"
	"github.com/unmix/unmix/internal/atomicfile"
)

// The limits of a figure's width and height.
const (
	minSide = vg.Inch
	maxSide = 100 * vg.Inch
)

// The layout of a figure, in points.
const (
	titleHeight = 20
	margin      = 4 // around the figure and between its panels
)

// A Figure is a drawing made by one of this package's functions. It consists of one or
// more panels. Its fields may be changed before it is saved.
type Figure struct {
	// Title is written above the figure. Labels are written above its panels, in order;
	// there may be fewer labels than panels.
	Title  string
	Labels []string

	// Width and Height give the size, each from 1 to 100 inches, as in 6*vg.Inch. Zero
	// means a size that suits the content. A PNG has 144 pixels per inch. A panel that
	// gets too little room for its axes stays blank.
	Width, Height vg.Length

	defaultWidth, defaultHeight vg.Length // the size that suits the content

	panels   []panel
	columns  int         // of the grid of panels; 0 puts them all in one row
	colorBar *colorScale // drawn to the right of the panels, if not nil
}

// A panel draws one part of a figure on c, below the given label.
type panel func(c draw.Canvas, label string)

// Save writes the figure to a file, completely or not at all. The extension gives the
// format: .png, .svg or .pdf.
func (f *Figure) Save(path string) error {
	var format Format
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		format = PNG
	case ".svg":
		format = SVG
	case ".pdf":
		format = PDF
	default:
		return invalid("cannot tell the format of %q: end the name in .png, .svg or .pdf", path)
	}
	var buf bytes.Buffer
	if err := f.Encode(&buf, format); err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, buf.Bytes())
}

// Encode writes the figure to w in the given format.
func (f *Figure) Encode(w io.Writer, format Format) error {
	if w == nil {
		return invalid("the writer is nil")
	}
	width, height, err := f.size()
	if err != nil {
		return err
	}
	switch format {
	case PNG:
		return encodePNG(w, width, height, f.draw)
	case SVG:
		return encodeSVG(w, width, height, f.draw)
	case PDF:
		return encodePDF(w, width, height, f.draw)
	}
	return invalid("there is no format %d: use PNG, SVG or PDF", format)
}

// size checks that the figure can be drawn, and returns the size to draw it at.
func (f *Figure) size() (width, height vg.Length, err error) {
	if f == nil || len(f.panels) == 0 {
		return 0, 0, invalid("the figure is empty: make it with a function such as Traces")
	}
	if len(f.Labels) > len(f.panels) {
		return 0, 0, invalid("%d labels for %d panels: give at most one for each", len(f.Labels), len(f.panels))
	}
	width, height = f.Width, f.Height
	if width == 0 {
		width = min(f.defaultWidth, maxSide)
	}
	if height == 0 {
		height = min(f.defaultHeight, maxSide)
	}
	if !isValidSide(width) || !isValidSide(height) {
		return 0, 0, invalid("the size is %g × %g points: give each side from 1 to 100 inches, as in 6*vg.Inch",
			width, height)
	}
	return width, height, nil
}

func isValidSide(side vg.Length) bool { return side >= minSide && side <= maxSide }

// draw draws the title, the colour bar and the panels on c.
func (f *Figure) draw(c draw.Canvas) {
	c = draw.Crop(c, margin, -margin, margin, -margin)
	if f.Title != "" {
		drawHeading(c, words.Printable(f.Title), titleFontSize)
		c.Max.Y -= titleHeight
	}
	if f.colorBar != nil {
		right := c
		c.Max.X -= colorBarWidth
		right.Min.X = c.Max.X
		f.colorBar.drawBar(right)
	}
	grid := draw.Tiles{Cols: f.columns, PadX: margin, PadY: margin}
	if grid.Cols == 0 {
		grid.Cols = len(f.panels)
	}
	grid.Rows = (len(f.panels) + grid.Cols - 1) / grid.Cols
	for i, drawPanel := range f.panels {
		label := ""
		if i < len(f.Labels) {
			label = words.Printable(f.Labels[i])
		}
		drawPanel(grid.At(c, i%grid.Cols, i/grid.Cols), label)
	}
}

// Stack returns a figure that shows the given figures from top to bottom, all as wide as
// the widest. Later changes to the given figures do not affect it.
func Stack(figures ...*Figure) (*Figure, error) {
	if len(figures) == 0 {
		return nil, invalid("no figures to stack")
	}
	parts := make([]Figure, len(figures))
	heights := make([]vg.Length, len(figures))
	var maxWidth, totalHeight vg.Length
	for i, f := range figures {
		width, height, err := f.size()
		if err != nil {
			return nil, err
		}
		parts[i] = *f
		parts[i].Labels = slices.Clone(f.Labels)
		heights[i] = height
		maxWidth = max(maxWidth, width)
		totalHeight += height
	}
	drawParts := func(c draw.Canvas, label string) {
		c = drawLabel(c, label)
		scale := c.Size().Y / totalHeight
		for i := range parts {
			c.Min.Y = c.Max.Y - scale*heights[i]
			parts[i].draw(c)
			c.Max.Y = c.Min.Y
		}
	}
	return &Figure{defaultWidth: maxWidth, defaultHeight: totalHeight, panels: []panel{drawParts}}, nil
}

// sideBySide returns a figure without panels that is sized for n charts in one row.
func sideBySide(n int) *Figure {
	return &Figure{defaultWidth: vg.Inch * vg.Length(2+4*n), defaultHeight: 3.5 * vg.Inch}
}
