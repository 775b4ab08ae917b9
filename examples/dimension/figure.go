package main

import (
	"fmt"
	"slices"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/icaplot"
)

// A figureStack collects figures to draw below each other in one file. It keeps the
// first error, and save returns it.
type figureStack struct {
	figures []*icaplot.Figure
	err     error
}

// add takes the two results of an icaplot function.
func (s *figureStack) add(f *icaplot.Figure, err error) {
	if s.err != nil {
		return
	}
	s.figures = append(s.figures, f)
	s.err = err
}

// addCWICA adds the curve, and the correlations between the halves at the
// estimate and beyond it, as in the paper's figure 2.
func (s *figureStack) addCWICA(r *dimension.Result) {
	s.add(icaplot.CWICA(r))
	for i, components := range r.Tried {
		beyond := min(r.Components+3, slices.Max(r.Tried))
		shown := components == r.Components || components == beyond
		if shown && r.Between[i] != nil {
			s.add(icaplot.BlockCorrelation(r, components))
		}
	}
}

// save writes the figures to path, if there are any.
func (s *figureStack) save(path string) error {
	if s.err != nil {
		return s.err
	}
	if len(s.figures) == 0 {
		return nil
	}
	f, err := icaplot.Stack(s.figures...)
	if err != nil {
		return err
	}
	if err := f.Save(path); err != nil {
		return err
	}
	fmt.Println("\nwrote", path)
	return nil
}
