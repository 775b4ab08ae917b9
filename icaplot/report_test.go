package icaplot_test

import (
	"fmt"
	"html"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/internal/testing/testenv"
)

// cleaning makes up a cleaning of noise whose components are its channels.
func cleaning(samples int, names ...string) *eeg.Cleaning {
	rec, m := noise(samples, names...), identity(len(names))
	m.Channels = names
	c := &eeg.Cleaning{
		Original: rec, Cleaned: must(rec.Remove(m, 1)), Sources: must(rec.Components(m)),
		Fit: &ica.Result{Model: *m, Stop: ica.StopConverged}, Channels: rec.Channels, Removed: []int{1},
	}
	for j, name := range names {
		c.Fit.ExplainedVariance = append(c.Fit.ExplainedVariance, float64(j+1)/100)
		c.Scores = append(c.Scores, []eeg.Score{{Artifact: eeg.Heart, Value: 0.25, Reason: "beats at " + name}})
	}
	c.Scores[1][0].Value, c.Scores[1][0].Flagged = 0.75, true
	return c
}

// dense makes up a cleaning of n channels whose maps and traces are all noise,
// which takes the most bytes.
func dense(n, samples int, placed bool) *eeg.Cleaning {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("EEG electrode %03d-Ref", i)
	}
	c := cleaning(samples, names...)
	c.Fit.A = noise(n, names...).Data
	retime(250, 0)(c)
	for i := range c.Channels {
		c.Scores[i] = slices.Repeat([]eeg.Score{{Reason: strings.Repeat("a long reason; ", 10)}}, 5)
		if z := 1 - 1.3*float64(i)/float64(n); placed {
			sin, cos := math.Sincos(2.4 * float64(i))
			c.Channels[i].Position = &r3.Vec{X: math.Sqrt(1-z*z) * cos, Y: math.Sqrt(1-z*z) * sin, Z: z}
		}
	}
	return c
}

func retime(rate float64, epochs int) func(*eeg.Cleaning) {
	return func(c *eeg.Cleaning) {
		for _, rec := range []*eeg.Recording{c.Original, c.Cleaned, c.Sources} {
			rec.Rate, rec.Epochs = rate, epochs
		}
	}
}

var (
	embedded = regexp.MustCompile(`base64,[^"]*|sha256-[^"]*|(?s)<style>.*</style>`)
	tag      = regexp.MustCompile(`<[^>]*>`)
)

// report returns the page without its style and the bytes of its images.
func report(t *testing.T, info icaplot.ReportInfo, c *eeg.Cleaning) string {
	t.Helper()
	var buf strings.Builder
	require.NoError(t, info.Write(&buf, c))
	page := embedded.ReplaceAllString(buf.String(), "")
	require.NotRegexp(t, `NaN|Inf|%!|ZgotmplZ`, page)
	return page
}

// element returns the markup inside the element with an id, up to the first end tag of its kind.
func element(page, id string) string {
	m := regexp.MustCompile(`<(\w+)[^<>]* id="` + id + `"[^>]*>`).FindStringSubmatchIndex(page)
	if m == nil {
		return ""
	}
	inner, _, _ := strings.Cut(page[m[1]:], "</"+page[m[2]:m[3]]+">")
	return inner
}

// textIn returns the text of an element, without its markup.
func textIn(page, id string) string {
	return strings.Join(strings.Fields(html.UnescapeString(tag.ReplaceAllString(element(page, id), " "))), " ")
}

// lines returns the coordinates of the lines of a class. Y runs down.
func lines(markup, class string) (xs, ys [][]float64) {
	for _, m := range regexp.MustCompile(`class="line `+class+`" d="m([^"]*)`).FindAllStringSubmatch(markup, -1) {
		var steps [2][]float64
		for i, number := range strings.Fields(strings.ReplaceAll(m[1], "-", " -")) {
			steps[i%2] = append(steps[i%2], must(strconv.ParseFloat(number, 64)))
		}
		xs, ys = append(xs, floats.CumSum(steps[0], steps[0])), append(ys, floats.CumSum(steps[1], steps[1]))
	}
	return xs, ys
}

