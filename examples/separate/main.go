// Separate fits a recording, or simulated EEG, and lists its components.
//
//	go run ./examples/separate [flags] [FILE]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/sobi"
)

var backends = map[string]ica.Backend{
	"amica":    amica.Backend{},
	"fastica":  fastica.Backend{},
	"infomax":  infomax.Backend{},
	"jade":     jade.Backend{},
	"ordering": ordering.Backend{},
	"sobi":     sobi.Backend{},
}

func main() {
	log.SetFlags(0)
	choices := strings.Join(slices.Sorted(maps.Keys(backends)), ", ")
	var opt ica.Options
	name := flag.String("backend", "fastica", "the algorithm: "+choices)
	flag.IntVar(&opt.Components, "components", 0, "number of components (default: the rank of the data)")
	flag.Uint64Var(&opt.Seed, "seed", 0, "seed of the random start")
	flag.Parse()
	if backends[*name] == nil {
		log.Fatalf("there is no backend %q; choose from %s", *name, choices)
	}
	if flag.NArg() > 1 {
		log.Fatal("usage: separate [flags] [FILE]; flags come before the file")
	}
	if err := run(flag.Arg(0), backends[*name], opt); err != nil {
		log.Fatal(err)
	}
}

func run(path string, backend ica.Backend, opt ica.Options) error {
	in, err := load(path)
	if err != nil {
		return err
	}
	channels, samples := in.x.Dims()
	fmt.Printf("%d channels × %d samples\n", channels, samples)

	if isTerminal(os.Stderr) {
		opt.Progress = printProgress
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	start := time.Now()
	result, err := backend.Fit(ctx, in.x, opt)
	stop()
	if opt.Progress != nil {
		eraseProgress()
	}
	if err != nil {
		return err
	}

	fmt.Printf("%v after %d iterations in %.2f s\n", result.Stop, result.Iterations, time.Since(start).Seconds())
	for _, w := range result.Warnings {
		fmt.Println("warning:", w)
	}
	return printComponents(result, in)
}
