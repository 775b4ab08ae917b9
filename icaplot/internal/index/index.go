// Package index makes the HTML page that lists the recordings of a study.
package index

import (
	"bytes"
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"net/url"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study"
)

//go:embed page.html
var layout string

// A page is the data for the template.
type page struct {
	Counts  map[study.Status]int // the number of entries with each status
	Entries []study.Entry
}

// HTML returns the page for the entries, which it lists in the given order.
func HTML(entries []study.Entry) ([]byte, error) {
	// The template is parsed here and not in a package-level variable, so that the linker
	// can drop html/template from programs that only draw figures.
	t, err := template.New("").Funcs(template.FuncMap{
		"channel": eeg.DisplayName,
		"link":    func(path string) string { return (&url.URL{Path: "./" + path}).EscapedPath() },
		"minutes": func(seconds float64) string { return fmt.Sprintf("%.1f", seconds/60) },
		"percent": func(fraction float64) string { return fmt.Sprintf("%.0f%%", 100*fraction) },
		"text":    func(s string) string { return strings.ToValidUTF8(s, "\uFFFD") },
	}).Parse(layout)
	if err != nil {
		return nil, err
	}

	p := page{Counts: map[study.Status]int{}, Entries: entries}
	for _, e := range entries {
		p.Counts[e.Status]++
	}
	var out bytes.Buffer
	err = t.Execute(&out, p)
	return out.Bytes(), err
}
