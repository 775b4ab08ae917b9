// Package docs_test holds the manual to the code.
package docs_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/internal/testing/testenv"
)

const module = "github.com/unmix/unmix/"

// prelude declares what a snippet may use without making it.
const prelude = `
var (
	ctx               context.Context
	err               error
	x                 *mat.Dense
	blocks            <-chan *mat.Dense
	names, otherNames []string
	result            *ica.Result
	model             *ica.Model
	rec               *eeg.Recording
	c                 *eeg.Cleaning
	improve           func(b, z *mat.Dense) (objective, change float64)
)
`

// foreign are the packages that a snippet may use besides our public ones.
var foreign = []string{"cmp", "context", "errors", "fmt", "log", "os", "gonum.org/v1/gonum/mat"}

// A listed is a package as go list describes it.
type listed struct {
	ImportPath, Name, Export string
	Imports, Deps            []string
}

func goList(t *testing.T, args ...string) (all []listed) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...)
	cmd.Dir, cmd.Stderr = "..", &stderr
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	for d := json.NewDecoder(bytes.NewReader(out)); d.More(); {
		var p listed
		require.NoError(t, d.Decode(&p))
		all = append(all, p)
	}
	return all
}

// pages returns the text of each page of the manual by its path.
func pages(t *testing.T) map[string]string {
	all := map[string]string{}
	for _, path := range append(testenv.Must(filepath.Glob("*.md"))(t), "../README.md") {
		all[path] = strings.ReplaceAll(string(testenv.Must(os.ReadFile(path))(t)), "\r\n", "\n")
	}
	return all
}

var (
	fenced   = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	codeSpan = regexp.MustCompile("`[^`]*`")
	link     = regexp.MustCompile(`\]\(([^)#\s]*)(?:#([^)\s]*))?\)`)
	heading  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInID  = regexp.MustCompile(`[^\pL\pN_ -]`)
	unused   = regexp.MustCompile(`(declared|imported) and not used`)
)

// A checker type-checks snippets against the compiled packages.
type checker struct {
	files    *token.FileSet
	importer types.Importer
	header   string
}

func newChecker(t *testing.T) *checker {
	paths := append([]string{}, foreign...)
	for _, p := range goList(t, "-json=ImportPath,Name", "./...") {
		if p.Name != "main" && kindOf(p.ImportPath) == public {
			paths = append(paths, p.ImportPath)
		}
	}
	c := &checker{files: token.NewFileSet(), header: "package snippet\n"}
	exports := map[string]string{}
	for _, p := range goList(t, append([]string{"-export", "-json=ImportPath,Export"}, paths...)...) {
		exports[p.ImportPath] = p.Export
		c.header += fmt.Sprintf("import %q\n", p.ImportPath)
	}
	openExport := func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) }
	c.importer = importer.ForCompiler(c.files, "gc", openExport)
	return c
}

// check returns the number of Go snippets in a page and their faults. Each is
// the body of a function that returns an error.
func (c *checker) check(path, text string) (snippets int, faults []string) {
	for _, at := range fenced.FindAllStringSubmatchIndex(text, -1) {
		if text[at[2]:at[3]] != "go" {
			continue
		}
		snippets++
		line := 1 + strings.Count(text[:at[4]], "\n")
		source := fmt.Sprintf("%s%sfunc _() error {\n//line %s:%d\n%sreturn nil\n}",
			c.header, prelude, path, line, text[at[4]:at[5]])
		file, err := parser.ParseFile(c.files, "prelude", source, 0)
		if err != nil {
			faults = append(faults, err.Error())
			continue
		}
		config := types.Config{Importer: c.importer, GoVersion: "go1.24", Error: func(err error) {
			if !unused.MatchString(err.Error()) {
				faults = append(faults, err.Error())
			}
		}}
		_, _ = config.Check("snippet", c.files, []*ast.File{file}, nil) // Error sees every fault
	}
	return snippets, faults
}

func TestSnippets(t *testing.T) {
	c, total := newChecker(t), 0
	for path, text := range pages(t) {
		n, faults := c.check(path, text)
		require.Equal(t, strings.Count(text, "```go\n"), n, "%s has a fence that is not closed", path)
		for _, fault := range faults {
			t.Error(fault)
		}
		total += n
	}
	require.Positive(t, total)

	for snippet, want := range map[string]string{
		"r, err := fastica.Backend{}.Train(ctx, x)": "Train undefined",
		"r, err := fastica.Backend{}.Fit(ctx, x)":   "not enough arguments",
		"r := dimension.CWICA{Most: 3}":             "unknown field Most",
		"s := result.Transform(x)":                  "assignment mismatch",
		"n := 1; n := 2":                            "no new variables",
		"fmt.Println(y)":                            "undefined: y",
		"n := )":                                    "expected operand",
	} {
		_, faults := c.check("wrong.md", "# Wrong\n```go\n"+snippet+"\n```\n")
		require.Regexp(t, `wrong\.md:3: .*`+want, strings.Join(faults, "\n"))
	}
}

// brokenLinks returns the relative links of a page that lead to no file or heading.
func brokenLinks(path, text string) (broken []string) {
	prose := codeSpan.ReplaceAllString(fenced.ReplaceAllString(text, ""), "")
	for _, m := range link.FindAllStringSubmatch(prose, -1) {
		file, anchor, target := m[1], m[2], path
		if strings.Contains(file, ":") {
			continue
		}
		if file != "" {
			target = filepath.Join(filepath.Dir(path), file)
		}
		if _, err := os.Stat(target); err != nil || anchor != "" && !hasHeading(target, anchor) {
			broken = append(broken, m[0])
		}
	}
	return broken
}

func hasHeading(path, anchor string) bool {
	text, err := os.ReadFile(path)
	if err != nil {
		return false
	}
	for _, m := range heading.FindAllStringSubmatch(string(text), -1) {
		if strings.ReplaceAll(notInID.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}

func TestLinks(t *testing.T) {
	all := pages(t)
	for path, text := range all {
		require.Empty(t, brokenLinks(path, text), path)
		if path != "../README.md" {
			require.Contains(t, all["../README.md"], "(docs/"+path+")", "the README lists every page")
		}
	}
	const links = "[a](absent.md) [b](#absent) [c](#adding-a-backend) [d](../ica) [e](https://go.dev)"
	require.Equal(t, []string{"](absent.md)", "](#absent)"}, brokenLinks("architecture.md", links))
}
