package docs_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/unmix/unmix/internal/testing/testenv"
)

// fileName is lower case, with an underscore only where Go gives it a meaning.
var fileName = regexp.MustCompile(`^[a-z0-9]+(_(amd64|arm64|linux|darwin|windows|other))?(_test)?\.go$`)

// mayStartGoroutines are the engine's team, the check that a backend bears concurrent
// callers, and the command, which abandons a slow read on Ctrl-C.
var mayStartGoroutines = []string{"internal/engine", "ica/icatest", "internal/cli"}

func TestLayout(t *testing.T) {
	var starters []string
	for _, p := range goList(t, "-json=ImportPath", "./...") {
		name := strings.TrimPrefix(p.ImportPath, module)
		for _, path := range testenv.Must(filepath.Glob(filepath.Join("..", name, "*.go")))(t) {
			assert.Regexp(t, fileName, filepath.Base(path))
			file := testenv.Must(parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments))(t)
			if strings.HasSuffix(path, "_test.go") || ast.IsGenerated(file) {
				continue
			}
			for node := range ast.Preorder(file) {
				if _, ok := node.(*ast.GoStmt); ok {
					starters = append(starters, name)
				}
			}
		}
	}
	assert.ElementsMatch(t, mayStartGoroutines, slices.Compact(starters),
		"run in parallel with engine.Team or engine.Each")
}