func height(y []float64) float64 { return floats.Max(y) - floats.Min(y) }

func TestReport(t *testing.T) {
	c := cleaning(6000, awkward...)
	c.Notes, c.Warnings = []string{"<script>one", "Five."}, []string{"In the fit, three."}
	c.Original.Notes = []string{"<script>one", "two\u202e"}
	c.Fit.Warnings = []ica.Warning{{Message: "three"}, {Message: "four"}, {Message: "Five"}}
	c.BadChannels = []eeg.BadChannel{{Name: "<script>bad", Reason: "flat"}}
	c.Omitted = []ica.Span{{Start: 100, End: 350}}
	c.Dipoles = make([]eeg.Dipole, len(awkward))
	c.Dipoles[1].Residual = 0.17
	c.Sources.Data.Set(1, 200, 1e5) // an outlier, which must not choose the excerpt
	c.Sources.Data.Set(1, 5900, 1e3)
	page := report(t, icaplot.ReportInfo{}, c)

	require.Equal(t, 1, strings.Count(page, "<script"))
	require.NotRegexp(t, `href="[^#$]|src="|url\(`, page)
	require.Equal(t, "2 warnings In the fit, three. four", textIn(page, "warnings"))
	require.Equal(t, "4 notes Bad channel <script>bad: flat <script>one Five. two\ufffd", textIn(page, "notes"))
	require.Contains(t, textIn(page, "facts"), "2.5 s left out of the fit 1 bad channel")
	require.Contains(t, textIn(page, "traces"), "from 50.0 to 60.0 s")
	require.Contains(t, page, "bars give")
	require.Contains(t, page, "beats at 额叶")
	require.Contains(t, textIn(page, "IC1"), "leaves 17% of the map")
	for j := range awkward {
		id := fmt.Sprint("IC", j)
		card := textIn(page, id)
		require.Contains(t, card, fmt.Sprintf("IC%d · %d.00%%", j, j+1))
		require.Equal(t, j == 1, regexp.MustCompile(`computed: removed .*0\.75 flagged: `).MatchString(card))
		require.Equal(t, j != 1, strings.Contains(card, "computed: kept"))
		require.Regexp(t, `frequency \(Hz\).*<script>.*relative weight.*time \(s\).*time \(s\)`, card)
		require.Contains(t, element(page, id), `class="omitted"`)
	}
}

func TestReportInfo(t *testing.T) {
	c := cleaning(300, "a", "b", "c")
	c.Fit.Iterations, c.Removed = 12, []int{2, 0, 2}
	info := icaplot.ReportInfo{
		Files: []string{"one.edf", "<two>.edf"}, Backend: "jade", Seed: 77,
		Command: []string{"denoise", "a b", "-remove"}, CommandEnd: []string{"one.edf", "$x"},
	}
	page := report(t, info, c)
	require.Contains(t, page, "<h1>Cleaning report: <bdi>one.edf<")
	require.Equal(t, "2 files, joined one.edf <two>.edf", textIn(page, "files"))
	require.Regexp(t, `jade, seed 77 .*\(12 iterations\)`, textIn(page, "facts"))
	want := "denoise 'a b' -remove 0,2 one.edf '$x'"
	if runtime.GOOS == "windows" {
		want = "denoise 'a b' -remove ' 0,2 ' one.edf '$x'"
	}
	require.Equal(t, want, textIn(page, "command"))

	path := filepath.Join(t.TempDir(), "report.html")
	require.NoError(t, info.Save(path, c))
	require.Equal(t, page, embedded.ReplaceAllString(string(must(os.ReadFile(path))), ""))

	c.Removed = nil
	page = report(t, icaplot.ReportInfo{Seed: 77, CommandEnd: []string{"x"}}, c)
	require.NotContains(t, textIn(page, "facts"), "seed")
	require.Equal(t, "none", textIn(page, "command"))

	c.Fit.Iterations = 0
	facts := textIn(report(t, info, c), "facts")
	require.Contains(t, facts, "jade")
	require.NotRegexp(t, "seed|iteration", facts)

	info.CommandEnd[0] = "a\x00"
	require.ErrorIs(t, info.Write(io.Discard, c), icaplot.ErrInput)
}

