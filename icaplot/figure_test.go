package icaplot_test

import (
	"bytes"
	"errors"
	"image"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"

	"github.com/unmix/unmix/dimension"
	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
)

var formats = []icaplot.Format{icaplot.PNG, icaplot.SVG, icaplot.PDF}

// noise returns white noise of 10 µV at 100 Hz.
func noise(samples int, names ...string) *eeg.Recording {
	rng := rand.New(rand.NewPCG(1, 2))
	rec := &eeg.Recording{Data: mat.NewDense(len(names), samples, nil), Rate: 100}
	rec.Data.Apply(func(_, _ int, _ float64) float64 { return 10 * rng.NormFloat64() }, rec.Data)
	for _, name := range names {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	return rec
}

// identity returns a model whose component j is channel j.
func identity(n int) *ica.Model {
	eye := mat.NewDense(n, n, nil)
	for i := range n {
		eye.Set(i, i, 1)
	}
	return &ica.Model{W: eye, A: mat.DenseCopyOf(eye), Mean: make([]float64, n)}
}

func raster(t *testing.T, f *icaplot.Figure, format icaplot.Format) image.Image {
	t.Helper()
	data := encode(t, f, format)
	if format == icaplot.PDF {
		if _, err := exec.LookPath("pdftoppm"); err != nil {
			t.Skip("pdftoppm is not installed")
		}
		cmd := exec.Command("pdftoppm", "-png", "-r", "144")
		cmd.Stdin = bytes.NewReader(data)
		data = must(cmd.Output())
	}
	return must(png.Decode(bytes.NewReader(data)))
}

// where returns the bounds of the pixels of a colour in the leftmost part of img.
func where(img image.Image, width int, is func(r, g, b int) bool) (bounds image.Rectangle) {
	for y := range img.Bounds().Dy() {
		for x := range width {
			if r, g, b, _ := img.At(x, y).RGBA(); is(int(r>>8), int(g>>8), int(b>>8)) {
				bounds = bounds.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return bounds
}

func reddish(r, g, b int) bool   { return r > g+100 && r > b+100 }
func bluish(r, _, b int) bool    { return b > r+80 }
func yellowish(r, g, b int) bool { return r > 200 && g > 200 && b < 80 }
func dark(r, g, b int) bool      { return max(r, g, b) < 90 }

// keyPixels is the width of the colour bar at the right of a figure.
const keyPixels = 132

func TestNoseUpAndLeftOnTheLeft(t *testing.T) {
	names := []string{
		"F3", "F4", "P3", "P4", "Cz", "Fpz", "Oz", "T7", "T8", "Fz", "Pz", "C3", "C4", "F7", "F8", "P7", "P8",
	}
	channels := must(noise(1, names...).WithStandardPositions()).Channels
	m := identity(len(names))
	m.Channels = names
	channels[0], channels[3] = channels[3], channels[0] // names decide, not the order
	quadrants := []struct{ left, front bool }{{true, true}, {false, true}, {true, false}, {false, false}}
	for name, format := range map[string]icaplot.Format{"PNG": icaplot.PNG, "PDF": icaplot.PDF} {
		t.Run(name, func(t *testing.T) {
			for j, want := range quadrants {
				f := must(icaplot.ScalpMaps(m, channels, j))
				f.Labels = nil
				img := raster(t, f, format)
				width := img.Bounds().Dx() - keyPixels
				head, spot := where(img, width, dark), where(img, width, reddish)
				require.False(t, spot.Empty())
				middle := head.Min.Add(head.Max).Div(2)
				require.Equal(t, want.left, spot.Max.X < middle.X, names[j])
				require.Equal(t, !want.left, spot.Min.X > middle.X, names[j])
				require.Equal(t, want.front, spot.Max.Y < middle.Y, names[j])
				require.Equal(t, !want.front, spot.Min.Y > middle.Y, names[j])

				// The outline reaches further from the vertex at the nose.
				vertex := img.Bounds().Dy() / 2
				require.Greater(t, vertex-head.Min.Y, head.Max.Y-vertex+8)
			}
		})
	}
}

func TestAwkwardLayouts(t *testing.T) {
	for name, test := range map[string]struct {
		positions []*r3.Vec
		bars      bool
	}{
		"flat":      {[]*r3.Vec{{X: 9}, {X: -9}, {Y: 9}, {Y: -3}}, false},
		"on a line": {[]*r3.Vec{{Y: 1, Z: 1}, {Z: 1}, {Y: -1, Z: 1}, nil}, false},
		"twins":     {[]*r3.Vec{{X: 1, Z: 1}, {X: 1, Z: 1}, {Y: 1, Z: 1}, {Z: -1}}, false},
		"too few":   {[]*r3.Vec{{X: 1}, {Y: 1}, {}, nil}, true},
	} {
		channels := noise(1, "one", "two", "three", "four").Channels
		for i := range channels {
			channels[i].Position = test.positions[i]
		}
		text := textOf(t, must(icaplot.ScalpMaps(identity(4), channels, 0)))
		require.Equal(t, test.bars, bytes.Contains([]byte(text), []byte("three")), name)
	}
}

func TestThinningKeepsASpike(t *testing.T) {
	rec := noise(500_000, "Cz")
	rec.Data.Set(0, 375_001, 1000)
	f := must(icaplot.Traces(rec, icaplot.Window{}))
	require.Less(t, len(encode(t, f, icaplot.SVG)), 40_000)
	img := raster(t, f, icaplot.PNG)
	all := where(img, img.Bounds().Dx(), bluish)
	require.Equal(t, all.Min.Y, where(img, all.Min.X+all.Dx()*76/100, bluish).Min.Y)
	require.Greater(t, where(img, all.Min.X+all.Dx()*74/100, bluish).Min.Y, all.Min.Y+all.Dy()/3)
}

func TestTraceScalesAndWindows(t *testing.T) {
	rec := noise(1000, "Cz", "Pz", "Status")
	rec.Channels[2] = eeg.Channel{Name: "Status", Kind: eeg.Trigger}
	rec.Data.SetRow(2, append(make([]float64, 999), 200))
	text := textOf(t, must(icaplot.Traces(rec, icaplot.Window{From: 7, To: 99})))
	require.Regexp(t, `time \(s\)\n7\n(?s:.*)\n10\nrows 50 µV apart\nStatus \(200 a.u.\)\nPz\nCz\n`, text)
	rec.Rate = 0
	text = textOf(t, must(icaplot.Traces(rec, icaplot.Window{From: 700, To: 800})))
	require.Contains(t, text, "time (samples)\n700\n")
}

func TestBeforeAfterMatchesByName(t *testing.T) {
	before := noise(200, "Cz", "Pz")
	after := must(before.Pick("Pz"))
	redHeight := func() int {
		img := raster(t, must(icaplot.BeforeAfter(before, after, icaplot.Window{})), icaplot.PNG)
		return where(img, img.Bounds().Dx(), reddish).Dy()
	}
	require.Less(t, redHeight(), 12, "only the legend")
	before.Data.Set(1, 100, -100)
	require.Greater(t, redHeight(), 100)
}

func TestSpectraAndERP(t *testing.T) {
	s := &eeg.Spectrum{
		Freqs:    []float64{0, 10, 20, 30},
		Power:    mat.NewDense(1, 4, []float64{1e9, 1e3, 1e4, 1e8}),
		Channels: noise(1, "Cz").Channels,
	}
	require.Regexp(t, `\n20\npower \(dB re 1 µV²/Hz\)\n30\n(?s:.*)\n40\n$`, textOf(t, must(icaplot.Spectra(20, s))))
	require.Regexp(t, `\n30\npower(?s:.*)\n80\n$`, textOf(t, must(icaplot.Spectra(0, s))))

	// The average of 0, 100 and 0, −60 rises to 20.
	rec := noise(4, "Cz")
	rec.Data.SetRow(0, []float64{0, 100, 0, -60})
	rec.Epochs, rec.EpochStart = 2, -0.01
	require.Regexp(t, `\n-0.01\n(?s:.*)amplitude \(µV\)\n0\n(?s:.*)\n20\n$`, textOf(t, must(icaplot.ERP(rec))))
}

func TestTimeFrequency(t *testing.T) {
	// The highest frequency is strong throughout; the lowest grows at the end.
	power := mat.NewDense(3, 3, []float64{
		1, 1, 10,
		1, 1, 1,
		99, 99, 99,
	})
	tf := &eeg.TimeFrequency{Times: []float64{1, 2, 3}, Freqs: []float64{10, 20, 30}, Power: power}
	find := func(opt icaplot.TimeFrequencyOptions, is func(r, g, b int) bool) image.Rectangle {
		f := must(icaplot.TimeFrequency(opt, tf))
		f.Width, f.Height = 366, 200 // the panel is 600 × 400 pixels
		return where(raster(t, f, icaplot.PNG), 600, is)
	}
	top := find(icaplot.TimeFrequencyOptions{}, yellowish)
	require.True(t, top.Dx() > 450 && top.Max.Y < 150, top)
	low := find(icaplot.TimeFrequencyOptions{MaxFreq: 20}, yellowish)
	require.True(t, low.Min.X > 400 && low.Min.Y > 150, low)
	change := find(icaplot.TimeFrequencyOptions{Baseline: icaplot.Window{From: 1, To: 2}}, reddish)
	require.True(t, change.Min.X > 400 && change.Min.Y > 200, change)

	tf.Times[2] = 20
	img := raster(t, must(icaplot.TimeFrequency(icaplot.TimeFrequencyOptions{}, tf)), icaplot.PNG)
	require.Less(t, where(img, img.Bounds().Dx()/2, yellowish).Dx(), 80, "the gap stays blank")
}

func TestPMIReadsLikeAMatrix(t *testing.T) {
	pmi := mat.NewSymDense(6, nil)
	pmi.SetSym(0, 1, 1)
	img := raster(t, must(icaplot.PMI(pmi)), icaplot.PNG)
	spot := where(img, img.Bounds().Dx()-keyPixels, yellowish)
	require.True(t, !spot.Empty() && spot.Max.X < img.Bounds().Dx()/2 && spot.Max.Y < img.Bounds().Dy()/2, spot)
}

var awkward = []string{"<script>", `"&'`, "Лоб", "额叶", "عين", "😀", "a\x00\xff\n", `$\frac{(`}

func TestNamesStayText(t *testing.T) {
	f := must(icaplot.Traces(noise(20, awkward...), icaplot.Window{}))
	f.Title, f.Labels = "</text><script>\x01", []string{"]]>\x02"}
	text := textOf(t, f)
	for _, name := range append(awkward[:6:6], `$\frac{(`, "</text><script>", "]]>") {
		require.Contains(t, text, name)
	}
	for _, format := range formats {
		require.NotEmpty(t, encode(t, f, format))
	}
}

// A title that is garbled, or missing, has another width than in the PNG.
func TestPDFTextBeyondASCII(t *testing.T) {
	f := must(icaplot.Traces(noise(20, "Cz"), icaplot.Window{}))
	f.Title = "µV² δ Лоб 额"
	title := func(format icaplot.Format) image.Rectangle {
		img := raster(t, f, format).(*image.RGBA).SubImage(image.Rect(0, 0, 1290, 44))
		return where(img, 1290, dark)
	}
	require.Greater(t, title(icaplot.PNG).Dx(), 80)
	require.InDelta(t, title(icaplot.PNG).Dx(), title(icaplot.PDF).Dx(), 4)
}

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestSave(t *testing.T) {
	rec := noise(20, "Cz")
	f := must(icaplot.Traces(rec, icaplot.Window{}))
	f.Width, f.Height = 3*vg.Inch, 2*vg.Inch
	want := encode(t, f, icaplot.PNG)
	require.Equal(t, image.Pt(432, 288), must(png.Decode(bytes.NewReader(want))).Bounds().Size())

	rec.Data.Zero()
	dir := t.TempDir()
	path := filepath.Join(dir, "a.PNG")
	require.NoError(t, f.Save(path))
	require.ErrorContains(t, f.Save(filepath.Join(dir, "a.jpg")), ".png, .svg or .pdf")
	require.Error(t, f.Save(filepath.Join(dir, "absent", "a.png")))
	for _, format := range formats {
		require.ErrorContains(t, f.Encode(brokenWriter{}, format), "disk full")
	}
	f.Width = vg.Length(math.NaN())
	require.ErrorIs(t, f.Save(path), icaplot.ErrInput)
	require.Equal(t, want, must(os.ReadFile(path)), "neither the changed data nor the failure shows")
	require.Len(t, must(os.ReadDir(dir)), 1)
}

func TestAnyScaleAndSize(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range 60 {
		rec := noise(1+rng.IntN(4), awkward[:1+rng.IntN(8)]...)
		scale, offset := math.Pow(10, float64(rng.IntN(410)-320)), float64(rng.IntN(2))
		rec.Data.Apply(func(_, _ int, v float64) float64 { return offset + scale*v }, rec.Data)
		rec.Epochs = 1
		row := rec.Data.RawRowView(0)
		tf := &eeg.TimeFrequency{
			Times: []float64{1, 2, 3, 4}[:len(row)],
			Freqs: []float64{1},
			Power: mat.NewDense(1, len(row), row),
		}
		figures := []*icaplot.Figure{
			must(icaplot.Traces(rec, icaplot.Window{})),
			must(icaplot.ERP(rec)),
			must(icaplot.Convergence(&ica.Result{Trace: row})),
			must(icaplot.ScalpMaps(identity(len(rec.Channels)), rec.Channels)),
		}
		if i%10 == 0 {
			figures = append(figures, must(icaplot.TimeFrequency(icaplot.TimeFrequencyOptions{}, tf)))
			figures = append(figures, must(icaplot.PMI(mat.NewSymDense(1, row[:1]))))
		}
		f := must(icaplot.Stack(figures...))
		if i%2 == 0 {
			f.Width, f.Height = vg.Inch, vg.Inch
			encode(t, f, icaplot.PNG)
		}
		textOf(t, f)
	}
}

func TestBadInput(t *testing.T) {
	rec, holed, mixed := noise(400, "Cz", "Pz"), noise(400, "Cz", "Pz"), noise(400, "Cz", "Temp")
	holed.Data.Set(1, 7, math.NaN())
	mixed.Channels[1].Unit, mixed.Epochs = "°C", 2
	named := identity(2)
	named.Channels = []string{"Cz", "Oz"}
	tf, whole := must(rec.Spectrogram("Cz", eeg.SpectrogramOptions{})), icaplot.Window{}
	f := must(icaplot.Traces(rec, whole))
	earlyBaseline := icaplot.TimeFrequencyOptions{Baseline: icaplot.Window{From: -1}}
	errOf := func(_ *icaplot.Figure, err error) error { return err }
	for _, test := range []struct {
		want string
		err  error
	}{
		{"no samples", errOf(icaplot.Traces(nil, whole))},
		{`"Pz", from sample 0 on, has NaN at index 7`, errOf(icaplot.Traces(holed, whole))},
		{"within 0 to 4", errOf(icaplot.Traces(rec, icaplot.Window{From: 5, To: 6}))},
		{"no sample", errOf(icaplot.Traces(rec, icaplot.Window{To: math.NaN()}))},
		{"same times", errOf(icaplot.BeforeAfter(rec, noise(9, "Cz"), whole))},
		{`no channel "Oz"`, errOf(icaplot.BeforeAfter(rec, noise(400, "Oz"), whole))},
		{"", errOf(icaplot.ScalpMaps(nil, nil))},
		{"2 channels for a model of 3", errOf(icaplot.ScalpMaps(identity(3), rec.Channels))},
		{`"Oz" is not among`, errOf(icaplot.ScalpMaps(named, rec.Channels))},
		{"no component 2", errOf(icaplot.ScalpMaps(identity(2), rec.Channels, 2))},
		{"nothing to draw", errOf(icaplot.ERP())},
		{"no samples", errOf(icaplot.ERP(nil))},
		{"Epoch", errOf(icaplot.ERP(rec))},
		{"one unit", errOf(icaplot.ERP(mixed))},
		{"Welch", errOf(icaplot.Spectra(0, nil))},
		{"no frequency", errOf(icaplot.Spectra(math.NaN(), must(rec.Welch(eeg.WelchOptions{}))))},
		{"Spectrogram", errOf(icaplot.TimeFrequency(icaplot.TimeFrequencyOptions{}, nil))},
		{"baseline", errOf(icaplot.TimeFrequency(earlyBaseline, tf))},
		{"empty", errOf(icaplot.PMI(nil))},
		{"1 names for 2", errOf(icaplot.PMI(mat.NewSymDense(2, nil), "a"))},
		{"no trace", errOf(icaplot.Convergence(nil))},
		{"+Inf", errOf(icaplot.Convergence(&ica.Result{Trace: []float64{math.Inf(1)}}))},
		{"CWICA", errOf(icaplot.CWICA(nil))},
		{"Blocks", errOf(icaplot.Blocks(&dimension.Result{Tried: []int{1}}))},
		{"DurbinWatson", errOf(icaplot.DurbinWatson(&dimension.Result{Tried: []int{1}}))},
		{"CorrY", errOf(icaplot.CorrY(&dimension.Result{Tried: []int{1}, Matches: [][]float64{{1}}}))},
		{"0 values at 1", errOf(icaplot.CorrY(&dimension.Result{Tried: []int{1}}))},
		{"Split", errOf(icaplot.MIPReSt(&dimension.Subspaces{}))},
		{"no figures", errOf(icaplot.Stack())},
		{"empty", errOf(icaplot.Stack(f, nil))},
		{"empty", new(icaplot.Figure).Encode(io.Discard, icaplot.PNG)},
		{"no format 7", f.Encode(io.Discard, 7)},
		{"nil", f.Encode(nil, icaplot.PNG)},
	} {
		require.ErrorIs(t, test.err, icaplot.ErrInput, test.want)
		require.ErrorContains(t, test.err, test.want)
	}
}
