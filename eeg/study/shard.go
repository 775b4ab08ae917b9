package study

import (
	"cmp"
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/unmix/unmix/ica"
)

// A Shard is one of Count parts of a study, numbered by Index from 0 to Count−1. In the
// order of their paths, the first recording goes to shard 0, the second to shard 1, and
// so on in rotation. With Study.FitSessions, sessions are dealt out in that way.
// The zero value is the whole study.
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

// pick returns the groups that belong to the shard, out of all those of the study.
func (s Shard) pick(all []group) []group {
	var picked []group
	for i, g := range all {
		if i%s.count() == s.Index {
			picked = append(picked, g)
		}
	}
	return picked
}

// A group is the recordings that share one fit: a single one, or the runs of a session.
type group []recording

// group divides recordings, of which those of one folder are adjacent, into groups.
func (s Study) group(recordings []recording) []group {
	var groups []group
	for i, rec := range recordings {
		sameFolder := i > 0 && path.Dir(rec.path) == path.Dir(recordings[i-1].path)
		if s.FitSessions && sameFolder && rec.inBIDS() && recordings[i-1].inBIDS() {
			groups[len(groups)-1] = append(groups[len(groups)-1], rec)
		} else {
			groups = append(groups, group{rec})
		}
	}
	return groups
}

// sessionPaths returns the paths of the runs, or nil if there is only one.
func (g group) sessionPaths() []string {
	if len(g) == 1 {
		return nil
	}
	var paths []string
	for _, rec := range g {
		paths = append(paths, rec.path)
	}
	return paths
}
