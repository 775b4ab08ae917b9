// Study is "unmix study" as a program of its own. It cleans all recordings under a
// folder, and mirrors the tree with a cleaned file, a model and a report for each.
//
//	go run ./examples/study [flags] -o OUT FOLDER
package main

import (
	"os"

	"github.com/unmix/unmix/internal/cli"
)

func main() { os.Exit(cli.Study()) }
