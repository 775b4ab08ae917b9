// Package report lays out a cleaning as one HTML page.
package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // the page's parts
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot/internal/shell"
	"github.com/unmix/unmix/icaplot/internal/words"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

var (
	//go:embed page.html
	layout string
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

// A Report is a cleaning whose parts fit together, and what else the page tells.
type Report struct {
	*eeg.Cleaning

	Files   []string
	Backend string
	Seed    uint64

	Command, CommandEnd []string
	Shell               shell.Dialect

	// TimeLabel names the time axis, which begins at Start seconds.
	TimeLabel string
	Start     float64

	// Head is nil if too few channels have a position.
	Head *Head
}

// A Head draws scalp maps. Its outline is the unit circle, with Y to the nose.
type Head struct {
	Sites  []r2.Vec
	Radius float64 // of the disc that an image shows

	// Image takes a weight from −1 to 1 for each channel. It is called concurrently.
	Image func(weights []float64) image.Image
}

// A page is what the template shows.
type page struct {
	*Report

	Policy string
	Style  template.CSS
	Script template.JS

	Facts                  []string
	Cautions, Remarks      []string
	Figures                []figure
	Spectra, Blink, Traces picture
	Timeline               picture
	Outline                template.HTML
	Cards                  []card
	Before, Chosen, After  string // the command

	names           []string // of the fitted channels, as the charts show them
	sources         dsp.Signals
	omitted         []ica.Span
	windows         []ica.Span
	freqs           []float64
	lowBin, highBin int // the part of freqs that is shown
}

// A picture is a chart with its caption, or a caption that says why there is none.
type picture struct {
	Chart   template.HTML
	Caption string
}

// HTML returns the page. An error means that the cleaning cannot be drawn.
func (r *Report) HTML() ([]byte, error) {
	p := &page{Report: r, sources: signals(r.Sources)}
	for _, ch := range r.Channels {
		p.names = append(p.names, plain(words.Short(ch.Name)))
	}
	for _, s := range r.Omitted {
		p.omitted = append(p.omitted, ica.Span{Start: max(0, s.Start), End: min(s.End, p.sources.Len())})
	}
	p.omitted = dsp.Union(p.omitted)

	for _, add := range []func() error{p.addCommand, p.addFrequencies, p.addCards, p.addComparisons, p.addBlink, p.addBursts} {
		if err := add(); err != nil {
			return nil, err
		}
	}
	p.addFacts()
	p.addNotes()
	p.addFigures()

	css, cssHash := hashed(style)
	js, jsHash := hashed(script)
	p.Style, p.Script = template.CSS(css), template.JS(js)
	p.Policy = "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src " + cssHash + "; script-src " + jsHash

	t, err := template.New("report").Funcs(template.FuncMap{"plain": plain}).Parse(layout)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, p)
	return out.Bytes(), err
}

// hashed returns a source with the line ends that a browser hashes, whichever the
// checkout has, and its name in a content security policy.
func hashed(source string) (text, hash string) {
	text = strings.ReplaceAll(source, "\r\n", "\n")
	sum := sha256.Sum256([]byte(text))
	return text, "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// plain also replaces the marks by which a name could reverse the text after it.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, words.Printable(s))
}

// signals returns the samples of rec, broken at its gaps and between its epochs.
func signals(rec *eeg.Recording) dsp.Signals {
	s := dsp.Signals{Data: rec.Data, Rate: rec.Rate}
	var cuts []int
	for k, trials := 0, max(1, rec.Epochs); k <= trials; k++ {
		cuts = append(cuts, k*(s.Len()/trials))
	}
	for _, gap := range rec.Gaps {
		cuts = append(cuts, gap.Sample)
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	for i, end := range cuts[1:] {
		s.Stretches = append(s.Stretches, ica.Span{Start: cuts[i], End: end})
	}
	return s
}

// removed returns the removed components, rising and each once.
func (p *page) removed() []int { return slices.Compact(slices.Sorted(slices.Values(p.Removed))) }

func (p *page) addCommand() error {
	var list []string
	for _, j := range p.removed() {
		list = append(list, strconv.Itoa(j))
	}
	if p.Chosen = strings.Join(list, ","); list == nil {
		p.Chosen = "none"
	}
	if len(p.Command) == 0 {
		return nil
	}
	for _, word := range slices.Concat(p.Command, p.CommandEnd) {
		if strings.Contains(word, "\x00") {
			return fmt.Errorf("the command's word %q has a NUL, which no program can be given: leave it out", word)
		}
	}
	p.Before = p.Shell.Command(p.Command) + " " + p.Shell.ListQuote
	p.After = p.Shell.ListQuote + p.Shell.Arguments(p.CommandEnd)
	return nil
}