func TestReportMarksRemovalsAndNearMisses(t *testing.T) {
	c := cleaning(300, "a", "b", "c", "d", "e")
	c.Removed = []int{1, 4}
	c.Scores[2] = append(c.Scores[2], eeg.Score{Artifact: eeg.Muscle, Value: 0.4})
	c.Scores[3] = append(c.Scores[3], eeg.Score{Artifact: eeg.SingleChannel, Value: 0.9, Flagged: true})
	page := report(t, icaplot.ReportInfo{}, c)
	var marks []string
	for _, m := range regexp.MustCompile(`class="tile([^"]*)".*class="badge">([^<]*)`).FindAllStringSubmatch(page, -1) {
		marks = append(marks, m[1]+":"+m[2])
	}
	require.Equal(t, []string{":", " out was:heart", " near:muscle", " near:channel", " out was:chosen"}, marks)
	require.Contains(t, textIn(page, "figures"), "Removed 2 of 5 1 chosen, 1 heart")
}

func TestReportTellsTheOutcome(t *testing.T) {
	c := cleaning(300, "a", "b")
	page := report(t, icaplot.ReportInfo{}, c)
	require.Contains(t, textIn(page, "figures"),
		"Blinks left – not sought Alpha kept – not measured Typical change – not measured Tones – none found")
	require.Contains(t, textIn(page, "pictures"), "needs electrodes with positions")

	c.Outcome.BlinksSought = true
	require.Contains(t, textIn(report(t, icaplot.ReportInfo{}, c), "pictures"), "none were found")

	c.Tones = []eeg.Tone{{Freq: 16.7, Amplitude: 1}, {Freq: 49.98, Amplitude: 9, Removed: true}}
	c.Outcome = eeg.Outcome{
		BlinksSought: true, Blinks: 9, BlinkBefore: 200, BlinkAfter: 20,
		BlinkWaveBefore: []float64{0, 200, 0}, BlinkWaveAfter: []float64{0, 20, 0},
		AlphaChannel: "b", AlphaKept: 0.93, AlphaRhythm: true, Change: []float64{0.07, 0.07},
	}
	page = report(t, icaplot.ReportInfo{}, c)
	const wantOutcome = "Blinks left 10% .* kept 93% .* change 7% .* 50 Hz and 1 more; 1 removed"
	require.Regexp(t, wantOutcome, textIn(page, "figures"))
	for _, line := range c.Summary() {
		require.Contains(t, textIn(page, "summary"), strings.Join(strings.Fields(line), " "))
	}
	require.Contains(t, textIn(page, "pictures"), "Mean of 9 blinks")
	_, before := lines(element(page, "pictures"), "before")
	_, after := lines(element(page, "pictures"), "after")
	require.InDelta(t, 0.1, height(after[1])/height(before[1]), 0.01)
}

func TestMainsShowsInTheSpectrumButNotInTheTraces(t *testing.T) {
	c := cleaning(20_000, "a", "b")
	retime(500, 0)(c)
	_, calm := lines(element(report(t, icaplot.ReportInfo{}, c), "traces"), "before")
	c.Sources.Data.Set(1, 10_000, 1e4) // the excerpt is in the middle
	for i := range 20_000 {
		c.Original.Data.Set(0, i, c.Original.Data.At(0, i)+300*math.Sin(2*math.Pi*60*float64(i)/500)+0.2*float64(i)+1e5)
	}
	page := report(t, icaplot.ReportInfo{}, c)
	require.Contains(t, textIn(page, "traces"), "Filtered to 1–40 Hz")
	_, traces := lines(element(page, "traces"), "before")
	require.InEpsilon(t, height(calm[0]), height(traces[0]), 0.35)

	x, before := lines(element(page, "pictures"), "before")
	_, after := lines(element(page, "pictures"), "after")
	require.Greater(t, height(before[0]), 5*height(after[0]))
	// 1–45 Hz has four fifths of the axis, and 45–128 Hz the rest.
	require.InDelta(t, 0.8+0.2*15/83, (x[0][floats.MinIdx(before[0])]-x[0][0])/height(x[0]), 0.005)
}

