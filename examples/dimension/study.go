package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/unmix/unmix/dimension"
)

// studyColumns names the estimators, in the order of condition.estimates.
var studyColumns = []string{"CW_ICA", "ICA-by-Blocks", "Durbin–Watson", "ICA_corr_y", "Minka", "MDL", "Auto"}

// study prints two tables in Markdown: the accuracy with each of the paper's backends,
// and the robustness with the chosen backend as the data change.
func study(ctx context.Context, s settings) error {
	fmt.Printf("Right answers in %d random mixings, with the commonest wrong answer where most are wrong.\n", s.runs)
	if err := printTable(ctx, "8 sources in 30 channels × 512 samples", accuracyConditions(), s); err != nil {
		return err
	}
	title := "5 sources with " + s.backendName + "; unless stated, 30 channels × 512 samples at 20 dB"
	return printTable(ctx, title, robustnessConditions(s.backend), s)
}

// printTable runs every estimator on s.runs mixtures of each condition, and prints how
// often it was right.
func printTable(ctx context.Context, title string, conditions []*condition, s settings) error {
	fmt.Printf("\n%s:\n\n", title)
	fmt.Println("| | " + strings.Join(studyColumns, " | ") + " |")
	fmt.Println("|---|" + strings.Repeat("---|", len(studyColumns)))
	for _, c := range conditions {
		// tallies[i][n] is the number of runs in which estimator i found n components.
		tallies := make([][]int, len(studyColumns))
		for i := range tallies {
			tallies[i] = make([]int, c.channels+1)
		}
		for run := range uint64(s.runs) {
			estimates, err := c.estimates(ctx, s.seed+run)
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			for i, n := range estimates {
				tallies[i][n]++
			}
		}
		fmt.Print("| ", c.name, " |")
		for _, tally := range tallies {
			fmt.Print(" ", formatCell(tally, len(c.sources), s.runs), " |")
		}
		fmt.Println()
	}
	return nil
}

// estimates returns each estimator's number of components for one random mixture.
func (c condition) estimates(ctx context.Context, seed uint64) ([]int, error) {
	x, known, err := c.generate(seed)
	if err != nil {
		return nil, err
	}
	var counts []int
	maxComponents := min(12, c.channels/2)
	for _, m := range paperMethods(known, maxComponents, seed, nil) {
		result, err := m.Estimate(ctx, x, c.backend)
		if err != nil {
			return nil, err
		}
		counts = append(counts, result.Components)
	}
	for _, rule := range []dimension.Rule{dimension.Minka, dimension.MDL} {
		count, err := rule.Count(ctx, x, seed)
		if err != nil {
			return nil, err
		}
		counts = append(counts, count)
	}
	result, err := dimension.Auto{}.Estimate(ctx, x, nil)
	if err != nil {
		return nil, err
	}
	return append(counts, result.Components), nil
}

// formatCell returns the number of runs that found the true count. If most runs were
// wrong, it adds the most frequent wrong count.
func formatCell(tally []int, truth, runs int) string {
	right := tally[truth]
	if 2*right >= runs {
		return fmt.Sprint(right)
	}
	wrong := 0
	for n, times := range tally {
		if n != truth && times > tally[wrong] {
			wrong = n
		}
	}
	return fmt.Sprintf("%d (says %d)", right, wrong)
}
