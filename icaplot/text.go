package icaplot

import (
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The font sizes, in points.
const (
	titleFontSize = 12
	labelFontSize = 10 // of a panel's label
	axisFontSize  = 9  // of axes and legends
	minFontSize   = 6  // of the names along a crowded axis
)

// textStyle returns the style of all text, with the given size and alignment. It does not
// use plot's defaults, which a program may have set to a handler that reads names as LaTeX.
func textStyle(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color:   black,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign:  x,
		YAlign:  y,
		Handler: text.Plain{Fonts: font.DefaultCache},
	}
}

// drawHeading writes s centred at the top of c.
func drawHeading(c draw.Canvas, s string, size vg.Length) {
	top := vg.Point{X: c.Center().X, Y: c.Max.Y}
	c.FillText(textStyle(size, draw.XCenter, draw.YTop), top, s)
}

// drawLabel writes a panel's label, if it is not empty, and returns the part of c below it.
func drawLabel(c draw.Canvas, label string) draw.Canvas {
	const labelHeight = 14
	if label != "" {
		drawHeading(c, label, labelFontSize)
		c.Max.Y -= labelHeight
	}
	return c
}

// fillString writes s on c. If s has characters beyond ASCII, as "µV" does, it draws the
// outlines of the glyphs instead of leaving the text to c.
func fillString(c vg.Canvas, f font.Face, at vg.Point, s string) {
	if !strings.ContainsFunc(s, func(r rune) bool { return r > unicode.MaxASCII }) {
		c.FillString(f, at, s)
		return
	}
	for _, r := range s {
		if outline := glyphOutline(f, at, r); len(outline) > 0 {
			c.Fill(outline)
		}
		at.X += f.Width(string(r))
	}
}

// glyphOutline returns the outline of r at the given origin. If the font lacks r, it
// returns the font's box for missing characters.
func glyphOutline(f font.Face, origin vg.Point, r rune) vg.Path {
	const em = 1 << 16 // the size at which the glyph is loaded, in the units of its points
	index, err := f.Face.GlyphIndex(nil, r)
	if err != nil {
		return nil
	}
	segments, err := f.Face.LoadGlyph(nil, index, em, nil)
	if err != nil {
		return nil
	}
	var path vg.Path
	var pen vg.Point
	for _, segment := range segments {
		var p [3]vg.Point
		for i, arg := range segment.Args {
			offset := vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)} // the font's Y points down
			p[i] = origin.Add(offset.Scale(f.Font.Size / em))
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
			pen = p[0]
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
			pen = p[0]
		case sfnt.SegmentOpQuadTo:
			// PDF has only cubic curves. These two control points give the same curve.
			first := pen.Add(p[0].Scale(2)).Scale(1.0 / 3)
			second := p[1].Add(p[0].Scale(2)).Scale(1.0 / 3)
			path.CubeTo(first, second, p[1])
			pen = p[1]
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
			pen = p[2]
		}
	}
	return path
}
