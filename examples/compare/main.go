// Compare runs every backend on a recording, or on simulated EEG.
//
//	go run ./examples/compare [FILE]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
	"github.com/unmix/unmix/sobi"
)

// methods are the backends, after PCA as a baseline.
var methods = []struct {
	name string
	fit  func(context.Context, mat.Matrix, ica.Options) (*ica.Result, error)
}{
	{"pca", ica.Whiten},
	{"fastica", fastica.Backend{}.Fit},
	{"infomax", infomax.Backend{}.Fit},
	{"jade", jade.Backend{}.Fit},
	{"sobi", sobi.Backend{}.Fit},
	{"ordering", ordering.Backend{}.Fit},
	{"amica", amica.Backend{}.Fit},
}

func main() {
	log.SetFlags(0)
	seed := flag.Uint64("seed", 0, "seed of the random starts")
	flag.Parse()
	if flag.NArg() > 1 {
		log.Fatal("usage: compare [flags] [FILE]; flags come before the file")
	}
	data, err := load(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("backend   seconds  MIR (bits)  mean PMI   Amari")
	for _, method := range methods {
		start := time.Now()
		result, err := method.fit(context.Background(), data.X, ica.Options{Seed: *seed})
		seconds := time.Since(start).Seconds()
		if errors.Is(err, jade.ErrMemory) {
			fmt.Println(err)
			continue
		}
		if err != nil {
			log.Fatal(err)
		}
		scores, err := formatScores(result, data)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-8s  %7.3f  %s  %v\n", method.name, seconds, scores, result.Stop)
	}
}

// formatScores returns three columns of the table: the mutual information reduction
// (higher is better), the mean pairwise mutual information and the Amari distance
// (lower is better). The last needs the true mixing matrix.
func formatScores(result *ica.Result, data *simulate.Mixture) (string, error) {
	mir, err := metrics.MIR(result.W, data.X)
	if err != nil {
		return "", err
	}
	pmi, err := metrics.MeanPMI(result.S)
	if err != nil {
		return "", err
	}
	if data.A == nil {
		return fmt.Sprintf("%10.3f  %8.4f       -", mir, pmi), nil
	}
	amari, err := metrics.Amari(result.W, data.A)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%10.3f  %8.4f  %.4f", mir, pmi, amari), nil
}
