package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/simulate"
	"github.com/unmix/unmix/sobi"
)

// demonstrateGaussian simulates a mixture with Gaussian sources, which simulated EEG
// lacks, and recovers them.
func demonstrateGaussian(ctx context.Context, backend ica.Backend, seed uint64) error {
	fmt.Println("\n2 non-Gaussian sources, " +
		"and 3 Gaussian ones whose neighbouring samples correlate by 0.9, 0.5 and -0.6:")
	sources := []simulate.Source{
		simulate.Laplace(), simulate.Uniform(),
		simulate.Autoregressive(0.9), simulate.Autoregressive(0.5), simulate.Autoregressive(-0.6),
	}
	mix, err := simulate.Mix(seed, len(sources), 5000, sources...)
	if err != nil {
		return err
	}
	split, err := dimension.MIPReSt{Runs: 3, Surrogates: 99, Seed: seed}.Split(ctx, mix.X, backend)
	if err != nil {
		return err
	}
	fmt.Printf("    MIPReSt finds %d non-Gaussian sources and %d Gaussian dimensions\n",
		split.Components, split.GaussianDimension)
	return separateGaussian(ctx, mix.X, split)
}

// separateGaussian removes the non-Gaussian sources from x, and separates the rest
// with SOBI. Any rotation of Gaussian sources is still independent at each sample, so
// only their correlation over time, which SOBI uses, can tell them apart.
func separateGaussian(ctx context.Context, x *mat.Dense, split *dimension.Subspaces) error {
	if split.GaussianDimension < 2 {
		return nil
	}
	if split.Model != nil {
		nonGaussian := make([]int, split.Components)
		for i := range nonGaussian {
			nonGaussian[i] = i
		}
		residual, err := split.Model.Remove(x, nonGaussian...)
		if err != nil {
			return err
		}
		x = residual
	}
	fit, err := sobi.Backend{}.Fit(ctx, x, ica.Options{Components: split.GaussianDimension})
	if err != nil {
		return err
	}

	fmt.Print("    SOBI splits these into sources whose neighbouring samples correlate by")
	for j := range split.GaussianDimension {
		s := fit.S.RawRowView(j)
		fmt.Printf(" %.2f", stat.Correlation(s[1:], s[:len(s)-1], nil))
	}
	fmt.Println()
	for _, w := range fit.Warnings {
		// Removing sources lowers the rank, so that warning is expected.
		if w.Kind != ica.WarnRankDeficient {
			fmt.Println("    warning:", w)
		}
	}
	return nil
}
