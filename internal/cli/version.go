package cli

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/unmix/unmix/internal/cli/flags"
)

var versionCommand = command{
	name:    "version",
	purpose: "show the version",
	details: "Shows the version of unmix, the release of Go that built it, and the platform.",
	newJob:  func() job { return versionJob{} },
}

type versionJob struct{}

type versionSummary struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func (versionJob) flags() flags.Set { return nil }

func (versionJob) run(_ context.Context, c *call) error {
	if len(c.line.Files) > 0 {
		return usagef("version takes no file")
	}
	s := versionSummary{Version: "(devel)", Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		s.Version = info.Main.Version
	}
	c.summary = s
	c.printf("unmix %s %s %s\n", s.Version, s.Go, s.Platform)
	return nil
}

// programWords returns the words with which a shell can start this program again.
func programWords() []string {
	// "go run" builds into a temporary folder, which does not last.
	builtByGoRun := strings.Contains(filepath.Dir(os.Args[0]), "go-build")
	if info, ok := debug.ReadBuildInfo(); ok && builtByGoRun {
		return []string{"go", "run", info.Path}
	}
	return []string{os.Args[0]}
}
