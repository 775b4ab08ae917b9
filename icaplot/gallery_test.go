package icaplot_test

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"flag"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/simulate"
)

var gallery = flag.String("gallery", "", "keep the figures of TestGallery in this folder")

// must is for calls that make a test's input.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// svgText checks that svg is well-formed XML, and returns its texts, a line each.
func svgText(t *testing.T, svg []byte) string {
	t.Helper()
	var texts strings.Builder
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return texts.String()
		}
		require.NoError(t, err)
		switch token := token.(type) {
		case xml.StartElement:
			require.Contains(t, []string{"svg", "g", "path", "text", "image"}, token.Name.Local)
			for _, a := range token.Attr {
				if a.Name.Local != "href" {
					require.NotContains(t, a.Value, "NaN")
					require.NotContains(t, a.Value, "Inf")
				}
			}
		case xml.CharData:
			if s := strings.TrimSpace(string(token)); s != "" {
				texts.WriteString(s + "\n")
			}
		}
	}
}

func encode(t *testing.T, f *icaplot.Figure, format icaplot.Format) []byte {
	t.Helper()
	var buf bytes.Buffer
	require.NoError(t, f.Encode(&buf, format))
	return buf.Bytes()
}

func textOf(t *testing.T, f *icaplot.Figure) string {
	t.Helper()
	return svgText(t, encode(t, f, icaplot.SVG))
}

