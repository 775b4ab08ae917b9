package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unmix/unmix/icaplot"
)

// saveFigure draws the paper's four figures below each other.
func saveFigure(path string, r results) error {
	const (
		mirLabel    = "MIR (bits per sample)"
		pmiLabel    = "mean PMI (bits)"
		amountLabel = "samples per squared channel K"
	)
	value := func(t trial) float64 { return float64(t.value) }
	mir := func(t trial) float64 { return t.mir }
	pmi := func(t trial) float64 { return t.pmi }
	msPerIteration := func(t trial) float64 { return 1000 * t.seconds / float64(max(1, t.iterations)) }

	curves := []struct {
		xLabel, yLabel string
		trials         []trial
		y              func(trial) float64
	}{
		{xLabel: "iteration", yLabel: mirLabel, trials: r.iterations, y: mir},
		{xLabel: "iteration", yLabel: pmiLabel, trials: r.iterations, y: pmi},
		{xLabel: amountLabel, yLabel: mirLabel, trials: r.amounts, y: mir},
		{xLabel: amountLabel, yLabel: pmiLabel, trials: r.amounts, y: pmi},
		{xLabel: "mixture terms", yLabel: "ms per iteration", trials: r.terms, y: msPerIteration},
		{xLabel: "mixture terms", yLabel: mirLabel, trials: r.terms, y: mir},
	}
	var panels []*icaplot.Figure
	for _, c := range curves {
		panel, err := icaplot.Curves(c.xLabel, c.yLabel, series("", c.trials, value, c.y))
		if err != nil {
			return err
		}
		panel.Height = 150
		panels = append(panels, panel)
	}

	subsets := series("75% subsets", r.subsets, mir, pmi)
	seeds := series("all data, by seed", r.seeds, mir, pmi)
	scatter, err := icaplot.Scatter(mirLabel, pmiLabel, subsets, seeds)
	if err != nil {
		return err
	}
	figure, err := icaplot.Stack(append(panels, scatter)...)
	if err != nil {
		return err
	}
	figure.Title = "AMICA's settings"
	return figure.Save(path)
}

// series returns the point (x(t), y(t)) for each trial t.
func series(name string, trials []trial, x, y func(trial) float64) icaplot.Series {
	s := icaplot.Series{Name: name}
	for _, t := range trials {
		s.X = append(s.X, x(t))
		s.Y = append(s.Y, y(t))
	}
	return s
}

// figurePath returns the file to draw into. It checks the requested name before the
// slow work starts. If that is empty, it returns the first of amica.png,
// amica-2.png and so on that does not exist.
func figurePath(requested string) (string, error) {
	if requested == "" {
		name := "amica.png"
		for n := 2; ; n++ {
			if _, err := os.Lstat(name); err != nil {
				return name, nil
			}
			name = fmt.Sprintf("amica-%d.png", n)
		}
	}
	extension := strings.ToLower(filepath.Ext(requested))
	if !slices.Contains([]string{".png", ".svg", ".pdf"}, extension) {
		return "", fmt.Errorf("-o %s: end the name in .png, .svg or .pdf", requested)
	}
	_, err := os.Stat(filepath.Dir(requested))
	return requested, err
}
