package format

import (
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
)

// NumberedName returns the name for a channel that has none in its file: "ch" and
// its row in Data, counted from 0.
func NumberedName(row int) string { return "ch" + strconv.Itoa(row) }

// MakeNamesUnique gives each unnamed channel its [NumberedName]. To channels that
// share a name it appends -0, -1 and so on, with a note. MNE-Python does the same,
// so a name means the same channel in both.
func (s *Source) MakeNamesUnique() {
	channels := s.Info.Channels
	count := make(map[string]int)
	for i := range channels {
		if channels[i].Name == "" {
			channels[i].Name = NumberedName(i)
		}
		count[channels[i].Name]++
	}
	next := make(map[string]int) // the next number to try for each shared name
	var renamed []string
	for i, c := range channels {
		if count[c.Name] < 2 {
			continue
		}
		name := c.Name
		for count[name] > 0 {
			name = c.Name + "-" + strconv.Itoa(next[c.Name])
			next[c.Name]++
		}
		count[name]++
		channels[i].Name = name
		renamed = append(renamed, strconv.Quote(name))
	}
	if renamed != nil {
		s.Notef("Channels with the same label were numbered: %s.", strings.Join(renamed, ", "))
	}
}

// NumberedChannels returns n channels that have only their [NumberedName].
func NumberedChannels(n int) []eeg.Channel {
	channels := make([]eeg.Channel, n)
	for i := range channels {
		channels[i].Name = NumberedName(i)
	}
	return channels
}