func simulatedCleaning() *eeg.Cleaning {
	sim := must(simulate.Scalp(0, simulate.ScalpOptions{Rate: 128}))
	rec := &eeg.Recording{Data: sim.X, Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	for _, onset := range sim.Stimuli {
		rec.Events = append(rec.Events, eeg.Event{Onset: onset, Text: "stimulus"})
	}
	return must(eeg.Clean(context.Background(), rec, fastica.Backend{}, eeg.CleanOptions{}))
}

// An exhibit is a figure of the gallery, with texts that must be on it, separated by "|".
type exhibit struct {
	name, words string
	figure      *icaplot.Figure
}

// cleaningExhibits returns the figures of recordings and components.
func cleaningExhibits(c *eeg.Cleaning) []exhibit {
	few := func(r *eeg.Recording) *eeg.Recording {
		return must(r.Pick("Fp1", "F7", "Fz", "T7", "Cz", "Pz", "O1"))
	}
	epochs := func(r *eeg.Recording) *eeg.Recording {
		return must(must(r.Epoch("stimulus", -0.5, 1)).Baseline(-0.2, 0))
	}
	spectrogram := func(r *eeg.Recording) *eeg.TimeFrequency {
		return must(r.Spectrogram("Pz", eeg.SpectrogramOptions{}))
	}
	spectrum := func(r *eeg.Recording) *eeg.Spectrum { return must(few(r).Welch(eeg.WelchOptions{})) }
	before, after := epochs(c.Original), epochs(c.Cleaned)

	traces := must(icaplot.BeforeAfter(few(c.Original), few(c.Cleaned), icaplot.Window{From: 20, To: 28}))
	maps := must(icaplot.ScalpMaps(&c.Fit.Model, c.Channels, 0, 1, 2, 3))
	spectra := must(icaplot.Spectra(0, spectrum(c.Original), spectrum(c.Cleaned)))
	power := must(icaplot.TimeFrequency(icaplot.TimeFrequencyOptions{}, spectrogram(c.Original)))
	relative := icaplot.TimeFrequencyOptions{MaxFreq: 40, Baseline: icaplot.Window{From: -0.5, To: -0.2}}
	change := must(icaplot.TimeFrequency(relative, spectrogram(before), spectrogram(after)))
	pmi := must(metrics.PMI(c.Original.Data))
	return []exhibit{
		{"stack", "before|after|µV apart|time (s)|Fp1|IC1", must(icaplot.Stack(traces, maps))},
		{"traces", "IC31|a.u. apart|time (s)", must(icaplot.Traces(c.Sources, icaplot.Window{To: 10}))},
		{"maps", "IC0|IC31|relative weight", must(icaplot.ScalpMaps(&c.Fit.Model, c.Channels))},
		{"bars", "IC2|Fp1|relative weight", must(icaplot.ScalpMaps(&c.Fit.Model, c.Original.Channels, 0, 2))},
		{"spectra", "frequency (Hz)|power (dB re 1 µV²/Hz)|Pz", spectra},
		{"erp", "time from the event (s)|amplitude (µV)|-0.4", must(icaplot.ERP(before, after))},
		{"power", "Pz|frequency (Hz)|power (dB re 1 µV²/Hz)", power},
		{"change", "change from baseline (dB)", change},
		{"pmi", "mutual information (bits)|Pz", must(icaplot.PMI(pmi, c.Original.Names()...))},
	}
}

// estimateExhibits returns the figures of a fit and of the estimators of the dimension.
func estimateExhibits(ctx context.Context) []exhibit {
	backend := fastica.Backend{}
	mix := must(simulate.Mix(0, 16, 1000,
		simulate.Sine(31), simulate.Square(83), simulate.Sawtooth(57), simulate.Sine(140)))
	x := must(simulate.AddNoise(1, mix.X, 25))
	sparse := must(simulate.Mix(0, 7, 2000,
		simulate.Laplace(), simulate.Uniform(), simulate.Gaussian(), simulate.Gaussian(), simulate.Gaussian()))
	estimate := func(e dimension.Estimator) *dimension.Result { return must(e.Estimate(ctx, x, backend)) }

	fit := must(backend.Fit(ctx, mix.X, ica.Options{}))
	subspaces := must(dimension.MIPReSt{Runs: 5, Surrogates: 19}.Split(ctx, sparse.X, backend))
	replication := must(dimension.Stability{}.Measure(ctx, sparse.X, backend, ica.Options{}))
	return []exhibit{
		{"stability", "Stability: |of 5 components|threshold", must(icaplot.Stability(replication))},
		{"convergence", "iteration|objective|converged", must(icaplot.Convergence(fit))},
		{"cwica", "CW_ICA: 4 components", must(icaplot.CWICA(estimate(dimension.CWICA{Repetitions: 5})))},
		{"blocks", "ICA-by-Blocks: 4 components", must(icaplot.Blocks(estimate(dimension.Blocks{})))},
		{"durbinwatson", "Durbin–Watson: 4 components", must(icaplot.DurbinWatson(estimate(dimension.DurbinWatson{})))},
		{"auto", "Auto: ", must(icaplot.Auto(must(dimension.Auto{}.Estimate(ctx, x, nil))))},
		{"corry", "ICA_corr_y: ", must(icaplot.CorrY(estimate(dimension.CorrY{Y: mix.S.RawRowView(0), Max: 8})))},
		{"miprest", "MIPReSt: |δ|spurious", must(icaplot.MIPReSt(subspaces))},
	}
}

// TestGallery draws every figure from real results, and checks the words on it.
func TestGallery(t *testing.T) {
	c := simulatedCleaning()
	for _, test := range append(cleaningExhibits(c), estimateExhibits(t.Context())...) {
		t.Run(test.name, func(t *testing.T) {
			dir := *gallery
			if dir == "" {
				dir = t.TempDir()
			}
			save := func(ext string) []byte {
				path := filepath.Join(dir, test.name+ext)
				require.NoError(t, test.figure.Save(path))
				return must(os.ReadFile(path))
			}
			text := svgText(t, save(".svg"))
			for word := range strings.SplitSeq(test.words, "|") {
				require.Contains(t, text, word)
			}
			if *gallery != "" || len(text) < 200 { // the crowded ones are slow to rasterise
				_, err := png.DecodeConfig(bytes.NewReader(save(".png")))
				require.NoError(t, err)
			}
			require.True(t, bytes.HasPrefix(save(".pdf"), []byte("%PDF-")))
		})
	}
	if *gallery != "" {
		require.NoError(t, icaplot.SaveReport(filepath.Join(*gallery, "report.html"), c))
	}
}
