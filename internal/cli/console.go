package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/unmix/unmix/ica"
)

const (
	// statusWidth keeps the status line from wrapping. A line that has wrapped
	// cannot be rewritten.
	statusWidth = 78

	// statusInterval is the least time between two updates about iterations.
	statusInterval = 100 * time.Millisecond
)

// A console prints for a command. Results go to the standard output, as text or as
// JSON. Warnings and errors go to the standard error. If that is a terminal, its last
// line is a status line, which keeps being rewritten to show what is going on.
type console struct {
	stdout, stderr io.Writer
	json           bool  // whether a summary in JSON replaces the text
	writeErr       error // the first failure to write to stdout

	started time.Time

	// mu guards the status line, which an abandoned fit may still try to update.
	mu         sync.Mutex
	isTerminal bool
	shownAt    time.Time // when the status line last changed
	shownWidth int       // of the status line; 0 if there is none
}

func newConsole(stdout, stderr io.Writer) *console {
	c := &console{stdout: stdout, stderr: stderr, started: time.Now()}
	if f, ok := stderr.(*os.File); ok {
		info, err := f.Stat()
		c.isTerminal = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	return c
}

// printf prints results as text, unless JSON was asked for.
func (c *console) printf(format string, args ...any) {
	if c.json {
		return
	}
	c.clearStatus()
	_, err := io.WriteString(c.stdout, printableLines(fmt.Sprintf(format, args...)))
	c.writeErr = cmp.Or(c.writeErr, err)
}

func (c *console) println(text string) { c.printf("%s\n", text) }

// note prints remarks that need no action.
func (c *console) note(notes ...string) {
	for _, note := range notes {
		c.printf("note: %s\n", note)
	}
}

// warn prints reasons to doubt a result. Commands call it last, so that the
// warnings cannot scroll out of sight.
func (c *console) warn(warnings ...string) {
	for _, warning := range warnings {
		c.complain("\nWARNING: " + warning)
	}
}

// complain prints a line to the standard error.
func (c *console) complain(text string) {
	c.clearStatus()
	_, _ = fmt.Fprintln(c.stderr, printableLines(text)) // there is nowhere to report a failure
}

// printJSON prints one object: the fields of summary, which may be nil, and a field
// "error" if failure is not nil.
func (c *console) printJSON(summary any, failure error) {
	object := []byte("{}")
	var err error
	if summary != nil {
		object, err = json.Marshal(summary)
	}
	if err != nil {
		c.writeErr = err
		return
	}
	if failure != nil {
		message, _ := json.Marshal(errorText(failure)) // a string always has an encoding
		object = bytes.TrimSuffix(object, []byte("}"))
		if summary != nil {
			object = append(object, ',')
		}
		object = fmt.Appendf(object, `"error":%s}`, message)
	}
	_, c.writeErr = fmt.Fprintf(c.stdout, "%s\n", object)
}

// status shows what is going on, after the time since the start.
func (c *console) status(format string, args ...any) {
	c.rewriteStatus(fmt.Sprintf("%4.0f s  %s", time.Since(c.started).Seconds(), fmt.Sprintf(format, args...)))
}

// showIteration is the function for ica.Options.Progress.
func (c *console) showIteration(p ica.Progress) {
	c.mu.Lock()
	isDue := time.Since(c.shownAt) > statusInterval
	c.mu.Unlock()
	if p.Iteration == 1 || isDue {
		c.status("fitting: iteration %d, change %.1e", p.Iteration, p.Change)
	}
}

// rewriteStatus replaces the status line by text.
func (c *console) rewriteStatus(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.isTerminal || text == "" && c.shownWidth == 0 {
		return
	}
	text = fmt.Sprintf("%.*s", statusWidth, printable(text))
	_, _ = fmt.Fprintf(c.stderr, "\r%-*s\r", c.shownWidth, text) // progress may be lost
	c.shownWidth = utf8.RuneCountInString(text)
	c.shownAt = time.Now()
}

func (c *console) clearStatus() { c.rewriteStatus("") }

// endStatus clears the status line for good.
func (c *console) endStatus() {
	c.clearStatus()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.isTerminal = false
}

// printable replaces the characters by which a name from a file could steer the
// terminal, or start a new line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return '?'
		}
		return r
	}, text)
}

// printableLines is printable for a text of several lines.
func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n")
}

// orEmpty returns a list that JSON shows as [], where it would show nil as null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
