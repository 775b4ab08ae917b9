package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A table prints the cases run on one dataset, as Markdown.
type table struct {
	data      *dataset
	hasHeader bool
	missed    *shortfalls
}

// A side collects the runs of unmix, or of the peer, in one case.
type side struct{ seconds, quality, memory []float64 }

// add records the time and memory of a run.
func (s *side) add(o outcome) {
	s.seconds = append(s.seconds, o.Seconds)
	s.memory = append(s.memory, o.PeakMB)
}

// addWithQuality is like add, but also rates the run's unmixing matrix, if it has one.
func (s *side) addWithQuality(d *dataset, o outcome) error {
	s.add(o)
	if o.W == nil {
		return nil
	}
	q, err := d.quality(o.W)
	s.quality = append(s.quality, q)
	return err
}

// cells returns the side's three cells of the table: the medians of time, quality and
// memory. The last two are empty unless the runs were whole fits.
func (s *side) cells() string {
	text := duration(median(s.seconds))
	if s.quality == nil {
		return text + " | | "
	}
	return fmt.Sprintf("%s | %.4f | %.0f", text, median(s.quality), median(s.memory))
}

func median(x []float64) float64 {
	x = slices.Sorted(slices.Values(x))
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}

// duration formats a time with three significant digits, in ms or s.
func duration(seconds float64) string {
	const roundsToOne = 0.9995
	if seconds < roundsToOne {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.3g s", seconds)
}

// printHeader prints the first two lines of a Markdown table.
func printHeader(columns ...string) {
	fmt.Printf("| %s |\n", strings.Join(columns, " | "))
	fmt.Printf("|%s\n", strings.Repeat("---|", len(columns)))
}

// add runs a case and prints its row, if the case applies to the table's data.
func (t *table) add(c benchCase, runs int) error {
	channels, samples := t.data.x.Dims()
	if !c.appliesTo(channels) {
		return nil
	}
	if !t.hasHeader {
		t.begin()
	}
	peerTooSlow := c.peer.maxChannels > 0 && channels > c.peer.maxChannels
	if peerTooSlow {
		c.peer = yardstick
		c.target = target{}
	}
	ours, theirs, err := t.measure(c, runs)
	if err != nil {
		return err
	}

	name := c.name
	if c.peer.function == iterationFunction {
		var peak float64
		if err := runSelf(&peak, c.env, "peak"); err != nil {
			return err
		}
		flop := shape{channels: channels, samples: samples}.iterationFLOP()
		name += fmt.Sprintf(", %.0f%% of peak", 100*flop/median(ours.seconds)/peak)
	}
	ratio := t.ratio(c, channels, median(ours.seconds), median(theirs.seconds))
	fmt.Printf("| %s | %s | %s | %s | %s |\n", name, ours.cells(), c.peer.name, theirs.cells(), ratio)
	return nil
}

// begin prints the table's title and header.
func (t *table) begin() {
	channels, samples := t.data.x.Dims()
	fmt.Printf("\n%s, %d × %d\n\n", t.data.name, channels, samples)
	quality := "MIR"
	if t.data.a != nil {
		quality = "Amari"
	}
	printHeader("case", "unmix", quality, "MB", "peer", "its time", quality, "MB", "ratio")
	t.hasHeader = true
}

// measure runs both sides of a case in turn, with the seeds 0, 1, ….
func (t *table) measure(c benchCase, runs int) (ours, theirs side, err error) {
	peerRuns := cmp.Or(c.peer.maxRuns, runs)
	for seed := range runs {
		var our, their outcome
		if err := runSelf(&our, c.env, c.name, t.data.args(seed)...); err != nil {
			return ours, theirs, err
		}
		if err := ours.addWithQuality(t.data, our); err != nil {
			return ours, theirs, err
		}
		if seed >= peerRuns {
			continue
		}
		if err := runPeer(&their, c.peer, t.data, seed); err != nil {
			return ours, theirs, err
		}
		if err := theirs.addWithQuality(t.data, their); err != nil {
			return ours, theirs, err
		}
	}
	return ours, theirs, nil
}

// ratio returns the last cell of a row, given both sides' times. That is our speed-up
// over the peer, or our cost in yardsticks. It also checks the ratio against the target.
func (t *table) ratio(c benchCase, channels int, ours, theirs float64) string {
	goal := c.target.small
	if channels > smallChannels {
		goal = c.target.large
	}
	var text string
	var met bool
	if c.peer.function == yardstick.function {
		cost := ours / theirs
		text = fmt.Sprintf("%.3g sk", cost)
		met = cost <= goal
	} else {
		speedUp := theirs / ours
		text = fmt.Sprintf("%.1f×", speedUp)
		met = speedUp >= goal
	}
	t.missed.check(met || goal == 0, "%s/%s: %s against a target of %v", t.data.name, c.name, text, goal)
	return text
}
