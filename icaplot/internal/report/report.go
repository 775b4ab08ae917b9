// Package report lays out a cleaning as one HTML page.
package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // for the page's template, style sheet and script
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"
	"unicode"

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

// A Report holds everything that the page is made from. The caller must have checked that
// the parts of the Cleaning are consistent in size.
type Report struct {
	*eeg.Cleaning

	// These are as in icaplot.ReportInfo.
	Files               []string
	Backend             string
	Seed                uint64
	Command, CommandEnd []string
	ChoiceLine          string

	// Shell is the shell for which the command is quoted.
	Shell shell.Dialect

	// TimeLabel is the label of the time axis, and StartTime is the time of the first
	// sample in seconds.
	TimeLabel string
	StartTime float64

	// Head is nil if too few channels have a position for scalp maps.
	Head *Head
}

// A page is the data for the template, which reads the exported fields.
type page struct {
	*Report

	Policy string // the content security policy
	Style  template.CSS
	Script template.JS

	Facts         []string // short statements about the recording and the fit
	ShownWarnings []string // the warnings of the cleaning and of the fit, each once
	ShownNotes    []string // the bad channels and all notes, each once
	Metrics       []metric

	Spectra, Blink, Traces picture // each compares the data before and after cleaning
	Timeline               picture // of the bursts that remain

	HeadOutline template.HTML // the part that all scalp maps share
	Cards       []card        // one for each component

	// The command consists of these three parts. List has the components to remove.
	BeforeList, List, AfterList string

	names   []string    // of the fitted channels, as the charts show them
	sources dsp.Signals // the time courses of the components
	omitted []ica.Span  // the samples that the fit left out, in order and without overlaps

	windows         []ica.Span // over which spectra are averaged
	freqs           []float64  // the frequencies of those spectra
	lowBin, highBin int        // the charts show freqs[lowBin:highBin]
}

// A picture is a chart with its caption. If there is no chart, the caption says why.
type picture struct {
	Chart   template.HTML
	Caption string
}

// HTML returns the page. An error means that the cleaning cannot be drawn.
func (r *Report) HTML() ([]byte, error) {
	p := newPage(r)
	// The order matters: the cards and the comparisons need the frequencies, and the
	// metrics need the cards.
	steps := []func() error{p.addCommand, p.chooseFrequencies, p.addCards, p.addComparisons, p.addBlink, p.addBursts}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	p.addFacts()
	p.addNotes()
	p.addMetrics()
	p.addStyleAndScript()

	t, err := template.New("report").Funcs(template.FuncMap{"plain": plain}).Parse(layout)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, p)
	return out.Bytes(), err
}

func newPage(r *Report) *page {
	p := &page{Report: r, sources: signalsOf(r.Sources)}
	for _, channel := range r.Channels {
		p.names = append(p.names, plain(words.Channel(channel.Name)))
	}
	var clipped []ica.Span
	for _, s := range r.Omitted {
		clipped = append(clipped, ica.Span{Start: max(0, s.Start), End: min(s.End, p.sources.Len())})
	}
	p.omitted = dsp.Union(clipped)
	return p
}

// signalsOf returns the samples of rec, split into segments at its gaps and between its
// epochs.
func signalsOf(rec *eeg.Recording) dsp.Signals {
	var breaks []int
	for _, gap := range rec.Gaps {
		breaks = append(breaks, gap.Sample)
	}
	s := dsp.Signals{Data: rec.Data, Rate: rec.Rate}
	s.Stretches = dsp.Stretches(s.Len(), rec.Epochs, breaks)
	return s
}

// plain returns s as printable text on one line. It also replaces the bidirectional control
// characters, with which a name could reverse the text that follows it.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, words.Printable(s))
}

// sortedRemoved returns the removed components in increasing order, each once.
func (p *page) sortedRemoved() []int {
	return slices.Compact(slices.Sorted(slices.Values(p.Removed)))
}

// addCommand sets the list of components to remove, and the command line around it.
func (p *page) addCommand() error {
	var numbers []string
	for _, j := range p.sortedRemoved() {
		numbers = append(numbers, strconv.Itoa(j))
	}
	p.List = "none"
	if len(numbers) > 0 {
		p.List = strings.Join(numbers, ",")
	}
	if p.ChoiceLine != "" || len(p.Command) == 0 {
		p.BeforeList = p.ChoiceLine
		return nil
	}
	for _, word := range slices.Concat(p.Command, p.CommandEnd) {
		if strings.Contains(word, "\x00") {
			return fmt.Errorf("the command's word %q has a NUL, which no program can be given: leave it out", word)
		}
	}
	p.BeforeList = p.Shell.Command(p.Command) + " " + p.Shell.ListQuote
	p.AfterList = p.Shell.ListQuote + p.Shell.Arguments(p.CommandEnd)
	return nil
}

// addStyleAndScript sets the style sheet and the script, and a content security policy that
// allows only these two and embedded images.
func (p *page) addStyleAndScript() {
	// A browser hashes the text with \n as the line end, whereas a checkout may have \r\n.
	css := strings.ReplaceAll(style, "\r\n", "\n")
	js := strings.ReplaceAll(script, "\r\n", "\n")
	p.Style = template.CSS(css)
	p.Script = template.JS(js)
	p.Policy = "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; " +
		"style-src " + policyHash(css) + "; script-src " + policyHash(js)
}

// policyHash returns the expression by which a content security policy allows an inline
// source.
func policyHash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
