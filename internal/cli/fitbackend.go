package cli

import (
	"slices"

	"github.com/unmix/unmix/amica"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/infomax"
	"github.com/unmix/unmix/internal/cli/flags"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/sobi"
)

var (
	amicaSolvers   = map[string]amica.Solver{"quasi-newton": amica.QuasiNewton, "classic": amica.Classic}
	infomaxSolvers = map[string]infomax.Solver{"picard": infomax.Picard, "natural-gradient": infomax.NaturalGradient}
	fasticaSolvers = map[string]fastica.Solver{
		"symmetric": fastica.Symmetric,
		"deflation": fastica.Deflation,
		"picard-o":  fastica.PicardO,
	}
	contrasts = map[string]fastica.Contrast{"logcosh": fastica.LogCosh{}, "exp": fastica.Exp{}, "cube": fastica.Cube{}}
	densities = map[string]infomax.Density{"extended": infomax.Extended, "logistic": infomax.Logistic}
)

// backendsOfFlag says which backends each of the settings is for.
var backendsOfFlag = map[string][]string{
	"solver":           {"amica", "fastica", "infomax"},
	"contrast":         {"fastica"},
	"density":          {"infomax"},
	"terms":            {"amica"},
	"reject":           {"amica"},
	"candidates":       {"ordering"},
	"top":              {"ordering"},
	"stop-at-gaussian": {"ordering"},
	"lags":             {"sobi"},
}

// backendSettings hold the flags that only some backends have.
type backendSettings struct {
	solver   string // its choices depend on -backend, which may come later
	amica    amica.Backend
	fastica  fastica.Backend
	infomax  infomax.Backend
	ordering ordering.Backend
	lags     []flags.Range
}

func (s *backendSettings) flags() flags.Group {
	return flags.Group{Title: "Settings of one backend (the first choice is the default)", Flags: []flags.Flag{
		flags.Text(&s.solver, "solver", "NAME", "amica: quasi-newton or classic; "+
			"fastica: symmetric, deflation or picard-o; infomax: picard or natural-gradient"),
		flags.Choice(&s.fastica.Contrast, contrasts, "contrast", "fastica: logcosh, exp or cube"),
		flags.Choice(&s.infomax.Density, densities, "density", "infomax: extended or logistic"),
		flags.Count(&s.amica.Terms, "terms", "amica: terms in each source's density (default 3)"),
		flags.Number(&s.amica.Reject, "reject", "X",
			"amica: leave out samples whose likelihood is X standard deviations below the mean; 3 is usual"),
		flags.Count(&s.ordering.Candidates, "candidates", "ordering: runs for each component (default 40)"),
		flags.Count(&s.ordering.Top, "top", "ordering: stop after this many components"),
		flags.Switch(&s.ordering.StopAtGaussian, "stop-at-gaussian", "ordering: stop when the rest is Gaussian"),
		flags.Ranges(&s.lags, "lags", "sobi: lags in samples, as in 1-20,50 (default 1-100)"),
	}}
}

// newSOBI returns that backend with the lags of -lags.
func (s *backendSettings) newSOBI() (sobi.Backend, error) {
	const mostLags = 10_000 // each costs a pass over the data

	var b sobi.Backend
	for _, r := range s.lags {
		if r.First < 1 || r.Last-r.First >= mostLags-len(b.Lags) {
			return b, usagef("-lags must be 1 or more, and at most %d in number", mostLags)
		}
		for i := range r.Last - r.First + 1 {
			b.Lags = append(b.Lags, r.First+i)
		}
	}
	return b, nil
}

// backend returns the named backend with its settings. A setting of another backend
// is an error, since it would have no effect.
func (s *backendSettings) backend(name string, line flags.Line) (ica.Backend, error) {
	for _, flag := range line.Given {
		if owners, ok := backendsOfFlag[flag]; ok && !slices.Contains(owners, name) {
			return nil, usagef("-%s is for -backend %s, not %s", flag, flags.Alternatives(owners), name)
		}
	}
	var err error
	switch name {
	case "amica":
		s.amica.Solver, err = chooseSolver(s.solver, amicaSolvers)
		return s.amica, err
	case "fastica":
		s.fastica.Solver, err = chooseSolver(s.solver, fasticaSolvers)
		return s.fastica, err
	case "infomax":
		s.infomax.Solver, err = chooseSolver(s.solver, infomaxSolvers)
		return s.infomax, err
	case "ordering":
		return s.ordering, nil
	case "sobi":
		return s.newSOBI()
	}
	return backends[name], nil
}

// chooseSolver returns the named solver or, without a name, the default one.
func chooseSolver[Solver ~int](name string, solvers map[string]Solver) (Solver, error) {
	if name == "" {
		return 0, nil
	}
	solver, err := flags.Choose(name, solvers)
	if err != nil {
		return 0, usagef("this backend has no -solver %q: %w", name, err)
	}
	return solver, nil
}
