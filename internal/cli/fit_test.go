package cli

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/metrics"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
	"github.com/unmix/unmix/sobi"
)

// fitW runs fit with the given arguments, and returns the W that it wrote.
func (u user) fitW(arguments string) *mat.Dense {
	u.Helper()
	return u.read(summaryOf[fitSummary](u, "fit "+arguments).Files["W"]).Data
}

// libraryW returns the W that the library finds.
func (u user) libraryW(b ica.Backend, x mat.Matrix, opt ica.Options) *mat.Dense {
	u.Helper()
	return testenv.Must(b.Fit(u.Context(), x, opt))(u).W
}

func TestFitWritesTheDecomposition(t *testing.T) {
	u := newUser(t)
	require.Less(t, testenv.Must(metrics.Amari(u.fitW("x.npy"), u.mix.A))(t), 0.05)

	// With two components, no matrix is square.
	want := testenv.Must(infomax.Backend{}.Fit(t.Context(), u.mix.X, ica.Options{Components: 2}))(t)
	mean := mat.NewDense(3, 1, want.Mean)
	arrays := summaryOf[fitSummary](u, "fit x.npy -components 2")
	tables := summaryOf[fitSummary](u, "fit x.npy -components 2 -format csv -names =a,b,time -channels all -o deep/out")
	for name, matrix := range map[string]*mat.Dense{"W": want.W, "A": want.A, "mean": mean, "sources": want.S} {
		require.True(t, mat.Equal(matrix, u.read(arrays.Files[name]).Data), name)
	}
	require.Regexp(t, `^'=a,b,time.*\n(.+,.+,.+\n){2}$`, u.files()["deep/out/W.csv"])
	require.Regexp(t, `^IC0,IC1\n(.+,.+\n){3}$`, u.files()["deep/out/A.csv"])
	require.True(t, mat.Equal(want.A.T(), u.read(tables.Files["A"]).Data))
	require.True(t, mat.Equal(want.S, u.read(tables.Files["sources"]).Data))

	model := testenv.Must(ica.Load(tables.Files["model"]))(t)
	require.True(t, mat.Equal(want.W, model.W))
	require.Equal(t, []string{"=a", "b", "time"}, model.Channels)
	require.Equal(t, want.ExplainedVariance, arrays.ExplainedVariance)
	require.Equal(t, []int{3000, 3, 2}, []int{arrays.Samples, arrays.Rank, arrays.Components})
}

func TestFitSettingsReachTheBackend(t *testing.T) {
	u := newUser(t)
	mix := testenv.Must(simulate.Mix(1, 3, 1000, simulate.Laplace(), simulate.Uniform(), simulate.Gaussian()))(t)
	u.write("y.npy", plain(mix.X))
	var seen []*mat.Dense
	check := func(flags string, b ica.Backend, opt ica.Options) {
		got := u.fitW("y.npy " + flags)
		require.True(t, mat.Equal(u.libraryW(b, mix.X, opt), got), flags)
		for _, other := range seen {
			require.False(t, mat.Equal(other, got), "%s has no effect", flags)
		}
		seen = append(seen, got)
	}
	for flags, b := range map[string]ica.Backend{
		"":                                    infomax.Backend{},
		"-solver natural-gradient":            infomax.Backend{Solver: infomax.NaturalGradient},
		"-density logistic":                   infomax.Backend{Density: infomax.Logistic},
		"-backend fastica":                    fastica.Backend{},
		"-solver deflation -backend fastica":  fastica.Backend{Solver: fastica.Deflation},
		"-backend fastica -solver picard-o":   fastica.Backend{Solver: fastica.PicardO},
		"-backend fastica -contrast cube":     fastica.Backend{Contrast: fastica.Cube{}},
		"-backend fastica -contrast exp":      fastica.Backend{Contrast: fastica.Exp{}},
		"-backend amica":                      amica.Backend{},
		"-backend amica -solver classic":      amica.Backend{Solver: amica.Classic},
		"-backend amica -terms 1":             amica.Backend{Terms: 1},
		"-backend amica -reject 2":            amica.Backend{Reject: 2},
		"-backend jade":                       jade.Backend{},
		"-backend ordering":                   ordering.Backend{},
		"-backend ordering -candidates 1":     ordering.Backend{Candidates: 1},
		"-backend ordering -top 1":            ordering.Backend{Top: 1},
		"-backend ordering -stop-at-gaussian": ordering.Backend{StopAtGaussian: true},
		"-backend sobi":                       sobi.Backend{},
		"-backend sobi -lags 1-3,7":           sobi.Backend{Lags: []int{1, 2, 3, 7}},
	} {
		check(flags, b, ica.Options{})
	}
	for flags, opt := range map[string]ica.Options{
		"-seed 5":                    {Seed: 5},
		"-max-iter 2":                {MaxIter: 2},
		"-tol 0.01":                  {Tol: 0.01},
		"-variance 0.1":              {Variance: 0.1},
		"-components 2":              {Components: 2},
		"-components 2 -standardize": {Components: 2, Standardize: true},
		"-omit 7,100-199":            {Omit: []ica.Span{{Start: 7, End: 8}, {Start: 100, End: 200}}},
	} {
		check(flags, infomax.Backend{}, opt)
	}
	require.Regexp(t, `WARNING: not converged.*raise -max-iter or -tol`, u.run("fit x.npy -max-iter 2"))
}

