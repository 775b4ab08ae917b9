// Cocktail separates voices that speak at once, and writes each as a WAV file.
//
//	go run ./examples/cocktail [flags]                  mixes simulated voices
//	go run ./examples/cocktail [flags] A.wav B.wav ...  mixes mono files
//	go run ./examples/cocktail [flags] MIXTURE.wav      takes a multichannel recording
//
// The model is an instantaneous mixture, as from a mixing desk. Microphones in
// a real room also hear delays and echoes, which it cannot undo.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/simulate"
)

func main() {
	log.SetFlags(0)
	dir := flag.String("o", "", "the folder to write into (default cocktail-out, numbered if that exists)")
	seed := flag.Uint64("seed", 0, "seed of the mixing and the simulation")
	flag.Parse()
	if *dir == "" {
		*dir = unusedFolder()
	}
	if err := run(flag.Args(), *dir, *seed); err != nil {
		log.Fatal(err)
	}
}

func run(paths []string, dir string, seed uint64) error {
	in, err := load(paths, seed)
	if err != nil {
		return err
	}
	channels, samples := in.tracks.Dims()
	alreadyMixed := len(paths) == 1

	x := in.tracks
	var outputs []output
	if !alreadyMixed {
		const conditionNumber = 3
		mixing, err := simulate.ConditionedMixing(seed, channels, channels, conditionNumber)
		if err != nil {
			return err
		}
		x = new(mat.Dense)
		x.Mul(mixing, in.tracks)
		remark := fmt.Sprintf("%d channels", channels)
		outputs = append(outputs, output{name: "mixture.wav", tracks: x, remark: remark})
	}

	result, err := infomax.Backend{}.Fit(context.Background(), x, ica.Options{})
	if err != nil {
		return err
	}
	fmt.Printf("%d channels, %.1f s at %g Hz: %v after %d iterations\n",
		channels, float64(samples)/in.rate, in.rate, result.Stop, result.Iterations)
	for _, w := range result.Warnings {
		fmt.Println("warning:", w)
	}

	// Each row of S is a voice.
	for j, share := range result.ExplainedVariance {
		voice := output{name: fmt.Sprintf("voice%d.wav", j+1), tracks: result.S.RowView(j).T()}
		if alreadyMixed {
			voice.remark = fmt.Sprintf("%.0f%% of the variance", 100*share)
		} else {
			i, correlation := closestTrack(result.S.RawRowView(j), in.tracks)
			voice.remark = fmt.Sprintf("%s (correlation %.3f)", in.names[i], correlation)
		}
		outputs = append(outputs, voice)
	}
	return save(dir, outputs, in.rate, paths)
}

// closestTrack returns the row of tracks that is most like voice, and the magnitude
// of their correlation.
func closestTrack(voice []float64, tracks *mat.Dense) (int, float64) {
	correlations := make([]float64, tracks.RawMatrix().Rows)
	for i := range correlations {
		correlations[i] = math.Abs(stat.Correlation(voice, tracks.RawRowView(i), nil))
	}
	return floats.MaxIdx(correlations), floats.Max(correlations)
}
