package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/simulate"
)

// load reads a file. If path is empty, it simulates EEG with "stimulus" events.
func load(path string) (*eeg.Recording, error) {
	if path != "" {
		return eegfile.Read(path)
	}
	fmt.Println("no file given: using simulated EEG")
	sim, err := simulate.Scalp(0, simulate.ScalpOptions{})
	if err != nil {
		return nil, err
	}
	rec := &eeg.Recording{Data: sim.X, Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	for _, onset := range sim.Stimuli {
		rec.Events = append(rec.Events, eeg.Event{Onset: onset, Text: "stimulus"})
	}
	return rec, nil
}

// chooseEvent returns the event to cut epochs around. If none is requested, that is
// the most frequent one, or "" if rec has epochs already.
func chooseEvent(rec *eeg.Recording, requested string) (string, error) {
	if requested != "" {
		return requested, nil
	}
	if rec.Epochs > 0 {
		fmt.Println("the file has epochs already: using them as they are; -event cuts them anew by -from and -to")
		return "", nil
	}
	event := mostFrequent(rec.Events)
	if event == "" {
		return "", errors.New("the recording has no events to cut epochs around")
	}
	return event, nil
}

// mostFrequent returns the most frequent text of the events, or "" if none has a text.
// A tie goes to the text that sorts first.
func mostFrequent(events []eeg.Event) string {
	counts := map[string]int{}
	for _, e := range events {
		if e.Text != "" {
			counts[e.Text]++
		}
	}
	best := ""
	for _, text := range slices.Sorted(maps.Keys(counts)) {
		if counts[text] > counts[best] {
			best = text
		}
	}
	return best
}