func TestFitRefusesWrongSettings(t *testing.T) {
	u := newUser(t)
	for flags, want := range map[string]string{
		"-terms 2":                     "-terms is for -backend amica, not infomax",
		"-backend jade -solver picard": "-solver is for",
		"-solver classic":              "choose from natural-gradient or picard",
		"-backend amica -terms 99":     "-terms is 99",
		"-backend sobi -lags 0":        "-lags must be",
		"-backend sobi -lags 1-999999": "-lags must be",
		"-components 2 -variance 0.9":  "give one",
		"-format edf":                  "csv, npy or set",
		"-o result.npy":                "several matrices",
		"-o result.set -format csv":    "leave out -format",
		"-o result.set":                "-rate",
		"-highpass 1":                  "-rate",
		"-omit 3000":                   "the last one is 2999",
		"-channels ch0,ch7":            "-channels",
	} {
		u.fails(exitUsage, "fit x.npy "+flags, want)
	}
	u.fails(exitFailed, "fit x.npy -channels ch0", "at least two channels")
}

func TestFitReplacesFilesOnlyWhenTold(t *testing.T) {
	u := newUser(t)
	for flag, path := range map[string]string{"-o out": "out/model.unmix", "-o b.set": "b.fdt"} {
		u.put(path, "mine")
		u.fails(exitFailed, "fit a.edf "+flag, "exists")
		u.run("fit a.edf -overwrite " + flag)
		require.NotEqual(t, "mine", u.files()[path])
	}
	for flag, path := range map[string]string{"": "a-ica/W.npy", "-format set": "a-ica.fdt"} {
		u.put(path, "mine")
		require.Contains(t, u.run("fit a.edf "+flag), "a-ica-2")
		require.Equal(t, "mine", u.files()[path])
		u.run("fit a.edf -overwrite " + flag)
		require.NotEqual(t, "mine", u.files()[path])
	}
	u.fails(exitUsage, "fit out/sources.npy -o out -overwrite", "would overwrite the input")
	u.fails(exitUsage, "fit b.set -o b.set -overwrite", "would overwrite the input")
}

func TestFitWritesTheRecordingUnchangedAsADataset(t *testing.T) {
	u := newUser(t)
	u.run("fit a.edf -highpass 1 -ecg Oz -o a.set")
	in, out := u.read("a.edf"), u.read("a.set")
	require.True(t, mat.EqualApprox(in.Data, out.Data, 1e-4))
	require.Equal(t, in.Events, out.Events)
	require.Equal(t, in.Names()[:7], out.ICA.Channels)

	filtered := testenv.Must(testenv.Must(in.Drop("Oz"))(t).HighPass(1))(t)
	require.True(t, mat.Equal(u.libraryW(infomax.Backend{}, filtered.Data, ica.Options{}), out.ICA.W))
}

