package flags_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/cli/flags"
)

type settings struct {
	on     bool
	text   string
	count  int
	number float64
	list   []string
	ranges []flags.Range
	choice int
}

func (s *settings) flags() flags.Set {
	return flags.Set{{Title: "All", Flags: []flags.Flag{
		flags.Switch(&s.on, "on", "a switch"),
		flags.Text(&s.text, "text", "FILE", strings.Repeat("many words ", 20)),
		flags.Count(&s.count, "count", "a count"),
		flags.Number(&s.number, "number", "X", "a number"),
		flags.List(&s.list, "list", "a list"),
		flags.Ranges(&s.ranges, "ranges", "ranges"),
		flags.Choice(&s.choice, map[string]int{"first": 1, "second": 2}, "choice", "a choice"),
	}}}
}

func TestTheOrderOfFlagsAndFilesDoesNotMatter(t *testing.T) {
	want := settings{
		on: true, text: "-a=b", count: 3, number: 0.5, list: []string{"a", "b"},
		ranges: []flags.Range{{First: 1, Last: 1}, {First: 4, Last: 6}}, choice: 2,
	}
	parts := [][]string{
		{"--on"}, {"-text", "-a=b"}, {"-count=3"}, {"--number", ".5"}, {"-list", "a, b"},
		{"-ranges", "1,4-6"}, {"-choice", "second"}, {"file"}, {"-"},
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for range 100 {
		rng.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
		var got settings
		line, err := got.flags().Parse(append(slices.Concat(parts...), "--", "-on=false"), flags.Anywhere)
		require.NoError(t, err)
		require.Equal(t, want, got)
		require.ElementsMatch(t, []string{"file", "-", "-on=false"}, line.Files)
		require.ElementsMatch(t, got.flags().Names(), line.Given)
	}
}

func TestBeforeFilesStopsAtTheFirstFile(t *testing.T) {
	var got settings
	line, err := got.flags().Parse([]string{"-count", "1", "file", "-on"}, flags.BeforeFiles)
	require.NoError(t, err)
	require.Equal(t, settings{count: 1}, got)
	require.Equal(t, []string{"file", "-on"}, line.Files)
}

func TestErrorsSayWhatTheFlagWants(t *testing.T) {
	for args, want := range map[string]string{
		"-other":                     "there is no flag -other",
		"-text":                      "-text needs a value",
		"-text -count 3":             "-text needs a value",
		"-on=maybe":                  "true or false",
		"-count -1":                  "whole number",
		"-count 1.5":                 "whole number",
		"-count 9223372036854775808": "whole number",
		"-number NaN":                "a number of 0 or more",
		"-number Inf":                "a number of 0 or more",
		"-number -1":                 "a number of 0 or more",
		"-list a,,b":                 "no empty item",
		"-ranges 5-3":                "rising ranges",
		"-ranges -3":                 "rising ranges",
		"-choice secnod":             "choose from first or second; do you mean second?",
	} {
		var got settings
		_, err := got.flags().Parse(append([]string{"-choice=first"}, strings.Fields(args)...), flags.Anywhere)
		require.ErrorContains(t, err, want, args)
	}

	var got settings
	_, err := got.flags().Parse([]string{"-count=x", "-number=x", "-on"}, flags.Anywhere)
	require.ErrorContains(t, err, "-count", "the first error")
	require.True(t, got.on, "flags after an error are still set")
}

func TestNearest(t *testing.T) {
	for word, want := range map[string]string{
		"claen": "clean", "fti": "fit", "FIT": "fit", "cont": "count", "compnents": "components",
		"comp": "components", "cleaning": "clean", "co": "", "xyz": "", "plot": "", "": "",
	} {
		got, ok := flags.Nearest(word, []string{"clean", "fit", "count", "components"})
		require.Equal(t, want, got, word)
		require.Equal(t, want != "", ok, word)
	}
}

func TestHelpIsWrapped(t *testing.T) {
	help := new(settings).flags().Help()
	require.Regexp(t, `^\nAll:\n  -on +a switch\n  -text FILE +many`, help)
	require.Equal(t, 20, strings.Count(help, "words"))
	for line := range strings.SplitSeq(help, "\n") {
		require.LessOrEqual(t, len(line), 80)
	}
}
