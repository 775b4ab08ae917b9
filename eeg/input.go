package eeg

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/stage"
	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

// A session is what is to be cleaned: one or more runs, end to end.
type session struct {
	*stage.Session
	info *Recording // its own copy, whose Data has a shape and no samples

	// reference names the flat channel that is the recording's reference, if one was found.
	reference string
}

// session returns a session that reads r.
func (r *Recording) session(workers int) *session {
	return newSession(r.withSamples(shape(r.Data.Dims())), r.signals().Source().Read, nil, workers)
}

// newSession returns the session of the given runs, or of one if they are nil.
func newSession(info *Recording, read func(dst *mat.Dense, from int) error, runs []ica.Span, workers int) *session {
	all := dsp.Source{Rows: len(info.Channels), Rate: info.Rate, Stretches: info.unbrokenStretches(), Read: read}
	if runs == nil {
		runs = []ica.Span{{End: all.Len()}}
	}
	return &session{Session: &stage.Session{All: all, Runs: runs, Names: info.Names(), Workers: workers}, info: info}
}

// shape returns a matrix that can tell its size and nothing else.
func shape(rows, cols int) *mat.Dense {
	m := new(mat.Dense)
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: cols})
	return m
}

// input describes the session to the stages, which are to fit the named channels.
// It also returns those, with standard positions.
func (s *session) input(names []string, opt CleanOptions) (in stage.Input, fitted []Channel, err error) {
	r := s.info
	in = stage.Input{Session: s.Session, Marked: r.markedBad(), Edge: cmp.Or(opt.HighPass, defaultHighPass), Mains: tone.Mains(opt.Mains)}
	if in.Rows, err = r.rowsNamed(names); err != nil {
		return in, nil, err
	}
	named := func(row int) bool { return slices.Contains(opt.Bad, r.Channels[row].Name) }
	in.EOG, in.ECG = slices.DeleteFunc(r.rowsOf(EOG), named), slices.DeleteFunc(r.rowsOf(ECG), named)
	all := positioned(r.Channels)
	for _, row := range in.Rows {
		fitted = append(fitted, all[row])
	}
	in.Montage = montageOf(fitted)
	for _, span := range opt.ICA.Omit {
		in.Listed = append(in.Listed, span)
	}
	return in, fitted, nil
}

// marksBad reports whether MNE-Python would reject the epochs that e touches.
func (e Event) marksBad() bool { return strings.HasPrefix(strings.ToUpper(e.Text), "BAD") }

// markedBad returns the spans of the events that mark bad data.
func (r *Recording) markedBad() []ica.Span {
	column := func(seconds float64) int {
		return int(min(max(r.nearestColumn(seconds), 0), float64(r.Data.RawMatrix().Cols)))
	}
	var spans []ica.Span
	for _, e := range r.Events {
		if e.marksBad() {
			spans = append(spans, ica.Span{Start: column(e.Onset), End: column(e.Onset + e.Duration)})
		}
	}
	return dsp.Union(spans)
}
