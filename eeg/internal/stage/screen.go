package stage

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/screen"
	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/linalg"
)

// A Session is a recording of any length that consists of runs, with a survey of each.
type Session struct {
	All     dsp.Source
	Runs    []ica.Span
	Names   []string // of the rows
	Workers int

	surveys []screen.Survey
	watched []int
}

// Survey reads the session, unless it has just done so for the same rows, in which
// it finds the flat spans.
func (s *Session) Survey(ctx context.Context, rows []int) error {
	if s.surveys != nil && slices.Equal(rows, s.watched) {
		return nil
	}
	s.surveys, s.watched = nil, rows
	for _, run := range s.Runs {
		survey, err := screen.Look(ctx, s.All.Part(run), rows)
		if err != nil {
			return err
		}
		s.surveys = append(s.surveys, survey)
	}
	return nil
}

// RequireFinite returns an error if the survey found a NaN or an infinity in a row.
func (s *Session) RequireFinite(row int) error {
	for i, survey := range s.surveys {
		if r := survey.Rows[row]; r.Hole >= 0 {
			return NotFinite(s.Names[row], r.HoleValue, s.Runs[i].Start+r.Hole)
		}
	}
	return nil
}

// requireUsable is RequireFinite, and also refuses a size whose powers would overflow.
func (s *Session) requireUsable(row int) error {
	if err := s.RequireFinite(row); err != nil {
		return err
	}
	for _, survey := range s.surveys {
		if size := survey.Rows[row].Extreme; size != 0 {
			return Invalid("channel %q reaches %g, and its powers would be out of range; scale it to µV", s.Names[row], size)
		}
	}
	return nil
}

// flat returns the flat spans of all runs.
func (s *Session) flat() (spans []ica.Span) {
	for i, survey := range s.surveys {
		for _, u := range survey.Flat {
			spans = append(spans, ica.Span{Start: s.Runs[i].Start + u.Start, End: s.Runs[i].Start + u.End})
		}
	}
	return dsp.Union(spans)
}

// Rereference has the mean of the reference subtracted from the rows.
func (s *Session) Rereference(rows, reference []int) {
	s.All, s.surveys = s.All.Then(func(block *mat.Dense) { Rereference(block, rows, reference) }), nil
}

// Rereference subtracts the mean of the reference from the rows, in place.
func Rereference(x *mat.Dense, rows, reference []int) {
	mean := make([]float64, x.RawMatrix().Cols)
	for _, row := range reference {
		floats.AddScaled(mean, 1/float64(len(reference)), x.RawRowView(row))
	}
	for _, row := range rows {
		floats.Sub(x.RawRowView(row), mean)
	}
}

// BadRows says for each of the rows why it is bad in some run, if it is. Those
// within a group are also compared with each other.
func (s *Session) BadRows(ctx context.Context, rows []int, groups [][]int) (map[int]string, error) {
	if err := s.Survey(ctx, rows); err != nil {
		return nil, err
	}
	all := map[int]string{}
	for i, survey := range s.surveys {
		run, reasons := s.All.Part(s.Runs[i]), map[int]string{}
		for _, row := range rows {
			reasons[row] = survey.Rows[row].Dead()
		}
		live := dsp.Complement(survey.Flat, run.Len())
		for _, group := range groups {
			group = slices.DeleteFunc(slices.Clone(group), func(row int) bool { return reasons[row] != "" })
			if len(group) < 5 || live == nil {
				continue
			}
			odd, err := oddRows(ctx, s.Workers, run.Pick(group), live)
			if err != nil {
				return nil, err
			}
			for k, reason := range odd {
				reasons[group[k]] = reason
			}
		}
		for row, reason := range reasons {
			if reason != "" && len(s.Runs) > 1 {
				reason = fmt.Sprintf("in run %d, %s", i+1, reason)
			}
			all[row] = cmp.Or(all[row], reason)
		}
	}
	return all, nil
}

// oddRows compares the rows in a few minutes of a run, without their tones and drift.
func oddRows(ctx context.Context, workers int, run dsp.Source, live []ica.Span) ([]string, error) {
	x, err := run.Gather(ctx, workers, excerpt(run, live, 240), thinning(run.Rate))
	if err != nil {
		return nil, err
	}
	tones, err := tone.Find(ctx, workers, x, 0)
	if err != nil {
		return nil, err
	}
	if err := prepare(ctx, workers, x, tones, 1); err != nil {
		return nil, err
	}
	return screen.Odd(ctx, workers, x)
}

// excerpt returns about so many seconds of the spans, in pieces of half a minute.
func excerpt(x dsp.Source, spans []ica.Span, seconds float64) []ica.Span {
	return dsp.Spaced(spans, dsp.Samples(30, x.Rate, x.Len()), dsp.Samples(seconds, x.Rate, x.Len()))
}

// prepare takes the tones, and then the drift below edge Hz, out of x in place.
func prepare(ctx context.Context, workers int, x dsp.Signals, tones []tone.Tone, edge float64) error {
	filter, err := x.DriftFilter(edge)
	if err != nil {
		return BadOption("%v", err)
	}
	if err := tone.Subtract(ctx, workers, x, tones); err != nil {
		return err
	}
	return x.Rewrite(ctx, workers, nil, filter)
}

// AlwaysFlat reports whether the survey found a row finite and flat in every run.
func (s *Session) AlwaysFlat(row int) bool {
	return !slices.ContainsFunc(s.surveys, func(survey screen.Survey) bool { return !survey.Rows[row].Still })
}

// SplineSizes returns the largest value of the spline's row, and the amplitude of the
// spline above 1 Hz. Both are shares of the amplitude of the median row that it is built from.
func (s *Session) SplineSizes(ctx context.Context, spline Spline) (own, estimate float64, err error) {
	const seconds = 120
	live := dsp.Complement(s.flat(), s.All.Len())
	if live == nil {
		return math.Inf(1), math.Inf(1), nil
	}
	rows := append([]int{spline.Row}, spline.From...)
	x, err := s.All.Pick(rows).Gather(ctx, s.Workers, excerpt(s.All, live, seconds), thinning(s.All.Rate))
	if err != nil {
		return 0, 0, err
	}
	own = floats.Norm(x.Row(0), math.Inf(1))
	if x, err = x.Band(ctx, s.Workers, 1, 40); err != nil {
		return 0, 0, err
	}
	Spline{Row: 0, From: linalg.First(len(rows))[1:], Weights: spline.Weights}.Apply(x.Data)
	sizes := x.Typical(1)
	median := dsp.Median(sizes[1:])
	return own / median, sizes[0] / median, nil
}