func TestWhichChannelsAreFitted(t *testing.T) {
	u := newUser(t)
	channels := func(flags string) []string { return summaryOf[fitSummary](u, "fit x.npy "+flags).Channels }
	require.Equal(t, []string{"a", "b"}, channels("-names a,b,ECG"))
	require.Equal(t, []string{"a", "b", "ECG"}, channels("-names a,b,ECG -channels all"))
	require.Equal(t, []string{"ECG", "a"}, channels("-names a,b,ECG -channels ECG,a"))
	require.Equal(t, []string{"ECG1", "ECG2"}, channels("-names ECG1,ECG2,Status"))
	require.Contains(t, u.run("fit x.npy -names a,b,ECG"), "\nWARNING: By their names or units")
	require.Regexp(t, `note: By their names.*left out: Oz\.`, u.run("fit a.edf -ecg Oz"))

	require.Contains(t, u.run("fit a.edf"), "-highpass 1")
	require.NotContains(t, u.run("fit a.edf -highpass 0")+u.run("fit x.npy"), "-highpass 1")
	require.True(t, mat.Equal(
		u.fitW("x.npy -rate 100 -highpass 5"),
		u.fitW("x.npy -rate 100 -highpass 5 -names a,b,Status -channels all"),
	), "every chosen channel is filtered")
}

func TestMissingValuesAndBadSpans(t *testing.T) {
	u := newUser(t)
	x := mat.DenseCopyOf(u.mix.X)
	x.Set(1, 7, math.NaN())
	u.write("nan.npy", plain(x))
	u.fails(exitFailed, "fit nan.npy", "channel ch1 is NaN at sample 7; leave out missing values with -skip-nan")
	u.fails(exitFailed, "count nan.npy", "-skip-nan")
	require.True(t, mat.Equal(u.fitW("x.npy -omit 7"), u.fitW("nan.npy -skip-nan")))
	u.run("count nan.npy -skip-nan")
	u.run("count nan.npy -omit 0-7,5-9")
	u.fails(exitUsage, "count x.npy -omit 0-2999", "every sample")

	rec := u.read("a.edf")
	rec.Events = []eeg.Event{{Onset: 1, Duration: 2, Text: "bad_movement"}}
	u.write("marked.set", rec)
	require.Contains(t, u.run("fit marked.set"), "marked BAD were left out: 2.0 s")
	require.True(t, mat.Equal(u.fitW("marked.set -use-bad-spans -omit 128-383"), u.fitW("marked.set")))
	require.False(t, mat.Equal(u.fitW("marked.set -use-bad-spans"), u.fitW("marked.set")))
	rec.Events = []eeg.Event{{Duration: 12, Text: "BAD"}}
	u.write("marked.set", rec)
	u.fails(exitFailed, "fit marked.set", "-use-bad-spans")
}

func TestTranspose(t *testing.T) {
	u := newUser(t)
	u.write("rows.npy", plain(mat.DenseCopyOf(u.mix.X.T())))
	u.fails(exitFailed, "fit rows.npy", "-transpose")
	require.True(t, mat.Equal(u.fitW("x.npy"), u.fitW("rows.npy -transpose")))
	u.fails(exitUsage, "fit a.edf -transpose", ".npy")
}

func TestCount(t *testing.T) {
	u := newUser(t)
	mix := testenv.Must(simulate.Mix(1, 12, 1000, simulate.EEGSources(256)[:3]...))(t)
	x := testenv.Must(simulate.AddNoise(1, mix.X, 20))(t)
	var withKnown mat.Dense
	withKnown.Stack(x, mix.S.RowView(2).T())
	u.write("y.npy", plain(x))
	u.write("known.npy", plain(&withKnown))
	require.Contains(t, u.run("count y.npy"), "\nauto: 3\n")

	estimators := map[string]dimension.Estimator{
		"auto -max 2":            dimension.Auto{Max: 2},
		"cwica -max 3 -seed 2":   dimension.CWICA{Max: 3, Seed: 2},
		"blocks -max 2":          dimension.Blocks{Max: 2},
		"durbin-watson -max 2":   dimension.DurbinWatson{Max: 2},
		"miprest -max 2":         dimension.MIPReSt{Components: 2},
		"corr-y,mdl -known ch12": dimension.CorrY{Y: mix.S.RawRowView(2)},
	}
	for flags, e := range estimators {
		file := "y.npy"
		if _, ok := e.(dimension.CorrY); ok {
			file = "known.npy"
		}
		want := testenv.Must(e.Estimate(t.Context(), x, jade.Backend{}))(t)
		got := summaryOf[countSummary](u, "count "+file+" -backend jade -estimator "+flags)
		require.Equal(t, want.Components, *got.Components, flags)
		require.Len(t, got.Estimates[0].Warnings, len(want.Warnings), flags)
		require.Len(t, got.Channels, 12)
	}
	for name, rule := range rules {
		want := testenv.Must(rule.Count(t.Context(), x, 0))(t)
		require.Equal(t, want, *summaryOf[countSummary](u, "count y.npy -estimator "+name).Components, name)
	}
}

