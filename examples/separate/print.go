package main

import (
	"fmt"
	"os"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/metrics"
)

// printComponents prints a row for each component, and then two scores of the whole
// fit: the mutual information reduction (MIR) and the mean pairwise mutual
// information (PMI).
func printComponents(result *ica.Result, in *input) error {
	pmi, err := metrics.PMI(result.S)
	if err != nil {
		return err
	}
	components := pmi.SymmetricDim()
	totalPMI := 0.0
	fmt.Println("\ncomponent  variance  kurtosis  mean PMI  strongest at")
	for j := range components {
		percent := 100 * result.ExplainedVariance[j]
		kurtosis := stat.ExKurtosis(result.S.RawRowView(j), nil)
		meanPMI := floats.Sum(mat.Row(nil, j, pmi)) / float64(max(1, components-1))
		strongest := floats.MaxIdx(mat.Col(nil, j, result.A))
		fmt.Printf("%9d  %7.2f%%  %8.2f  %8.4f  %s\n", j, percent, kurtosis, meanPMI, in.names[strongest])
		totalPMI += meanPMI
	}

	mir, err := metrics.MIR(result.W, in.x)
	if err != nil {
		return err
	}
	fmt.Printf("\nMIR %.3f bits per sample", mir)
	if in.rate > 0 {
		fmt.Printf(" (%.3f kbit/s)", mir*in.rate/1000)
	}
	fmt.Printf("\nmean PMI %.4f bits\n", totalPMI/float64(components))
	return nil
}

func printProgress(p ica.Progress) {
	fmt.Fprintf(os.Stderr, "\riteration %4d, change %.1e", p.Iteration, p.Change)
}

func eraseProgress() {
	fmt.Fprintf(os.Stderr, "\r%32s\r", "")
}

func isTerminal(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}
