// Erp compares the response to an event before and after cleaning, in a
// recording or in simulated EEG. It draws the averages and the change in power.
//
//	go run ./examples/erp [flags] [FILE]
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
)

func main() {
	log.SetFlags(0)
	if err := run(parseFlags()); err != nil {
		log.Fatal(err)
	}
}

func run(s settings) error {
	rec, err := load(s.path)
	if err != nil {
		return err
	}
	s.event, err = chooseEvent(rec, s.event)
	if err != nil {
		return err
	}
	// Cutting the epochs first finds a wrong event or channel before the slow cleaning.
	before, err := cutEpochs(rec, s)
	if err != nil {
		return err
	}
	if s.channel != "" && !slices.Contains(before.Names(), s.channel) {
		return fmt.Errorf("there is no EEG channel %q; choose from %q", s.channel, before.Names())
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	cleaning, err := eeg.Clean(ctx, rec, fastica.Backend{}, eeg.CleanOptions{})
	stop()
	if err != nil {
		return err
	}
	after, err := cutEpochs(cleaning.Cleaned, s)
	if err != nil {
		return err
	}
	printCleaning(cleaning, after, s.event)

	// Choose the channel in the cleaned data. In the original, the peak may be a blink.
	peakAfter, err := findPeak(after, s.channel)
	if err != nil {
		return err
	}
	channel := peakAfter.channel.Name
	peakBefore, err := findPeak(before, channel)
	if err != nil {
		return err
	}
	fmt.Printf("before  %v\nafter   %v\n", peakBefore, peakAfter)
	return saveFigure(s.figure, before, after, channel)
}

// cutEpochs returns the EEG channels of rec in epochs around s.event, each less its
// mean before the event. If s.event is empty, it uses the epochs that rec has.
func cutEpochs(rec *eeg.Recording, s settings) (*eeg.Recording, error) {
	var names []string
	for _, ch := range rec.Channels {
		if ch.Kind == eeg.EEG {
			names = append(names, ch.Name)
		}
	}
	epochs, err := rec.Pick(names...)
	if err != nil {
		return nil, err
	}
	if s.event != "" {
		epochs, err = epochs.Epoch(s.event, s.from, s.to)
		if err != nil {
			return nil, err
		}
	}
	if epochs.EpochStart >= 0 {
		return nil, errors.New("the epochs have no baseline: cut them with a negative -from")
	}
	return epochs.Baseline(epochs.EpochStart, 0)
}

// printCleaning prints the notes and warnings, the removed components, and the number
// of epochs.
func printCleaning(cleaning *eeg.Cleaning, epochs *eeg.Recording, event string) {
	for _, note := range slices.Concat(epochs.Notes, cleaning.Notes) {
		fmt.Println("note:", note)
	}
	for _, warning := range cleaning.Warnings {
		log.Print("WARNING: ", warning)
	}
	fmt.Printf("removed components %v\n%d epochs", cleaning.Removed, epochs.Epochs)
	if event != "" {
		fmt.Printf(" around %q", event)
	}
	fmt.Println()
}
