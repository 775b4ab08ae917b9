package study

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/unmix/unmix/ica"
)

// A Shard is one of Count parts of a study, numbered by Index from 0 to Count−1. In the
// order of their paths, the first recording goes to shard 0, the second to shard 1, and
// so on in rotation. The zero value is the whole study.
type Shard struct{ Index, Count int }

// String returns the shard in the form "2/8", for Index 2 and Count 8.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.count()) }

// Set parses text in the form that String returns, which makes *Shard a [flag.Value].
func (s *Shard) Set(text string) error {
	before, after, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(before)
	count, errCount := strconv.Atoi(after)
	if errIndex != nil || errCount != nil || count < 1 {
		return fmt.Errorf("%w: the shard is %q; give it as i/n, such as 0/4", ica.ErrOption, text)
	}
	*s = Shard{Index: index, Count: count}
	return s.validate()
}

// count returns the number of shards, which is 1 for the zero value.
func (s Shard) count() int { return cmp.Or(s.Count, 1) }

func (s Shard) validate() error {
	if s.Index < 0 || s.Index >= s.count() {
		return fmt.Errorf("%w: there is no shard %v; the first is 0, and the last one less than their number",
			ica.ErrOption, s)
	}
	return nil
}

// pick returns the recordings that belong to the shard, out of all those of the study.
func (s Shard) pick(all []recording) []recording {
	var picked []recording
	for i, rec := range all {
		if i%s.count() == s.Index {
			picked = append(picked, rec)
		}
	}
	return picked
}
