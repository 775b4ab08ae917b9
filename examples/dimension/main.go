// Dimension estimates the number of components in a recording, or in simulated
// EEG, with every estimator. With -study it measures how often they are right.
// With -survey it compares the counts of several recordings, across backends and
// by number of channels. With -steps it compares them before and after preprocessing.
// With -channelwise it counts within the trials of each channel, and draws a scalp map.
// With -speech it runs MIPReSt on a mixture of recorded voices and Gaussian sources.
//
//	go run ./examples/dimension [flags] [FILE]
//	go run ./examples/dimension -survey [flags] FILE...
//	go run ./examples/dimension -steps [flags] FILE...
//	go run ./examples/dimension -channelwise [flags] FILE
//	go run ./examples/dimension -speech [flags] FILE...
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
)

func main() {
	log.SetFlags(0)
	s, err := parseFlags()
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	switch {
	case s.study:
		err = study(ctx, s)
	case s.survey:
		err = survey(ctx, s)
	case s.steps:
		err = steps(ctx, s)
	case s.channelwise:
		err = channelwise(ctx, s)
	case s.speech:
		err = speech(ctx, s)
	default:
		err = estimate(ctx, s)
	}
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// estimate runs every estimator on one recording. An estimator that fails with
// ica.ErrShape is skipped, since data that are too small for it may do for the next.
func estimate(ctx context.Context, s settings) error {
	x, known, err := load(s.path, s)
	if err != nil {
		return err
	}
	channels, samples := x.Dims()
	fmt.Printf("%d channels × %d samples\n\n", channels, samples)

	var figures figureStack
	if err := runAuto(ctx, x, &figures); err != nil {
		return err
	}
	if err := runPaperMethods(ctx, x, known, s, &figures); err != nil {
		return err
	}
	if err := runMIPReSt(ctx, x, s, &figures); err != nil {
		return err
	}
	fmt.Println()
	if err := runRules(ctx, x, s.seed); err != nil {
		return err
	}
	simulatedEEG := s.path == "" && !s.cosh
	if simulatedEEG {
		if err := demonstrateGaussian(ctx, s.backend, s.seed); err != nil {
			return err
		}
	}
	return figures.save(s.figure)
}

// runAuto runs dimension.Auto, which needs no backend.
func runAuto(ctx context.Context, x *mat.Dense, figures *figureStack) error {
	result, err := dimension.Auto{}.Estimate(ctx, x, nil)
	if errors.Is(err, ica.ErrShape) {
		printSkipped("Auto", err)
		return nil
	}
	if err != nil {
		return fmt.Errorf("dimension.Auto: %w", err)
	}
	printResult("Auto", result)
	if result.Curve != nil {
		figures.add(icaplot.Auto(result))
	}
	return nil
}

// A method is an estimator with the name to print.
type method struct {
	name string
	dimension.Estimator
}

// paperMethods returns the estimators of the CW_ICA paper, which fit up to limit
// components. ICA_corr_y needs a known source, and is left out if known is nil.
func paperMethods(known []float64, limit int, seed uint64, progress func(done, total int)) []method {
	methods := []method{
		{"CW_ICA", dimension.CWICA{Max: limit, Seed: seed, Progress: progress}},
		{"ICA-by-Blocks", dimension.Blocks{Max: limit, Seed: seed, Progress: progress}},
		{"Durbin–Watson", dimension.DurbinWatson{Max: limit, Seed: seed, Progress: progress}},
	}
	if known != nil {
		corrY := dimension.CorrY{Y: known, Max: limit, Seed: seed, Progress: progress}
		methods = append(methods, method{"ICA_corr_y", corrY})
	}
	return methods
}

func runPaperMethods(ctx context.Context, x *mat.Dense, known []float64, s settings, figures *figureStack) error {
	for _, m := range paperMethods(known, s.maxComponents, s.seed, terminalProgress()) {
		result, err := m.Estimate(ctx, x, s.backend)
		if errors.Is(err, ica.ErrShape) {
			printSkipped(m.name, err)
			continue
		}
		if err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
		printResult(m.name, result)
		if _, ok := m.Estimator.(dimension.CWICA); ok {
			figures.addCWICA(result)
		}
	}
	return nil
}

// miprest returns the estimator that the flags describe.
func (s settings) miprest() dimension.MIPReSt {
	return dimension.MIPReSt{
		Runs:        s.fits,
		Subsamples:  s.subsamples,
		Decimations: s.decimations,
		Seed:        s.seed,
		Progress:    terminalProgress(),
	}
}

// runMIPReSt splits x into non-Gaussian sources and a Gaussian subspace, and then
// separates that subspace too.
func runMIPReSt(ctx context.Context, x *mat.Dense, s settings, figures *figureStack) error {
	split, err := s.miprest().Split(ctx, x, s.backend)
	if errors.Is(err, ica.ErrShape) {
		printSkipped("MIPReSt", err)
		return nil
	}
	if err != nil {
		return fmt.Errorf("MIPReSt: %w", err)
	}
	printSplit(split)
	figures.add(icaplot.MIPReSt(split))
	if err := separateGaussian(ctx, x, split); err != nil {
		return fmt.Errorf("SOBI: %w", err)
	}
	return nil
}

// runRules runs the rules that need no ICA: those of the consensus, then Minka and MDL.
func runRules(ctx context.Context, x *mat.Dense, seed uint64) error {
	consensus, err := dimension.Consensus(ctx, x, seed)
	if err != nil {
		return err
	}
	printAnswers(consensus)

	for _, rule := range []dimension.Rule{dimension.Minka, dimension.MDL} {
		count, err := rule.Count(ctx, x, seed)
		if err != nil {
			return err
		}
		printCount(rule.String(), count)
	}
	return nil
}