func TestCountFailures(t *testing.T) {
	u := newUser(t)
	u.fails(exitUsage, "count x.npy -estimator cw-ica", "do you mean cwica?")
	u.fails(exitUsage, "count x.npy -estimator corr-y", "-known")
	u.fails(exitUsage, "count x.npy -known ch0", "corr-y")

	code, stdout, _ := u.call(t.Context(), "count x.npy -estimator cwica,jolliffe -json")
	require.Equal(t, exitFailed, code)
	var s countSummary
	require.NoError(t, json.Unmarshal([]byte(stdout), &s))
	require.Contains(t, s.Estimates[0].Error, "6 channels")
	require.Positive(t, *s.Estimates[1].Components, "a failure stops no other estimator")
}

func TestResultsThatCouldMisleadGetWarnings(t *testing.T) {
	u := newUser(t)
	x := testenv.Must(simulate.Mix(1, 12, 500, simulate.Laplace(), simulate.Uniform()))(t).X
	for i := range 12 {
		x.Set(i, 0, float64(900-2*i))
	}
	u.write("spectra.csv", plain(x))
	require.Contains(t, u.run("count spectra.csv"), "give -omit 0")
	require.NotContains(t, u.run("count spectra.csv -omit 0")+u.run("count a.edf"), "give -omit 0")

	require.Contains(t, u.run("fit a.edf -o few.set -components 3"), "drop the rest")
	require.NotContains(t, u.run("fit a.edf -o all.set")+u.run("fit a.edf -components 3"), "drop the rest")

	require.NotContains(t, u.run("fit x.npy -o out")+u.run("fit x.npy -o out -overwrite"), "earlier fit")
	require.Contains(t, u.run("fit x.npy -o out -overwrite -format csv"), "earlier fit")
}

func TestEmptySamples(t *testing.T) {
	u := newUser(t)
	x := mat.DenseCopyOf(u.mix.X)
	x.Slice(0, x.RawMatrix().Rows, 2000, 3000).(*mat.Dense).Zero()
	u.write("padded.npy", plain(x))
	require.Contains(t, u.run("fit padded.npy"), "give -omit-empty")
	require.NotContains(t, u.run("fit padded.npy -omit-empty"), "one and the same")
	require.True(t, mat.Equal(u.fitW("x.npy -omit 7,2000-2999"), u.fitW("padded.npy -omit 7 -omit-empty")))
	for _, estimator := range []string{"auto", "mdl"} {
		line := "count padded.npy -estimator " + estimator
		require.Contains(t, u.run(line), "left out of the count")
		require.NotContains(t, u.run(line+" -omit 2000-2999"), "left out of the count")
	}
}

func TestCountTakesTheSettingsOfAFit(t *testing.T) {
	u := newUser(t)
	x := mat.DenseCopyOf(u.mix.X)
	x.Set(1, 7, math.NaN())
	u.write("nan.npy", plain(x))
	for _, estimator := range []string{"auto", "mdl"} {
		line := "count nan.npy -estimator " + estimator
		u.fails(exitFailed, line+" -omit 0-3", "NaN at sample 7")
		u.run(line + " -omit 7")
		u.run(line + " -omit 3 -skip-nan")
	}
	u.fails(exitUsage, "count x.npy -estimator mdl -standardize", "does not apply")
	u.fails(exitFailed, "count x.npy -estimator miprest -omit 10-2999", "or set -max")

	// In its units, the channel of noise outweighs the two that share a sine.
	x = mat.DenseCopyOf(u.mix.S)
	sine := make([]float64, x.RawMatrix().Cols)
	for j := range sine {
		sine[j] = 10 * math.Sin(float64(j)/20)
	}
	floats.Scale(1e3, x.RawRowView(0))
	floats.Add(x.RawRowView(1), sine)
	floats.Add(x.RawRowView(2), sine)
	u.write("units.npy", plain(x))
	line := "count units.npy -estimator durbin-watson"
	require.Contains(t, u.run(line), "durbin-watson: 2")
	require.Contains(t, u.run(line+" -standardize"), "durbin-watson: 1")
	line = "count a.edf -estimator cwica,blocks -backend infomax"
	require.NotEqual(t, u.run(line), u.run(line+" -max-iter 1"))
}
