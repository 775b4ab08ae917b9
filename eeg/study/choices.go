package study

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/unmix/unmix/eeg/study/internal/bids"
	"github.com/unmix/unmix/ica"
)

// choicesName is the file in Out in which users overrule the study. The study only reads it.
const choicesName = "choices.txt"

// A choice is what a user has decided about one fit.
type choice struct {
	fit    string   // the ID of the decomposition whose components remove and keep count
	remove []int    // if not nil, these are removed in place of the flagged components
	keep   []int    // these are not removed
	bad    []string // further bad channels
}

func (c choice) picksComponents() bool { return c.remove != nil || c.keep != nil }

// String returns a text that differs whenever the choice does, and "" for no choice.
// Records store it, so its form must never change.
func (c choice) String() string {
	var parts []string
	if c.picksComponents() {
		parts = append(parts, "fit="+c.fit)
	}
	if c.remove != nil {
		parts = append(parts, fmt.Sprint("remove=", c.remove))
	}
	if c.keep != nil {
		parts = append(parts, fmt.Sprint("keep=", c.keep))
	}
	if len(c.bad) > 0 {
		parts = append(parts, fmt.Sprintf("bad=%q", c.bad))
	}
	return strings.Join(parts, " ")
}

// removed returns the components to remove from a fit with so many, given the flagged ones.
// The list is not nil.
func (c choice) removed(flagged []int, components int) ([]int, error) {
	for _, k := range slices.Concat(c.remove, c.keep) {
		if k >= components {
			return nil, fmt.Errorf("%w: %s names component %d, but the fit has only 0 to %d",
				ica.ErrOption, choicesName, k, components-1)
		}
	}
	listed := flagged
	if c.remove != nil {
		listed = c.remove
	}
	isKept := func(k int) bool { return slices.Contains(c.keep, k) }
	return slices.DeleteFunc(append([]int{}, listed...), isKept), nil
}

// A choiceLine is a line of the file. Its bad is nil if it says nothing of channels.
type choiceLine struct {
	path string // of the recording
	choice
}

// choiceFor returns the choice for a group. The last line about components counts, and for
// each recording the last line about its channels.
func (r *run) choiceFor(g group) choice {
	var c choice
	badOf := map[string][]string{}
	for _, line := range r.choices {
		// A line about any run holds for its session, even if that run is not selected now.
		inSession := r.FitSessions && g[0].inBIDS() && path.Dir(line.path) == path.Dir(g[0].path)
		if line.path != g[0].path && !inSession {
			continue
		}
		if line.picksComponents() {
			c.fit, c.remove, c.keep = line.fit, line.remove, line.keep
		}
		if line.bad != nil {
			badOf[line.path] = line.bad
		}
	}
	for _, names := range badOf {
		c.bad = append(c.bad, names...)
	}
	slices.Sort(c.bad)
	c.bad = slices.Compact(c.bad)
	return c
}

// readChoices sets r.choices from the file, if there is one.
func (r *run) readChoices() error {
	name := filepath.Join(r.Out, choicesName)
	text, err := bids.ReadText(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	for i, text := range strings.Split(string(text), "\n") {
		words, err := splitWords(text)
		if err == nil && words != nil {
			err = r.addChoice(words)
		}
		if err != nil {
			return fmt.Errorf("%w: %s, line %d: %w", ica.ErrOption, name, i+1, err)
		}
	}
	return nil
}

// addChoice parses and checks the words of one line.
func (r *run) addChoice(words []string) error {
	line := choiceLine{path: path.Clean(filepath.ToSlash(words[0]))}
	h, _ := r.readHistory(line.path) // the recording's entry will report an error
	info, err := os.Lstat(r.inputPath(line.path))
	isRecording := err == nil && !info.IsDir() && !slices.Contains(companionExtensions, extensionOf(line.path))
	otherFolder := h.cleaning.Value.Folder // several folders may share one Out
	isElsewhere := otherFolder != "" && exists(filepath.Join(otherFolder, filepath.FromSlash(line.path)))
	if !isRecording && !isElsewhere {
		return fmt.Errorf("there is no recording %q; begin the line with its path in %s, or delete the line",
			words[0], r.Folder)
	}

	seen := map[string]bool{}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		if seen[key] {
			return fmt.Errorf("%s= is given twice; give one list, with commas between its items", key)
		}
		seen[key] = true
		if err := line.set(key, value); err != nil {
			return fmt.Errorf("%q: %w", word, err)
		}
	}

	if !line.picksComponents() && line.bad == nil {
		return errors.New("nothing is chosen; add remove=, keep= or bad=")
	}
	if line.picksComponents() && line.fit == "" {
		return missingFitError(h)
	}
	r.choices = append(r.choices, line)
	return nil
}

// missingFitError returns the error for components that are chosen without a fit's ID.
func missingFitError(h history) error {
	const problem = "fit= is missing, which says whose components these are; "
	if m := h.storedModel(); m != nil {
		return fmt.Errorf(problem+"for those of %s as it is now, add fit=%s", h.cleaning.Value.Entry.Model, fitID(m))
	}
	return errors.New(problem + "clean the recording first, and copy the line from its report")
}

// set sets the part of the choice that key names.
func (c *choice) set(key, value string) (err error) {
	items := strings.Split(value, ",")
	if value == "none" {
		items = []string{}
	}
	switch {
	case value == "" || slices.Contains(items, ""):
		return errors.New("write as in remove=0,3 or bad=C3,C4, without spaces")
	case key == "fit":
		c.fit = strings.ToLower(value)
	case key == "remove":
		c.remove, err = parseComponents(items)
	case key == "keep":
		c.keep, err = parseComponents(items)
	case key == "bad":
		c.bad = items
	default:
		return errors.New("choose from fit=, remove=, keep= and bad=")
	}
	return err
}

// parseComponents returns numbers such as "3" or "IC3" in order. The list is not nil.
func parseComponents(items []string) ([]int, error) {
	components := []int{}
	for _, item := range items {
		k, err := strconv.Atoi(strings.TrimPrefix(item, "IC"))
		if err != nil || k < 0 {
			return nil, errors.New("want component numbers with commas between them, or none")
		}
		components = append(components, k)
	}
	slices.Sort(components)
	return slices.Compact(components), nil
}

// splitWords splits a line at its white space. Text in double quotes, with the escapes of
// Go, may hold any character. A # at the start of a word begins a comment.
func splitWords(line string) ([]string, error) {
	var words []string
	for {
		line = strings.TrimLeft(line, " \t\r")
		if line == "" || line[0] == '#' {
			return words, nil
		}
		end := strings.IndexAny(line, " \t\r\"")
		if end < 0 {
			return append(words, line), nil
		}
		word := line[:end]
		line = line[end:]
		if line[0] == '"' {
			quoted, err := strconv.QuotedPrefix(line)
			if err != nil {
				return nil, errors.New("a double quote is not closed, or a backslash in it is not doubled")
			}
			unquoted, _ := strconv.Unquote(quoted) // QuotedPrefix has checked it
			word += unquoted
			line = line[len(quoted):]
		}
		words = append(words, word)
	}
}

// quoteWord returns text in the form in which splitWords reads it as one word.
func quoteWord(text string) string {
	isSpecial := func(r rune) bool {
		return unicode.IsSpace(r) || !unicode.IsGraphic(r) || strings.ContainsRune("\"#\uFFFD", r)
	}
	if strings.ContainsFunc(text, isSpecial) {
		return strconv.Quote(text)
	}
	return text
}
