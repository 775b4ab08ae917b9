// Amica repeats the study of Frank et al. (2023) on a recording, or on simulated EEG.
// It measures how the mutual information reduction (MIR) and the pairwise mutual
// information (PMI) depend on the iterations, the amount of data, the number of
// mixture terms, the seed, and which 75% of the data are fitted. All fits are scored
// on the whole recording. Several files are taken as runs of one session, and are
// joined end to end.
//
//	go run ./examples/amica [flags] [FILE...]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/metrics"
)

func main() {
	log.SetFlags(0)
	classic := flag.Bool("classic", false, "use the Fortran program's schedule, as the paper does")
	maxIter := flag.Int("iterations", 0, "most iterations of each fit (default 2000)")
	highPass := flag.Float64("highpass", 0, "first high-pass each file at so many `Hz`")
	out := flag.String("o", "",
		"the `figure` to write: .png, .svg or .pdf (default amica.png, numbered if that exists)")
	flag.Parse()
	path, err := figurePath(*out)
	if err != nil {
		log.Fatal(err)
	}
	x, err := load(flag.Args(), *highPass)
	if err != nil {
		log.Fatal(err)
	}

	s := study{x: x, maxIter: *maxIter}
	if *classic {
		s.backend.Solver = amica.Classic
	}
	if err := saveFigure(path, s.run()); err != nil {
		log.Fatal(err)
	}
	fmt.Println("\nwrote", path)
}

// A study holds what all fits have in common. Its methods end the program on an error.
type study struct {
	x       *mat.Dense // channels × samples
	backend amica.Backend
	maxIter int
}

// fit runs AMICA on the data, for at most s.maxIter iterations.
func (s study) fit(opt ica.Options) *ica.Result {
	opt.MaxIter = s.maxIter
	result, err := s.backend.Fit(context.Background(), s.x, opt)
	if err != nil {
		log.Fatal(err)
	}
	return result
}

// score returns the MIR and the mean PMI of the unmixing matrix w on all of the data.
func (s study) score(w *mat.Dense) (mir, pmi float64) {
	mir, err := metrics.MIR(w, s.x)
	if err != nil {
		log.Fatal(err)
	}
	var sources mat.Dense
	sources.Mul(w, s.x)
	pmi, err = metrics.MeanPMI(&sources)
	if err != nil {
		log.Fatal(err)
	}
	return mir, pmi
}
