// Unmix does independent component analysis (ICA), and cleans EEG with it.
//
// Usage:
//
//	unmix clean subject.edf      remove artifacts from a recording, and write a report
//	unmix study -o clean raw     clean every recording in a folder or BIDS data set
//	unmix fit data.npy           decompose any signals into independent components
//	unmix count data.npy         estimate how many components there are
//	unmix info subject.edf       show what a file holds
//	unmix help COMMAND           show a command's examples and flags
//
// The manual is docs/command.md.
package main

import (
	"os"

	"github.com/unmix/unmix/internal/cli"
)

func main() { os.Exit(cli.Main()) }
