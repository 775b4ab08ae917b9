// Denoise is "unmix clean" as a program of its own. It removes artifacts from a
// recording, from several runs of one session, or from simulated EEG.
//
//	go run ./examples/denoise [flags] [FILE...]
//
// For a program to copy, see examples/clean.
package main

import (
	"os"

	"github.com/unmix/unmix/internal/cli"
)

func main() { os.Exit(cli.Denoise()) }
