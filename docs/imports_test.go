package docs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// mayImport is the table of architecture.md: what each package may import of
// this module. "p/..." stands for every package below p; of the rows that match
// a package, the longest counts.
var mayImport = map[string][]string{
	"ica":          {"internal/..."},
	"ica/icatest":  {"ica", "simulate", "metrics"},
	"fastica":      {"ica", "internal/..."},
	"infomax":      {"ica", "internal/..."},
	"jade":         {"ica", "internal/..."},
	"sobi":         {"ica", "internal/..."},
	"amica":        {"ica", "internal/..."},
	"ordering":     {"ica", "internal/..."},
	"dimension":    {"ica", "metrics", "internal/..."},
	"metrics":      {"internal/..."},
	"simulate":     {},
	"internal/...": {"internal/..."},

	"eeg":                      {"ica", "eeg/internal/...", "internal/...", "internal/eeg/..."},
	"eeg/internal/...":         {"ica", "eeg/internal/...", "internal/...", "internal/eeg/..."},
	"internal/eeg/...":         {"ica", "internal/...", "internal/eeg/..."},
	"eeg/eegfile":              {"eeg", "ica", "eeg/eegfile/internal/..."},
	"eeg/eegfile/internal/...": append([]string{"eeg", "ica", "internal/..."}, sharedByFormats...),
	"eeg/study":                {"eeg", "eeg/eegfile", "ica", "eeg/study/internal/..."},
	"eeg/study/internal/...":   {"eeg", "internal/..."},

	"icaplot":              {"ica", "dimension", "eeg", "eeg/study", "icaplot/...", "internal/...", "internal/eeg/..."},
	"icaplot/internal/...": {"ica", "eeg", "eeg/study", "icaplot/...", "internal/...", "internal/eeg/..."},
}

var sharedByFormats = []string{
	"eeg/eegfile/internal/format", "eeg/eegfile/internal/packed",
	"eeg/eegfile/internal/matfile", "eeg/eegfile/internal/hdf5",
}

var backends = []string{"fastica", "infomax", "jade", "amica", "ordering", "sobi"}

type kind int

const (
	public kind = iota
	internal
	example
	tool // what no user's program contains
)

func kindOf(path string) kind {
	name := strings.TrimPrefix(path, module)
	switch top, _, _ := strings.Cut(name, "/"); {
	case top == "bench", top == "docs", matches("internal/testing/...", name):
		return tool
	case top == "examples":
		return example
	case slices.Contains(strings.Split(name, "/"), "internal"):
		return internal
	}
	return public
}

func matches(pattern, name string) bool {
	prefix, below := strings.CutSuffix(pattern, "...")
	return name == pattern || below && strings.HasPrefix(name, prefix)
}

// rowOf returns the key of a package's row in mayImport, or "".
func rowOf(name string) (row string) {
	for pattern := range mayImport {
		if pattern == name {
			return name
		} else if matches(pattern, name) && len(pattern) > len(row) {
			row = pattern
		}
	}
	return row
}

// violations returns the rules that p breaks.
func violations(p listed) (broken []string) {
	name, kind := strings.TrimPrefix(p.ImportPath, module), kindOf(p.ImportPath)
	library := kind == public || kind == internal
	if library && rowOf(name) == "" {
		return []string{name + " is not in the table"}
	}
	for _, path := range p.Imports {
		other, ours := strings.CutPrefix(path, module)
		allowed := kindOf(path) != tool && slices.ContainsFunc(mayImport[rowOf(name)], func(pattern string) bool { return matches(pattern, other) })
		if ours && (library && !allowed || kind == example && kindOf(path) != public) {
			broken = append(broken, fmt.Sprintf("%s imports %s", name, other))
		}
	}
	// These must not arrive by way of another package either.
	for _, path := range p.Deps {
		backend := slices.Contains(backends, strings.TrimPrefix(path, module))
		plot := path == "gonum.org/v1/plot" && name != "icaplot"
		if library && (backend || plot || strings.HasPrefix(path, "github.com/stretchr/")) {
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
		{"internal/picard", "ica"},
		{"internal/eeg/dsp", "internal/testing/testenv"},
		{"eeg/internal/artifact", "eeg"},
		{"eeg/eegfile/internal/wav", "eeg/eegfile/internal/npy"},
	} {
		require.Len(t, violations(listed{ImportPath: module + pair[0], Imports: []string{module + pair[1]}}), 1, pair)
	}
	require.Len(t, violations(listed{ImportPath: module + "dimension", Deps: []string{module + "jade"}}), 1)
	require.Len(t, violations(listed{ImportPath: module + "eeg", Deps: []string{"gonum.org/v1/plot"}}), 1)
}
