package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/jade"
	"github.com/unmix/unmix/ordering"
)

var backends = map[string]ica.Backend{
	"amica":    amica.Backend{},
	"fastica":  fastica.Backend{},
	"infomax":  infomax.Backend{},
	"jade":     jade.Backend{},
	"ordering": ordering.Backend{},
}

// paperBackends names the backends that the CW_ICA paper compares.
var paperBackends = []string{"fastica", "infomax", "jade"}

// settings holds the command line. The help texts in parseFlags explain the fields.
type settings struct {
	paths         []string
	path          string // the first of paths, or empty
	backendName   string
	backend       ica.Backend
	maxComponents int
	seed          uint64
	knownChannel  string
	study         bool
	runs          int
	survey        bool
	cosh          bool
	decimations   []int
	figure        string
}

// parseFlags reads and checks the command line.
func parseFlags() (settings, error) {
	var s settings
	choices := strings.Join(slices.Sorted(maps.Keys(backends)), ", ")
	flag.StringVar(&s.backendName, "backend", "fastica", "the algorithm: "+choices)
	flag.IntVar(&s.maxComponents, "max", 0, "most components to fit (default: each estimator's own)")
	flag.Uint64Var(&s.seed, "seed", 0, "seed of every random choice")
	flag.StringVar(&s.knownChannel, "known", "",
		"the `channel` that ICA_corr_y takes as its known source; it is not fitted")
	flag.BoolVar(&s.study, "study", false, "repeat the simulations of the CW_ICA paper")
	flag.IntVar(&s.runs, "runs", 25, "random mixings for each cell of the study")
	flag.BoolVar(&s.survey, "survey", false,
		"compare the counts of the files, across backends and by number of channels")
	flag.BoolVar(&s.cosh, "cosh", false,
		"use the MIPReSt paper's mixture: an inverse-cosh, a double-cosh and three Gaussian sources")
	flag.Func("decimate", "MIPReSt's decimation `factors`, such as 2,4,8 (default 2)", s.addDecimations)
	flag.StringVar(&s.figure, "o", "",
		"the `figure` to write: .png, .svg or .pdf (default dimension.png, numbered if that exists)")
	flag.Parse()
	s.paths = flag.Args()
	s.path = flag.Arg(0)

	s.backend = backends[s.backendName]
	if s.backend == nil {
		return s, fmt.Errorf("there is no backend %q; choose from %s", s.backendName, choices)
	}
	if err := s.checkInput(); err != nil {
		return s, err
	}
	if err := s.checkModeFlags(); err != nil {
		return s, err
	}
	var err error
	s.figure, err = figurePath(s.figure)
	return s, err
}

// addDecimations appends the factors of a list such as "2,4,8".
func (s *settings) addDecimations(list string) error {
	for _, field := range strings.Split(list, ",") {
		factor, err := strconv.Atoi(field)
		if err != nil || factor < 2 {
			return errors.New("give whole numbers of 2 or more, with commas between")
		}
		s.decimations = append(s.decimations, factor)
	}
	return nil
}

// checkInput checks the files against -survey and -cosh.
func (s *settings) checkInput() error {
	conflictsWithSurvey := s.study || s.knownChannel != "" || given("decimate")
	switch {
	case len(s.paths) > 1 && !s.survey:
		return errors.New("usage: dimension [flags] [FILE]; " +
			"flags come before the file, and several files need -survey")
	case s.survey && (len(s.paths) == 0 || conflictsWithSurvey):
		return errors.New("-survey takes files, and none of -study, -known and -decimate")
	case s.cosh && len(s.paths) > 0:
		return errors.New("-cosh makes its own data; leave out the file")
	}
	return nil
}

// checkModeFlags rejects flags that would have no effect with, or without, -study or a file.
func (s *settings) checkModeFlags() error {
	conflictsWithStudy := s.cosh || given("decimate") || given("o")
	switch {
	case s.study && conflictsWithStudy:
		return errors.New("-study takes none of -cosh, -decimate and -o")
	case s.study && (len(s.paths) > 0 || s.maxComponents != 0):
		return errors.New("-study makes its own data and ranges; leave out the file and -max")
	case s.knownChannel != "" && len(s.paths) == 0:
		return errors.New("-known names a channel of a file; give the file")
	case given("runs") && !s.study:
		return errors.New("-runs belongs to -study; add that, or leave it out")
	case s.runs < 1:
		return errors.New("-runs must be at least 1")
	}
	return nil
}

// given reports whether the named flag is on the command line.
func given(name string) bool {
	found := false
	flag.Visit(func(f *flag.Flag) {
		if f.Name == name {
			found = true
		}
	})
	return found
}

// figurePath returns the file to draw into. It checks the requested name before the
// slow work starts. If that is empty, it returns the first of dimension.png,
// dimension-2.png and so on that does not exist.
func figurePath(requested string) (string, error) {
	if requested == "" {
		name := "dimension.png"
		for n := 2; ; n++ {
			if _, err := os.Lstat(name); err != nil {
				return name, nil
			}
			name = fmt.Sprintf("dimension-%d.png", n)
		}
	}
	extension := strings.ToLower(filepath.Ext(requested))
	if !slices.Contains([]string{".png", ".svg", ".pdf"}, extension) {
		return "", fmt.Errorf("-o %s: end the name in .png, .svg or .pdf", requested)
	}
	_, err := os.Stat(filepath.Dir(requested))
	return requested, err
}
