package main

import (
	"slices"

	"github.com/unmix/unmix/icaplot"
)

// saveFigure draws the paper's figures 3 and 4: the fluctuation of each component,
// and its mean against L for each of the groups.
func saveFigure(path string, methods []*method) error {
	byComponent, err := drawByComponent(methods)
	if err != nil {
		return err
	}
	byComponent.Title = "Fluctuation from run to run"

	panels := []*icaplot.Figure{byComponent}
	for group, name := range groups {
		panel, err := drawByCandidates(methods, group)
		if err != nil {
			return err
		}
		panel.Labels = []string{name}
		panel.Height = 170
		panels = append(panels, panel)
	}
	figure, err := icaplot.Stack(panels...)
	if err != nil {
		return err
	}
	return figure.Save(path)
}

// drawByComponent draws a curve each for FastICA, Infomax, L = 40 and L = 120.
func drawByComponent(methods []*method) (*icaplot.Figure, error) {
	var curves []icaplot.Series
	for _, m := range methods {
		shown := m.candidates == 0 || m.candidates == 40 || m.candidates == 120
		if !shown {
			continue
		}
		curve := icaplot.Series{Name: m.name, Y: m.fluctuation}
		for i := range curve.Y {
			curve.X = append(curve.X, float64(i+1))
		}
		curves = append(curves, curve)
	}
	return icaplot.Curves("component, by falling Υ", "fluctuation", curves...)
}

// drawByCandidates draws the mean fluctuation of groups[group] against L. FastICA and
// Infomax have no L, so they are horizontal lines.
func drawByCandidates(methods []*method, group int) (*icaplot.Figure, error) {
	ends := []float64{float64(slices.Min(candidateCounts)), float64(slices.Max(candidateCounts))}
	var lines []icaplot.Series
	curve := icaplot.Series{Name: "ordering"}
	for _, m := range methods {
		mean := m.groupMeans()[group]
		if m.candidates == 0 {
			lines = append(lines, icaplot.Series{Name: m.name, X: ends, Y: []float64{mean, mean}})
			continue
		}
		curve.X = append(curve.X, float64(m.candidates))
		curve.Y = append(curve.Y, mean)
	}
	return icaplot.Curves("candidates L", "mean fluctuation", append(lines, curve)...)
}
