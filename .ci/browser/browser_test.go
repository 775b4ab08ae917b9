// Package browser_test opens reports in headless Chromium. It is a module of its
// own, so that the driver is no dependency of the library.
package browser_test

import (
	"bytes"
	"cmp"
	"fmt"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/input"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/proto"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
	"github.com/unmix/unmix/simulate"
)

var browser *rod.Browser

func TestMain(m *testing.M) {
	path, err := exec.LookPath(cmp.Or(os.Getenv("CHROMIUM"), "chromium"))
	if err != nil {
		fmt.Fprintln(os.Stderr, "install chromium, or name it in $CHROMIUM:", err)
		os.Exit(1)
	}
	// Chromium will not start as root with its sandbox.
	l := launcher.New().Bin(path).Leakless(false).NoSandbox(os.Geteuid() == 0).
		Set("disable-gpu").Set("disable-quic").Set("disable-component-update")
	browser = rod.New().ControlURL(l.MustLaunch()).MustConnect()
	m.Run()
	browser.MustClose()
	l.Cleanup()
}

// A tab is an open report, and what it has done that it should not.
type tab struct {
	*rod.Page
	mu     sync.Mutex
	faults []string
}

func (p *tab) seen() string {
	p.MustEval(`() => 0`) // a round trip, behind the events so far
	time.Sleep(100 * time.Millisecond)
	p.mu.Lock()
	defer p.mu.Unlock()
	return strings.Join(p.faults, "\n")
}

// open shows a report from a file. The test fails if the page makes a request,
// breaks its policy, throws or opens a dialog.
func open(t *testing.T, info icaplot.ReportInfo, c *eeg.Cleaning, scripts bool) *tab {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	require.NoError(t, info.Save(path, c))
	p := &tab{Page: browser.MustPage().Timeout(2 * time.Minute).WithPanic(func(v any) { t.Fatal(v) })}
	fault := func(text string) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.faults = append(p.faults, text)
	}
	go p.EachEvent(
		func(e *proto.NetworkRequestWillBeSent) {
			if url := e.Request.URL; url != "file://"+path && !strings.HasPrefix(url, "data:") {
				fault("request for " + url)
			}
		},
		func(e *proto.LogEntryAdded) { fault(e.Entry.Text) },
		func(e *proto.RuntimeExceptionThrown) { fault("thrown: " + e.ExceptionDetails.Text) },
		func(e *proto.PageJavascriptDialogOpening) { fault("dialog: " + e.Message) },
	)()
	require.NoError(t, proto.EmulationSetScriptExecutionDisabled{Value: !scripts}.Call(p))
	p.MustSetViewport(1440, 900, 1, false)
	loaded := p.WaitNavigation(proto.PageLifecycleEventNameLoad)
	p.MustNavigate("file://" + path)
	loaded()
	t.Cleanup(func() {
		defer p.MustClose()
		require.Empty(t, p.seen())
	})
	return p
}

func (p *tab) text(selector string) string {
	return p.MustEval(`s => document.querySelector(s).textContent`, selector).Str()
}

func (p *tab) shows(selector string) bool {
	return p.MustEval(`s => document.querySelector(s).checkVisibility()`, selector).Bool()
}

// box returns the edges of an element in the window.
func (p *tab) box(selector string) (left, top, right, bottom float64) {
	r := p.MustEval(`s => document.querySelector(s).getBoundingClientRect().toJSON()`, selector)
	return r.Get("left").Num(), r.Get("top").Num(), r.Get("right").Num(), r.Get("bottom").Num()
}

// click uses the mouse alone, which works without scripts.
func (p *tab) click(selector string) {
	left, top, right, bottom := p.box(selector)
	p.Mouse.MustMoveTo((left+right)/2, (top+bottom)/2).MustClick(proto.InputMouseButtonLeft)
}

