package eeg

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/screen"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A session is the data to be cleaned: one or more runs, end to end. It is read a block
// at a time, so it may be larger than memory.
type session struct {
	// info is a private copy of the metadata. Its Data has a shape, but no samples.
	info *Recording

	all     dsp.Source // the samples of all channels
	runs    []ica.Span // the columns of each run
	names   []string   // the name of each row
	workers int

	// surveys has the statistics of each run, or is nil until survey is called. Their
	// flat spans are those in which none of surveyedRows changes.
	surveys      []screen.Survey
	surveyedRows []int

	// flatReference names the flat channel that is the recording's reference, if
	// badChannels has found one.
	flatReference string
}

// A readFunc fills dst with the samples that begin at the column from.
type readFunc = func(dst *mat.Dense, from int) error

// session returns a session of one run that reads r.
func (r *Recording) session(workers int) *session {
	info := r.withSamples(shapeOnly(r.Data.Dims()))
	return newSession(info, r.signals().Source().Read, nil, workers)
}

// newSession returns a session with the metadata info and the samples that read gives.
// If runs is nil, the session is a single run.
func newSession(info *Recording, read readFunc, runs []ica.Span, workers int) *session {
	all := dsp.Source{Rows: len(info.Channels), Rate: info.Rate, Stretches: info.unbrokenStretches(), Read: read}
	if runs == nil {
		runs = []ica.Span{{End: all.Len()}}
	}
	return &session{info: info, all: all, runs: runs, names: info.Names(), workers: workers}
}

// shapeOnly returns a matrix that has dimensions but no elements. Reading one panics.
func shapeOnly(rows, cols int) *mat.Dense {
	m := new(mat.Dense)
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: cols})
	return m
}

// survey reads the whole session and sets s.surveys. The statistics cover all rows, but
// flat spans are sought in the given rows only. If the last survey was for the same
// rows, it does nothing.
func (s *session) survey(ctx context.Context, rows []int) error {
	if s.surveys != nil && slices.Equal(rows, s.surveyedRows) {
		return nil
	}
	s.surveys = nil
	s.surveyedRows = rows
	for _, run := range s.runs {
		survey, err := screen.NewSurvey(ctx, s.all.Part(run), rows)
		if err != nil {
			return err
		}
		s.surveys = append(s.surveys, survey)
	}
	return nil
}

// requireFinite returns an error if the survey found a NaN or an infinity in the row.
func (s *session) requireFinite(row int) error {
	for i, survey := range s.surveys {
		if stats := survey.Rows[row]; stats.FirstNonFinite >= 0 {
			return notFinite(s.names[row], stats.NonFiniteValue, s.runs[i].Start+stats.FirstNonFinite)
		}
	}
	return nil
}

// requireFittable returns an error if the survey found that the row is not finite, or is
// so large or small that its powers would overflow or underflow.
func (s *session) requireFittable(row int) error {
	if err := s.requireFinite(row); err != nil {
		return err
	}
	for _, survey := range s.surveys {
		if peak := survey.Rows[row].Extreme; peak != 0 {
			return invalid("channel %q reaches %g, and its powers would be out of range; scale it to µV",
				s.names[row], peak)
		}
	}
	return nil
}

// alwaysFlat reports whether the survey found the row finite and flat in every run.
func (s *session) alwaysFlat(row int) bool {
	for _, survey := range s.surveys {
		if !survey.Rows[row].MostlyFlat {
			return false
		}
	}
	return true
}

// hasSignal reports whether the survey found the row finite in every run, and not flat in
// at least one.
func (s *session) hasSignal(row int) bool {
	isLive := func(survey screen.Survey) bool { return survey.Rows[row].UnusableReason() == "" }
	return s.requireFinite(row) == nil && slices.ContainsFunc(s.surveys, isLive)
}

// flatSpans returns the flat spans that the survey found, as columns of the session.
func (s *session) flatSpans() []ica.Span {
	var spans []ica.Span
	for i, survey := range s.surveys {
		offset := s.runs[i].Start
		for _, flat := range survey.Flat {
			spans = append(spans, ica.Span{Start: offset + flat.Start, End: offset + flat.End})
		}
	}
	return dsp.Union(spans)
}
