package report

import (
	"math"

	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/svg"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// addBursts draws a timeline of the bursts that remain after cleaning, if there are any.
func (p *page) addBursts() error {
	if len(p.Audit.Bursts) == 0 {
		return nil
	}
	seconds := p.Audit.Seconds
	if err := ruler.CheckDrawable("the time of the bursts", []float64{seconds}); err != nil {
		return err
	}

	// Each box gets a minimum width, so that a brief burst shows in a long recording. Boxes
	// that then overlap are joined, so that many bursts do not swell the page.
	const maxBoxes = 300
	minWidth := seconds / maxBoxes
	var boxes []svg.Box
	for _, box := range p.burstBoxes(0, 0, seconds) {
		box.X1 = max(box.X1, box.X0+minWidth)
		last := len(boxes) - 1
		if last >= 0 && box.X0 <= boxes[last].X1 {
			boxes[last].X1 = box.X1
		} else {
			boxes = append(boxes, box)
		}
	}

	x := svg.Axis{Label: "time in the recording (s)", Max: seconds}
	y := svg.Axis{Max: 1, Names: []string{}} // an empty list of names means no ticks
	chart := svg.New(630, 62, x, y)
	chart.Boxes("burst", boxes)
	p.Timeline = picture{
		Chart:   chart.HTML("The times of the bursts that remain"),
		Caption: words.Count(len(p.Audit.Bursts), "burst") + " that the subtraction left",
	}
	return nil
}

// burstBoxes returns a box for the part of each burst that lies between the times from
// and to. The times are in seconds, on an axis on which the recording begins at start.
func (p *page) burstBoxes(start, from, to float64) []svg.Box {
	var boxes []svg.Box
	for _, burst := range p.Audit.Bursts {
		left := max(from, start+burst.Onset)
		right := min(to, start+burst.Onset+burst.Duration)
		if left < right {
			boxes = append(boxes, svg.Band(left, right))
		}
	}
	return boxes
}

// hasWholeRecording reports whether the traces are as long as the audited recording. If
// they are only a sample of it, the times of the bursts do not apply to them.
func (p *page) hasWholeRecording() bool {
	const tolerance = 1 // second
	return math.Abs(p.seconds()-p.Audit.Seconds) < tolerance
}

// seconds returns the length of the data that the page shows.
func (p *page) seconds() float64 { return float64(p.sources.Len()) / p.sources.Rate }
