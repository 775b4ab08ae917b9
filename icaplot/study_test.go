package icaplot_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/icaplot"
)

func TestWithPagesWritesAReportAndAnIndex(t *testing.T) {
	backends := map[string]ica.Backend{"value": fastica.Backend{}, "pointer": &fastica.Backend{}}
	for name, backend := range backends {
		t.Run(name, func(t *testing.T) {
			s := study.Study{
				Folder:  t.TempDir(),
				Out:     t.TempDir(),
				Backend: backend,
				Options: eeg.CleanOptions{ICA: ica.Options{Seed: 42}},
			}
			require.NoError(t, os.Mkdir(filepath.Join(s.Folder, "day 1"), 0o777))
			rec := noise(2000, "Fz", "Cz", "Pz")
			require.NoError(t, eegfile.Write(filepath.Join(s.Folder, "day 1", "rest.edf"), rec))

			entries, err := icaplot.WithPages(s).Run(t.Context(), study.Shard{})
			require.NoError(t, err)
			require.Len(t, entries, 1)
			require.Equal(t, "day 1/rest-report.html", entries[0].Report)

			page := string(must(os.ReadFile(filepath.Join(s.Out, entries[0].Report))))
			require.Contains(t, page, "<h1>Cleaning report: <bdi>day 1/rest.edf<")
			require.Contains(t, element(page, "facts"), "<li>fastica, seed 42</li>")

			require.Contains(t, page, "add this line to the file choices.txt")
			require.Regexp(t, `^"day 1/rest.edf" fit=`+entries[0].Fit+` remove= ?\S+$`, textIn(page, "command"))

			index := string(must(os.ReadFile(filepath.Join(s.Out, "index.html"))))
			require.Contains(t, index, `<a href="./day%201/rest-report.html">day 1/rest.edf</a>`)
		})
	}
}
