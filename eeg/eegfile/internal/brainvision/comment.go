package brainvision

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// commentName is what messages call the section [Comment].
const commentName = "the header's comment (amplifier settings, impedances)"

// channelTableHead matches the first line of the comment's table of channels.
var channelTableHead = regexp.MustCompile(`^#\s+Name`)

// A comment is the free text of a header's section [Comment], and the recording that it
// describes. Recorders list the amplifier's filters and the impedances there.
type comment struct {
	Lines    []string
	Channels []string
	Rate     float64
}

// keepComment adds the header's comment to the extras of src, unless it is empty.
func (h header) keepComment(src *format.Source) {
	if text := strings.Trim(strings.Join(h.comment, "\n"), "\n"); text != "" {
		c := &comment{Lines: strings.Split(text, "\n"), Channels: src.Info.Names(), Rate: src.Info.Rate}
		keep(src, commentName, extras{Comment: c})
	}
}

// suits reports whether c is still true of info, and can be written into its header.
func (c *comment) suits(info *eeg.Recording) bool {
	sameRecording := c.Rate == info.Rate && slices.Equal(c.Channels, info.Names())
	return sameRecording && c.tableListsChannels() && !slices.ContainsFunc(c.Lines, breaksComment)
}

// tableListsChannels reports whether the table of channels, if c has one, lists them in
// order under the names that are written. MNE-Python refuses the header otherwise.
func (c *comment) tableListsChannels() bool {
	head := slices.IndexFunc(c.Lines, channelTableHead.MatchString)
	if head < 0 {
		return true
	}
	rows := c.Lines[head+1:]
	for i, name := range c.Channels {
		if i >= len(rows) || !strings.Contains(rows[i], safeInHeader.Replace(name)) {
			return false
		}
	}
	return true
}

// breaksComment reports whether a reader would take line for more than a line of free text.
func breaksComment(line string) bool {
	isControl := func(r rune) bool { return unicode.IsControl(r) && r != '\t' }
	trimmed := trimLine(line)
	beginsSection := isSectionLine(trimmed) || strings.Contains(line, "[Comment]")
	return beginsSection || strings.HasPrefix(trimmed, unmixPrefix) || strings.ContainsFunc(line, isControl)
}

// appendComment appends the section [Comment] to b, if info has a comment that suits it.
// No other section may follow.
func appendComment(b []byte, info *eeg.Recording) []byte {
	kept, _ := extrasOf(info)
	if kept.Comment == nil || !kept.Comment.suits(info) {
		return b
	}
	return append(b, "\n[Comment]\n\n"+strings.Join(kept.Comment.Lines, "\n")+"\n"...)
}