func (p *tab) eventually(t *testing.T, selector string, shown bool) {
	t.Helper()
	reached := func() bool { return p.shows(selector) == shown }
	require.Eventually(t, reached, 10*time.Second, 20*time.Millisecond, selector)
}

// copied presses the button and reads the clipboard by pasting it.
func (p *tab) copied(t *testing.T) string {
	t.Helper()
	p.click("#copy")
	require.Eventually(t, func() bool { return p.text("#copy") == "Copied" }, 10*time.Second, 20*time.Millisecond)
	p.MustEval(`() => document.body.appendChild(document.createElement("textarea")).focus({preventScroll: true})`)
	paste := proto.InputDispatchKeyEvent{Type: proto.InputDispatchKeyEventTypeKeyDown, Commands: []string{"paste"}}
	require.NoError(t, paste.Call(p))
	return p.MustEval(`() => { const a = document.querySelector("textarea"); a.remove(); return a.value }`).Str()
}

func tile(j int) string { return fmt.Sprintf(".tile:nth-child(%d)", j+1) }

// cleaning makes up a cleaning whose components are its channels. The first and
// the third are removed, and the second is a near miss.
func cleaning(t *testing.T, names ...string) *eeg.Cleaning {
	t.Helper()
	n := len(names)
	x, err := simulate.Sources(0, 2000, slices.Repeat([]simulate.Source{simulate.Laplace()}, n)...)
	require.NoError(t, err)
	rec, eye := &eeg.Recording{Data: x, Rate: 128}, mat.NewDense(n, n, nil)
	c := &eeg.Cleaning{Original: rec, Removed: []int{0, 2}}
	for i, name := range names {
		eye.Set(i, i, 1)
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
		c.Scores = append(c.Scores, []eeg.Score{{Artifact: eeg.Muscle, Reason: "at " + name}})
	}
	c.Scores[0][0].Value, c.Scores[1][0].Value = 0.9, 0.45
	c.Fit = &ica.Result{
		Model:             ica.Model{W: eye, A: eye, Mean: make([]float64, n), Channels: names},
		Iterations:        9,
		ExplainedVariance: make([]float64, n),
	}
	c.Outcome = eeg.Outcome{
		Blinks:          5,
		BlinkBefore:     9,
		BlinkAfter:      1,
		BlinkWaveBefore: []float64{0, 9, 0},
		BlinkWaveAfter:  []float64{0, 1, 0},
		AlphaChannel:    names[0],
		Change:          make([]float64, n),
	}
	placed, err := rec.WithStandardPositions()
	require.NoError(t, err)
	c.Channels = placed.Channels
	c.Cleaned, err = rec.Remove(&c.Fit.Model, c.Removed...)
	require.NoError(t, err)
	c.Sources, err = rec.Components(&c.Fit.Model)
	require.NoError(t, err)
	return c
}

var (
	few     = []string{"F3", "F4", "P3", "P4", "Cz"}
	denoise = icaplot.ReportInfo{
		Files:      []string{"x.edf"},
		Backend:    "infomax",
		Command:    []string{"denoise", "-remove"},
		CommandEnd: []string{"x.edf"},
	}
)

func TestChoosing(t *testing.T) {
	p := open(t, denoise, cleaning(t, few...), true)
	chosen := func(list string) {
		t.Helper()
		require.Equal(t, "denoise -remove "+list+" x.edf", p.text("#command"))
		for j := range few {
			pressed := slices.Contains(strings.Split(list, ","), strconv.Itoa(j))
			button := p.MustElement(tile(j) + " button")
			require.Equal(t, strconv.FormatBool(pressed), *button.MustAttribute("aria-pressed"))
		}
		require.Equal(t, list != "0,2", p.shows("#stale"))
	}
	chosen("0,2")
	p.click(tile(1) + " button")
	chosen("0,1,2")
	p.click(tile(0) + " button")
	chosen("1,2")
	require.Equal(t, "Not applied yet: remove IC1; keep IC0.", p.text("#pending"))
	require.Equal(t, "denoise -remove 1,2 x.edf", p.copied(t))

	p.MustElement(tile(1) + " button").MustFocus()
	p.Keyboard.MustType(input.Space, input.Tab, input.Tab, input.Enter)
	chosen("none")
	p.MustEval(`() => { navigator.clipboard.writeText = () => Promise.reject() }`)
	require.Equal(t, "denoise -remove none x.edf", p.copied(t))

	require.False(t, p.shows("#IC4"))
	p.click(tile(4) + " a")
	p.eventually(t, "#IC4", true)
	p.click("#IC4 input")
	chosen("4")
	p.Keyboard.MustType(input.Escape)
	p.eventually(t, "#IC4", false)
	p.click("#reset")
	chosen("0,2")
}