func TestReportHasMapsWherePositionsAreKnown(t *testing.T) {
	c := cleaning(300, "Fz", "C3", "C4")
	c.Channels = must(c.Original.WithStandardPositions()).Channels
	page := report(t, icaplot.ReportInfo{}, c)
	require.Contains(t, page, "nose up")
	require.Equal(t, 3, strings.Count(page, "data:image/png"))
	require.NotContains(t, textIn(page, "IC0"), "C3")
}

func TestReportOfOddRecordings(t *testing.T) {
	for want, change := range map[string]func(*eeg.Cleaning){
		"in 6 epochs":         retime(100, 6),
		"in 300 epochs":       retime(100, 300),
		"High-passed at 1 Hz": retime(50, 0),
		"at 1 Hz</li>":        retime(1, 0),
		"at 1e&#43;09 Hz":     retime(1e9, 0),
		"from -0.2 to 5.8 s": func(c *eeg.Cleaning) {
			retime(100, 1)(c)
			c.Original.EpochStart, c.Cleaned.EpochStart, c.Sources.EpochStart = -0.2, -0.2, -0.2
		},
		"the channels are flat": func(c *eeg.Cleaning) {
			c.Original.Data.Zero()
			c.Cleaned.Data.Zero()
			c.Sources.Data.Zero()
			c.Fit.A.Zero()
		},
		"6.0 s left out": func(c *eeg.Cleaning) {
			c.Omitted = []ica.Span{{Start: 400, End: 9999}, {Start: -5, End: 500}, {Start: 9, End: 2}}
		},
		"spectrum of 1 channel<": func(c *eeg.Cleaning) { c.Channels[1].Unit = "fT" },
		"2 channels, 6.0 s": func(c *eeg.Cleaning) {
			c.Original.Gaps = []eeg.Gap{{Sample: 1}, {Sample: 300}}
			c.Scores[0] = nil
		},
	} {
		c := cleaning(600, "a", "b")
		change(c)
		require.Contains(t, report(t, icaplot.ReportInfo{}, c), want)
	}
}

type counter int

func (n *counter) Write(p []byte) (int, error) {
	*n += counter(len(p))
	return len(p), nil
}

func TestReportSizeIsBounded(t *testing.T) {
	size := func(c *eeg.Cleaning) int {
		_, samples := c.Sources.Data.Dims()
		for s := 0; s < samples; s += samples / 140 {
			c.Omitted = append(c.Omitted, ica.Span{Start: s, End: s + 1})
		}
		var n counter
		require.NoError(t, icaplot.Report(&n, c))
		t.Log(len(c.Channels), "channels:", n, "bytes")
		return int(n)
	}
	long := dense(2, 3600*250, false)
	for s := 0; s < 3600*250; s += 100 {
		long.Omitted = append(long.Omitted, ica.Span{Start: s, End: s + 1})
	}
	require.Less(t, size(long), size(dense(2, 20*250, false))*11/10)
	testenv.Long(t)
	for _, placed := range []bool{true, false} {
		require.Less(t, size(dense(64, 5000, placed)), 3_000_000)
		require.Less(t, size(dense(256, 5000, placed)), 8_000_000)
	}
}

func BenchmarkReport(b *testing.B) {
	for _, n := range []int{64, 256} {
		b.Run(fmt.Sprint(n, " channels, 10 minutes"), func(b *testing.B) {
			c := dense(n, 600*250, true)
			var size counter
			for b.Loop() {
				size = 0
				require.NoError(b, icaplot.Report(&size, c))
			}
			b.ReportMetric(float64(size)/1e6, "MB")
		})
	}
}

