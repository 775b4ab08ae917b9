package report

import (
	"fmt"
	"math"

	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/svg"
)

// addBursts draws where in the recording the bursts lie.
func (p *page) addBursts() error {
	a := p.Audit
	if len(a.Bursts) == 0 {
		return nil
	}
	if err := ruler.Drawable("the time of the bursts", []float64{a.Seconds}); err != nil {
		return err
	}
	// A brief burst must show in a long recording, and many must not swell the page.
	const slots = 300
	width := a.Seconds / slots
	chart := svg.New(630, 62, svg.Axis{Label: "time in the recording (s)", Max: a.Seconds}, svg.Axis{Max: 1, Names: []string{}})
	var boxes []svg.Box
	for _, box := range p.burstBoxes(0, 0, a.Seconds) {
		box.X1 = max(box.X1, box.X0+width)
		if last := len(boxes) - 1; last >= 0 && box.X0 <= boxes[last].X1 {
			boxes[last].X1 = box.X1
		} else {
			boxes = append(boxes, box)
		}
	}
	chart.Boxes("burst", boxes)
	p.Timeline = picture{
		Chart:   chart.HTML("The times of the bursts that remain"),
		Caption: fmt.Sprintf("%s that the subtraction left", count(len(a.Bursts), "burst")),
	}
	return nil
}

// burstBoxes returns the parts of the bursts between two times, on an axis that begins at start.
func (p *page) burstBoxes(start, from, to float64) (boxes []svg.Box) {
	for _, e := range p.Audit.Bursts {
		if x0, x1 := max(from, start+e.Onset), min(to, start+e.Onset+e.Duration); x0 < x1 {
			boxes = append(boxes, svg.Box{X0: x0, X1: x1, Y0: math.Inf(-1), Y1: math.Inf(1)})
		}
	}
	return boxes
}

// holdsAllTimes reports whether the traces have the recording's time axis, and not
// that of pieces of it.
func (p *page) holdsAllTimes() bool {
	return math.Abs(float64(p.sources.Len())/p.sources.Rate-p.Audit.Seconds) < 1
}
