//go:build ignore

// This program draws the README's figure from simulated EEG.
//
//	go run docs/denoise.go
package main

import (
	"bytes"
	"cmp"
	"context"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"log"
	"maps"
	"os"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/simulate"
)

func main() {
	sim := must(simulate.Scalp(0, simulate.ScalpOptions{}))
	rec := &eeg.Recording{Data: sim.X, Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	c := must(eeg.Clean(context.Background(), rec, fastica.Backend{}, eeg.CleanOptions{}))

	shown := must(c.Cleaned.Pick("Fp1", "F7", "Fz", "T8", "Cz", "Pz", "O1"))
	traces := must(icaplot.BeforeAfter(rec, shown, icaplot.Window{From: 20, To: 28}))
	traces.Title = "Simulated EEG"
	heads := must(icaplot.ScalpMaps(&c.Fit.Model, c.Channels, c.Removed...))
	heads.Title = "The removed components"
	for i, j := range c.Removed {
		heads.Labels[i] = likeliestArtifact(c.Scores[j]).String()
	}
	figure := must(icaplot.Stack(traces, heads))
	figure.Width, figure.Height = 600, 380

	var full, small bytes.Buffer
	check(figure.Encode(&full, icaplot.PNG))
	img := must(png.Decode(&full))
	check(png.Encode(&small, quantise(img)))
	check(os.WriteFile("docs/denoise.png", small.Bytes(), 0o644))
}

// likeliestArtifact returns the artifact with the highest score.
func likeliestArtifact(scores []eeg.Score) eeg.Artifact {
	byValue := func(a, b eeg.Score) int { return cmp.Compare(a.Value, b.Value) }
	return slices.MaxFunc(scores, byValue).Artifact
}

// quantise reduces img to its 256 most frequent colours that differ visibly. That
// shrinks the file, which is part of every download of the module.
func quantise(img image.Image) image.Image {
	const (
		paletteSize = 256
		visibleBits = 0xf8f8f8 // the top 5 bits of red, green and blue
	)
	var palette color.Palette
	taken := map[uint32]bool{}
	for _, rgb := range coloursByFrequency(img) {
		if len(palette) == paletteSize {
			break
		}
		if taken[rgb&visibleBits] {
			continue
		}
		taken[rgb&visibleBits] = true
		palette = append(palette, color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255})
	}
	out := image.NewPaletted(img.Bounds(), palette)
	draw.Draw(out, img.Bounds(), img, image.Point{}, draw.Src)
	return out
}

// coloursByFrequency returns the colours of img as 0xRRGGBB, the most frequent first.
func coloursByFrequency(img image.Image) []uint32 {
	counts := map[uint32]int{}
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			r, g, b, _ := img.At(x, y).RGBA() // 16 bits each
			rgb := (r>>8)<<16 | (g>>8)<<8 | b>>8
			counts[rgb]++
		}
	}
	return slices.SortedFunc(maps.Keys(counts), func(a, b uint32) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b))
	})
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}
