package icaplot

import (
	"image"
	"image/png"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Format is an image file format.
//
// PNG and PDF use a built-in font with Latin, Greek and Cyrillic letters, and draw a box
// for any other character. SVG uses the viewer's fonts, and so can show every script.
type Format int

// The formats in which a [Figure] can be encoded.
const (
	PNG Format = iota
	SVG
	PDF
)

// dpi is the resolution of a PNG, in pixels per inch.
const dpi = 144

func encodePNG(w io.Writer, width, height vg.Length, paint func(draw.Canvas)) error {
	c := pngCanvas{vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	paint(draw.New(c))
	return png.Encode(w, c.Image())
}

// pngCanvas works around two faults of vgimg.
type pngCanvas struct{ *vgimg.Canvas }

// FillString draws a box for a character that the font lacks. vgimg would drop it.
func (c pngCanvas) FillString(f font.Face, at vg.Point, s string) { fillString(c.Canvas, f, at, s) }

// Stroke draws a long line in pieces, because the rasteriser's time grows with the square
// of the number of times that one path crosses a row of pixels.
func (c pngCanvas) Stroke(p vg.Path) {
	const piece = 32 // points
	p = slices.Clone(p)
	for len(p) > piece && p[piece-1].Type == vg.LineComp {
		c.Canvas.Stroke(p[:piece])
		p = p[piece-1:]
		p[0].Type = vg.MoveComp
	}
	c.Canvas.Stroke(p)
}

func encodeSVG(w io.Writer, width, height vg.Length, paint func(draw.Canvas)) error {
	c := vgsvg.New(width, height)
	page := draw.New(c)
	page.SetColor(white)
	page.Fill(page.Path())
	paint(page)
	var svg strings.Builder
	if _, err := c.WriteTo(&svg); err != nil {
		return err
	}

	// vgsvg labels its embedded PNGs as JPEGs, and names only a font that many systems
	// lack. Neither pattern can match the figure's text, in which quotes are escaped.
	const (
		wrongImageType = `"data:image/jpg;`
		rightImageType = `"data:image/png;`
		rareFont       = `"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`
		commonFont     = `"font-family:Arial,sans-serif;`
	)
	fixes := strings.NewReplacer(wrongImageType, rightImageType, rareFont, commonFont)
	_, err := fixes.WriteString(w, svg.String())
	return err
}

func encodePDF(w io.Writer, width, height vg.Length, paint func(draw.Canvas)) error {
	c := pdfCanvas{vgpdf.New(width, height)}
	paint(draw.New(c))
	_, err := c.WriteTo(w)
	return err
}

// pdfCanvas works around two faults of vgpdf.
type pdfCanvas struct{ *vgpdf.Canvas }

// DrawImage draws img upright. vgpdf would turn it upside down.
func (c pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: r.Min.Y + r.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(r, img)
}

// FillString draws text beyond ASCII correctly. vgpdf would take each byte for a character.
func (c pdfCanvas) FillString(f font.Face, at vg.Point, s string) { fillString(c.Canvas, f, at, s) }