func TestWithoutScripts(t *testing.T) {
	c := cleaning(t, few...)
	c.Notes = []string{"A note."}
	p := open(t, denoise, c, false)
	require.False(t, p.shows("#copy"))
	require.Equal(t, "denoise -remove 0,2 x.edf", p.text("#command"))
	for _, step := range []struct {
		click, part string
		shown       bool
	}{
		{"#notes summary", "#notes li", true},
		{tile(3) + " button", "#IC3", true},
		{"#IC3 nav a:nth-child(2)", "#IC4", true},
		{"#IC4 nav a:last-child", "#IC4", false},
		{"#traces summary", "#traces svg", true},
		{`a[href="#cards"]`, "#IC1", true},
	} {
		require.NotEqual(t, step.shown, p.shows(step.part), step.part)
		p.click(step.click)
		p.eventually(t, step.part, step.shown)
	}
}

func TestMapsAreDrawnTheRightWayRound(t *testing.T) {
	p := open(t, denoise, cleaning(t, few...), true)
	for j, name := range few[:4] {
		img, err := png.Decode(bytes.NewReader(p.MustElement(tile(j) + " svg").MustScreenshot()))
		require.NoError(t, err)
		size := img.Bounds().Size()
		for k, other := range few[:4] {
			r, _, b, _ := img.At(size.X*(5+4*(k%2))/14, size.Y*(2+3*(k/2))/7).RGBA()
			require.Equal(t, j == k, r > b+0x4000, "the map of %s at %s", name, other)
		}
	}
}

func TestTheFirstScreenHasTheVerdict(t *testing.T) {
	names := strings.Fields("Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz " +
		"T7 T8 FT7 FT8 TP7 TP8 F7 F8 P7 P8 T9 T10")
	for _, row := range []string{"F", "FC", "C", "CP", "P"} {
		for _, place := range "123456z" {
			names = append(names, row+string(place))
		}
	}
	c, info := cleaning(t, names...), denoise
	c.Warnings = []string{strings.Repeat("A long warning. ", 9), strings.Repeat("Another one. ", 9)}
	for i := range 36 {
		info.Files = append(info.Files, fmt.Sprintf("session/run-%d.edf", i))
	}
	info.CommandEnd = info.Files
	p := open(t, info, c, true)
	for _, size := range [][2]int{{1440, 900}, {1366, 768}} {
		p.MustSetViewport(size[0], size[1], 1, false)
		_, fold, _, end := p.box("footer")
		require.LessOrEqual(t, end, float64(size[1]))
		for _, part := range []string{"h1", "#facts", "#warnings", "#figures", "#pictures", "#summary", tile(63)} {
			_, top, right, bottom := p.box(part)
			onScreen := top >= 0 && top < bottom && bottom <= fold && right <= float64(size[0])
			require.True(t, onScreen, "%s ends at %g of %g in %v", part, bottom, fold, size)
		}
	}
}

