package docs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// These stand for sets of packages in mayImport.
const (
	coreInternals = "core internals" // what is below internal, but for eeg, cli and testing
	anyPublic     = "any public package"
)

// mayImport is the table of architecture.md: what each package may import of
// this module. "p/..." stands for every package below p. Of the rows that match
// a package, the longest counts.
var mayImport = map[string][]string{
	"ica":          {coreInternals},
	"ica/icatest":  {"ica", "simulate", "metrics"},
	"fastica":      {"ica", coreInternals},
	"infomax":      {"ica", coreInternals},
	"jade":         {"ica", coreInternals},
	"sobi":         {"ica", coreInternals},
	"amica":        {"ica", coreInternals},
	"ordering":     {"ica", coreInternals},
	"dimension":    {"ica", "metrics", coreInternals},
	"online":       {"ica", "infomax", coreInternals},
	"metrics":      {coreInternals},
	"simulate":     {},
	"internal/...": {coreInternals},

	"eeg":                      {"ica", "eeg/internal/...", "internal/eeg/...", coreInternals},
	"eeg/internal/...":         {"ica", "eeg/internal/...", "internal/eeg/...", coreInternals},
	"internal/eeg/...":         {"ica", "internal/eeg/...", coreInternals},
	"eeg/eegfile":              {"eeg", "ica", "eeg/eegfile/internal/..."},
	"eeg/eegfile/internal/...": append([]string{"eeg", "ica", coreInternals}, sharedByFormats...),
	"eeg/study":                {"eeg", "eeg/eegfile", "ica", "eeg/study/internal/..."},
	"eeg/study/internal/...":   {"eeg", "internal/eeg/...", coreInternals},

	"icaplot":              icaplotImports,
	"icaplot/internal/...": icaplotImports,
	"cmd/unmix":            {"internal/cli"},
	"internal/cli":         {anyPublic, "internal/cli/flags"},
	"internal/cli/flags":   {},
	"examples/denoise":     {"internal/cli"},
	"examples/study":       {"internal/cli"},
	"examples/...":         {anyPublic},
}

var (
	sharedByFormats = []string{
		"eeg/eegfile/internal/format", "eeg/eegfile/internal/packed",
		"eeg/eegfile/internal/matfile", "eeg/eegfile/internal/hdf5",
	}
	icaplotImports = []string{
		"ica", "dimension", "eeg", "eeg/study", "icaplot/internal/...", "internal/eeg/...", coreInternals,
	}
	backends = []string{"fastica", "infomax", "jade", "amica", "ordering", "sobi"}
)

type kind int

const (
	public   kind = iota
	internal      // a part of the library that users cannot import
	program       // the command and the examples
	tool          // what no user's program contains
)

func kindOf(path string) kind {
	name := strings.TrimPrefix(path, module)
	parts := strings.Split(name, "/")
	switch {
	case name == "bench", name == "docs", name == "examples", strings.HasPrefix(name, "internal/testing/"):
		return tool
	case parts[0] == "examples", parts[0] == "cmd", strings.HasPrefix(name, "internal/cli"):
		return program
	case slices.Contains(parts, "internal"):
		return internal
	}
	return public
}

func matches(pattern, name string) bool {
	switch pattern {
	case anyPublic:
		return kindOf(name) == public
	case coreInternals:
		return kindOf(name) == internal && rowOf(name) == "internal/..."
	}
	prefix, below := strings.CutSuffix(pattern, "...")
	return name == pattern || below && strings.HasPrefix(name, prefix)
}

// rowOf returns the key of a package's row in mayImport, or "".
func rowOf(name string) string {
	if _, ok := mayImport[name]; ok {
		return name
	}
	row := ""
	for pattern := range mayImport {
		if matches(pattern, name) && len(pattern) > len(row) {
			row = pattern
		}
	}
	return row
}

// violations returns the rules that p breaks.
func violations(p listed) (broken []string) {
	name := strings.TrimPrefix(p.ImportPath, module)
	if kindOf(name) == tool {
		return nil
	}
	if rowOf(name) == "" {
		return []string{name + " is not in the table"}
	}
	for _, path := range p.Imports {
		other, ours := strings.CutPrefix(path, module)
		allows := func(pattern string) bool { return matches(pattern, other) }
		if ours && !slices.ContainsFunc(mayImport[rowOf(name)], allows) {
			broken = append(broken, fmt.Sprintf("%s imports %s", name, other))
		}
	}
	if kindOf(name) == program {
		return broken
	}

	// These must not reach the library by way of another package either.
	for _, path := range p.Deps {
		isBackend := slices.Contains(backends, strings.TrimPrefix(path, module)) && name != "online"
		isPlot := path == "gonum.org/v1/plot" && name != "icaplot"
		isForTests := strings.HasPrefix(path, "github.com/stretchr/")
		if isBackend || isPlot || isForTests {
			broken = append(broken, fmt.Sprintf("%s depends on %s", name, path))
		}
	}
	return broken
}

func TestImports(t *testing.T) {
	used := map[string]bool{}
	for _, p := range goList(t, "-json=ImportPath,Imports,Deps", "./...") {
		require.Empty(t, violations(p))
		used[rowOf(strings.TrimPrefix(p.ImportPath, module))] = true
	}
	for row := range mayImport {
		require.True(t, used[row], "the table has %s, which is gone", row)
	}

	for _, pair := range [][2]string{
		{"stray", "ica"},
		{"metrics", "ica"},
		{"simulate", "internal/linalg"},
		{"examples/compare", "internal/engine"},
		{"examples/compare", "internal/cli"},
		{"internal/cli", "internal/atomicfile"},
		{"internal/picard", "ica"},
		{"fastica", "internal/eeg/dsp"},
		{"internal/eeg/dsp", "internal/testing/testenv"},
		{"eeg/internal/artifact", "eeg"},
		{"eeg/eegfile/internal/wav", "eeg/eegfile/internal/npy"},
	} {
		require.Len(t, violations(listed{ImportPath: module + pair[0], Imports: []string{module + pair[1]}}), 1, pair)
	}
	require.Len(t, violations(listed{ImportPath: module + "dimension", Deps: []string{module + "jade"}}), 1)
	require.Len(t, violations(listed{ImportPath: module + "eeg", Deps: []string{"gonum.org/v1/plot"}}), 1)
}
