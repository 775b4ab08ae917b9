package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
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
	steps         bool
	channelwise   bool
	event         string
	length        float64
	speech        bool
	cosh          bool
	subsamples    int
	fits          int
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
	flag.IntVar(&s.runs, "runs", 25, "random mixings for each cell of -study, or seeds for each row of -steps")
	flag.BoolVar(&s.survey, "survey", false,
		"compare the counts of the files, across backends and by number of channels")
	flag.BoolVar(&s.steps, "steps", false,
		"compare CW_ICA's counts of the files after a high-pass, an average reference and added artifacts")
	flag.BoolVar(&s.channelwise, "channelwise", false,
		"count within the trials of each channel, with FastICA, Infomax and JADE unless -backend is given")
	flag.StringVar(&s.event, "event", "",
		"the `text` of the events at which the trials of -channelwise start (default: the file's own trials)")
	flag.Float64Var(&s.length, "length", 1, "the length of each trial after -event, in `seconds`")
	flag.BoolVar(&s.speech, "speech", false,
		"repeat the MIPReSt paper's speech experiment, with a voice from each mono file")
	flag.IntVar(&s.subsamples, "subsamples", 0, "MIPReSt's number of subsamples (default 10; the paper has 15 to 80)")
	flag.IntVar(&s.fits, "fits", 0, "MIPReSt's number of ICA runs on the data and on each subsample (default 10)")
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
	if err := errors.Join(s.checkMode(), s.checkValues()); err != nil {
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

// A mode is one of the program's jobs.
type mode struct {
	flag               string // the flag that chooses it, or empty for the default
	chosen             bool
	minFiles, maxFiles int
	flags              []string // those that it takes, besides -backend and -seed
}

// modes returns the program's jobs, with the default last.
func (s *settings) modes() []mode {
	const many = math.MaxInt
	withMIPReSt := func(flags ...string) []string { return append(flags, "decimate", "subsamples", "fits", "o") }
	return []mode{
		{"study", s.study, 0, 0, []string{"runs"}},
		{"survey", s.survey, 1, many, []string{"max", "o"}},
		{"steps", s.steps, 1, many, []string{"max", "runs"}},
		{"channelwise", s.channelwise, 1, 1, []string{"max", "event", "length", "o"}},
		{"speech", s.speech, 1, many, withMIPReSt()},
		{"cosh", s.cosh, 0, 0, withMIPReSt("max")},
		{"", true, 0, 1, withMIPReSt("max", "known")},
	}
}

// checkMode rejects files and flags that the chosen mode would not use.
func (s *settings) checkMode() error {
	modes := s.modes()
	chosen := modes[slices.IndexFunc(modes, func(m mode) bool { return m.chosen })]
	for _, other := range modes {
		if other.chosen && other.flag != chosen.flag && other.flag != "" {
			return fmt.Errorf("-%s and -%s exclude each other; leave one out", chosen.flag, other.flag)
		}
	}
	if err := chosen.checkFiles(len(s.paths)); err != nil {
		return err
	}
	for _, other := range modes {
		for _, name := range other.flags {
			if err := chosen.checkFlag(name, other); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkFiles returns an error unless m takes that many files.
func (m mode) checkFiles(files int) error {
	switch {
	case files < m.minFiles:
		return fmt.Errorf("-%s needs a file; give it after the flags", m.flag)
	case files <= m.maxFiles:
		return nil
	case m.maxFiles == 0:
		return fmt.Errorf("-%s makes its own data; leave out the file", m.flag)
	}
	return errors.New("usage: dimension [flags] [FILE]; " +
		"flags come before the file, and several files need -survey, -steps or -speech")
}

// checkFlag returns an error if the named flag of owner is in use, but m does not take it.
func (m mode) checkFlag(name string, owner mode) error {
	value := flag.Lookup(name).Value.String()
	meansNone := name == "max" && value == "0" || name == "known" && value == ""
	switch {
	case !given(name) || meansNone || slices.Contains(m.flags, name):
		return nil
	case m.flag == "":
		return fmt.Errorf("-%s belongs to -%s; add that, or leave it out", name, owner.flag)
	}
	return fmt.Errorf("-%s does not take -%s; leave it out", m.flag, name)
}

// checkValues checks the values of flags, and those that depend on another.
func (s *settings) checkValues() error {
	switch {
	case s.knownChannel != "" && len(s.paths) == 0:
		return errors.New("-known names a channel of a file; give the file")
	case s.runs < 1:
		return errors.New("-runs must be at least 1")
	case given("length") && s.event == "":
		return errors.New("-length is measured from an event; give -event, or leave it out")
	case s.length <= 0:
		return errors.New("-length must be more than 0")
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
