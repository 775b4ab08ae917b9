// Spectra recovers the spectra of pure substances from those of their mixtures.
//
//	go run ./examples/spectra
//
// It simulates what a spectrometer gives: more spectra than wavelengths, a dead
// pixel, and a spike from a cosmic ray.
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
)

func main() {
	log.SetFlags(0)
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	// It is the pure spectra that are independent. So each measured spectrum is a
	// channel (a row of x), and the wavelengths are the samples.
	x, amounts := simulateSpectra()
	var backend fastica.Backend
	opt := ica.Options{Variance: 0.95, Sign: ica.SignSkew, SkipNaN: true}
	fit, err := backend.Fit(ctx, x, opt)
	if err != nil {
		return err
	}
	if fit.Warned(ica.WarnStray) {
		fmt.Println("fitting again without the stray wavelengths", fit.Stray)
		opt.Omit = fit.Stray
		fit, err = backend.Fit(ctx, x, opt)
		if err != nil {
			return err
		}
	}
	for _, w := range fit.Warnings {
		fmt.Println("warning:", w)
	}

	// A row of S is a pure spectrum, and its column of A is the amount in each mixture.
	for j, share := range fit.ExplainedVariance {
		substance, correlation := closestSubstance(mat.Col(nil, j, fit.A), amounts)
		fmt.Printf("component %d, %2.0f%% of the variance: follows the amount of substance %d (correlation %.3f)\n",
			j, 100*share, substance, correlation)
	}

	alone, err := fit.Keep(ica.WithNaN(x), 0)
	if err != nil {
		return err
	}
	nearDeadPixel := alone.RawRowView(0)[deadPixel-1 : deadPixel+2]
	fmt.Printf("component 0 alone in the first mixture, around the dead pixel: %.2f\n", nearDeadPixel)
	return nil
}

// closestSubstance returns the column of amounts that correlates best with estimated,
// and that correlation.
func closestSubstance(estimated []float64, amounts *mat.Dense) (int, float64) {
	_, substances := amounts.Dims()
	correlations := make([]float64, substances)
	for k := range correlations {
		correlations[k] = stat.Correlation(estimated, mat.Col(nil, k, amounts), nil)
	}
	best := floats.MaxIdx(correlations)
	return best, correlations[best]
}