func TestReportRefusesABrokenCleaning(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "report.html")
	require.ErrorIs(t, icaplot.SaveReport(path, nil), icaplot.ErrInput)
	for i, spoil := range []func(*eeg.Cleaning){
		func(c *eeg.Cleaning) { c.Fit = nil },
		func(c *eeg.Cleaning) { c.Sources = nil },
		func(c *eeg.Cleaning) { c.Scores = c.Scores[:1] },
		func(c *eeg.Cleaning) { c.Removed = []int{2} },
		func(c *eeg.Cleaning) { c.Cleaned = noise(5, "a", "b") },
		func(c *eeg.Cleaning) { c.Cleaned = noise(300, "a", "c") },
		func(c *eeg.Cleaning) { c.Sources.Data.Set(0, 0, math.NaN()) },
		func(c *eeg.Cleaning) { c.Cleaned.Data.Set(0, 0, math.Inf(1)) },
		func(c *eeg.Cleaning) { c.Original.Data.Set(1, 150, math.NaN()) },
		func(c *eeg.Cleaning) { c.Outcome.BlinkWaveBefore = []float64{1, 2, 1} },
		func(c *eeg.Cleaning) {
			c.Outcome.BlinkWaveBefore, c.Outcome.BlinkWaveAfter = []float64{1}, []float64{math.NaN()}
		},
		func(c *eeg.Cleaning) { c.Fit.A.Set(0, 0, math.NaN()) },
		retime(0, 0), retime(1e-200, 0), retime(100, 300),
	} {
		c := cleaning(300, "a", "b")
		spoil(c)
		require.ErrorIs(t, icaplot.SaveReport(path, c), icaplot.ErrInput, i)
	}
	require.Empty(t, must(os.ReadDir(dir)))
	require.ErrorContains(t, icaplot.Report(brokenWriter{}, cleaning(300, "a", "b")), "disk full")
}

func TestReportShowsTheAudit(t *testing.T) {
	c := cleaning(1000, "Fz", "Cz", "Pz")
	require.Empty(t, element(report(t, icaplot.ReportInfo{}, c), "bursts"))

	seconds := 1000 / c.Original.Rate
	c.Audit = eeg.Audit{
		Probe: eeg.Probe{Site: "Cz", Kept: 0.71}, EvokedEvent: "<go>", EvokedKept: 0.93, EvokedTrials: 40,
		SlowFrontal: 2.5, FocalComponent: 2, FocalSize: 1.2, Seconds: seconds, BurstShare: 0.9,
		Bursts: []eeg.Event{{Duration: 0.45 * seconds}, {Onset: 0.55 * seconds, Duration: 0.45 * seconds}},
	}
	page := report(t, icaplot.ReportInfo{}, c)
	const wantAudit = `71% at worst, at Cz.*93% in 40 trials.*2.5×.*1.2× in IC2.*90.0% of the time`
	require.Regexp(t, wantAudit, textIn(page, "figures"))
	require.Regexp(t, `(?s)2 bursts.*class="burst" d="M[^M"]*M[^M"]*"`, element(page, "bursts"))
	require.Contains(t, element(page, "traces"), `class="burst"`)
	require.NotContains(t, page, "<go>")

	c.Audit.SideProbe = eeg.Probe{Site: "T8", Kept: 0.4}
	require.Contains(t, textIn(report(t, icaplot.ReportInfo{}, c), "figures"), "71% at Cz; 40% at T8")
}

func TestTheMeanBlinkSpansOneSecondAtAnyRate(t *testing.T) {
	chart := func(rate float64) string {
		c := cleaning(3000, "a", "b")
		retime(rate, 0)(c)
		c.Outcome.BlinkWaveBefore, c.Outcome.BlinkWaveAfter = make([]float64, 171), make([]float64, 171)
		_, svg, found := strings.Cut(report(t, icaplot.ReportInfo{}, c), "The mean blink before and after")
		require.True(t, found)
		svg, _, _ = strings.Cut(svg, "</svg>")
		return svg
	}
	require.Equal(t, chart(170), chart(510))
}
