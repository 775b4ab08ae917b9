package icaplot

import (
	"fmt"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/icaplot/internal/index"
	"github.com/unmix/unmix/internal/atomicfile"
)

// WithPages returns a copy of s that also writes a [Report] for each recording,
// and the index of them all:
//
//	entries, err := icaplot.WithPages(s).Run(ctx, study.Shard{})
//
// The reports name the backend and the seed of s, so set those first.
func WithPages(s study.Study) study.Study {
	backendType := strings.TrimPrefix(fmt.Sprintf("%T", s.Backend), "*")
	backend := strings.TrimSuffix(backendType, ".Backend")
	seed := s.Options.ICA.Seed

	s.Index = SaveIndex
	s.Report = func(path string, e study.Entry, c *eeg.Cleaning) error {
		info := ReportInfo{Files: []string{e.Path}, Backend: backend, Seed: seed, ChoiceLine: e.ChoiceLine()}
		if e.Session != nil {
			info.Files = e.Session
		}
		return info.Save(path, c)
	}
	return s
}

// SaveIndex writes the index page of a study to a file, completely or not at all.
// The page lists the entries in the given order, each with a link to its report.
// The links are relative, so the file must end up directly in the study's Out folder.
func SaveIndex(path string, entries []study.Entry) error {
	page, err := index.HTML(entries)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, page)
}