// hostile names do something that a test can see if they are taken for markup or commands.
var hostile = []string{
	`<img src=x onerror=alert(1)>`, `</script></svg><hr id=in>`, `"><hr id=in>`, `</title></code><hr>`,
	`&lt;&amp;<!--`,
	`it's "quoted"`, "$(touch ran)`touch ran`", `; touch ran #`, `!! !$ $HOME ~ * {a,b} \`,
	"two\nlines\n", "\n  indented",
	"tab\tbell\a\r\x1b[0m\x7f", "\u202efde.exe\u2066\u200b\u00a0", "\xff\xc3(",
	"额叶 שלום", " -x  y ", "{{.}}%s",
}

func TestHostileNamesStayText(t *testing.T) {
	c := cleaning(t, hostile...)
	for i := range c.Channels {
		c.Channels[i].Unit = hostile[2]
		c.BadChannels = append(c.BadChannels, eeg.BadChannel{Name: hostile[i], Reason: hostile[i]})
	}
	c.Warnings, c.Tones = hostile, []eeg.Tone{{Channel: hostile[1]}}
	files := slices.Concat(hostile[3:], hostile[:3])
	info := icaplot.ReportInfo{
		Files:      files,
		Backend:    hostile[1],
		Command:    slices.Concat([]string{"my stub"}, hostile, []string{""}),
		CommandEnd: files,
	}
	p := open(t, info, c, true)

	require.Equal(t, 1, p.MustEval(`() => document.querySelectorAll("script, img, hr").length`).Int())
	require.Equal(t, "Cleaning report: "+files[0], p.MustEval(`() => document.title`).Str())
	for _, name := range hostile[:6] {
		for _, part := range []string{"#files", "#warnings", "#notes", "#cards"} {
			require.Contains(t, p.text(part), name, part)
		}
	}
	require.Contains(t, p.text("#traces svg"), hostile[2])
	require.False(t, strings.ContainsAny(p.text("body"), "\u202e\u2066\x1b\a"))

	p.click(tile(4) + " button")
	command := p.copied(t)
	require.Equal(t, p.text("#command"), command)
	selected := p.MustEval(`() => { getSelection().selectAllChildren(command); return getSelection().toString() }`)
	require.Equal(t, command, selected.Str())

	dir := t.TempDir()
	const stub = "#!/bin/sh\nprintf '%s\\000' \"$@\"\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "my stub"), []byte(stub), 0o755))
	// An interactive bash also expands history and edits the line.
	for _, shell := range [][]string{{"dash"}, {"bash"}, {"bash", "--norc", "-i"}} {
		cmd := exec.CommandContext(t.Context(), shell[0], shell[1:]...)
		cmd.Dir, cmd.Stdin = dir, strings.NewReader(command+"\n")
		cmd.Env = []string{"PATH=" + dir + ":" + os.Getenv("PATH"), "HOME=" + dir, "LC_ALL=C.UTF-8"}
		cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // keeps it off the test's terminal
		out, err := cmd.Output()
		require.NoError(t, err, shell)
		want := slices.Concat(info.Command[1:], []string{"0,2,4"}, files, []string{""})
		require.Equal(t, want, strings.Split(string(out), "\x00"), shell)
		require.NoFileExists(t, filepath.Join(dir, "ran"))
	}
}

// This also shows that a tab notices what open says it does.
func TestThePolicyStopsWhatGetsIn(t *testing.T) {
	p := open(t, icaplot.ReportInfo{}, cleaning(t, few...), true)
	require.Equal(t, "0,2", p.text("#command"))
	require.Empty(t, p.seen())
	p.MustEval(`() => {
		document.body.appendChild(document.createElement("script")).textContent = "document.title = 'ran'";
		document.body.appendChild(new Image()).src = "beside.png";
	}`)
	require.Eventually(t, func() bool {
		seen := p.seen()
		return strings.Contains(seen, "script-src") &&
			strings.Contains(seen, "img-src") &&
			strings.Contains(seen, "request for")
	}, 10*time.Second, 200*time.Millisecond)
	require.NotEqual(t, "ran", p.MustEval(`() => document.title`).Str())
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults = nil
}
