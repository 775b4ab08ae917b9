package stage

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/internal/screen"
	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
	"github.com/unmix/unmix/internal/eeg/head"
	"github.com/unmix/unmix/internal/engine"
)

// sampleSeconds bounds what is decided on. At 128 Hz it is 30 samples per
// squared component for up to 87 components.
const sampleSeconds = 1800

// leastRate is the rate, in Hz, down to which a sample is thinned. It keeps the mains
// and the band by which muscle is told.
const leastRate = 150

// thinning returns how many samples at the given rate one of a sample stands for.
func thinning(rate float64) int { return max(1, int(rate/leastRate+1e-6)) }

// An Input is a recording, and what to fit of it.
type Input struct {
	*Session

	Rows     []int         // those to fit
	Montage  *head.Montage // of those
	EOG, ECG []int         // rows to compare the components with

	// Marked are the spans of BAD events, and Listed those that the caller omits.
	Marked, Listed []ica.Span

	Edge  float64 // of the high-pass, in Hz
	Mains tone.Mains
}

// name returns that of a fitted channel.
func (in *Input) name(channel int) string { return in.Names[in.Rows[channel]] }

// Fitted returns the names of Rows.
func (in *Input) Fitted() (names []string) {
	for i := range in.Rows {
		names = append(names, in.name(i))
	}
	return names
}

// A Sample is the copy of a recording on which all is decided.
type Sample struct {
	Input

	// These are columns of the recording. The pieces are those that were copied, each
	// within a stretch: all, unless partial is set. One sample in factor was kept.
	pieces, flat, Omitted []ica.Span
	partial               bool
	factor                int

	// quiet is the pieces end to end without the tones, and fast is that above the
	// edge. The columns in omit are not to be fitted.
	quiet, fast dsp.Signals
	omit        []ica.Span
	tones       []tone.Tone

	// If the sample was thinned, raw is it with the tones, and wide is a few minutes
	// at the recording's own rate.
	raw, wide dsp.Signals

	// Tones are those of the recording's whole band.
	Tones []tone.Tone
}

// Reduced reports whether the sample has fewer columns than the recording.
func (s *Sample) Reduced() bool { return s.partial || s.factor > 1 }

// Take copies a sample from the input, and prepares it for a fit.
func Take(ctx context.Context, in Input) (s *Sample, said Remarks, err error) {
	if err := in.Survey(ctx, in.Rows); err != nil {
		return nil, said, err
	}
	for _, row := range in.Rows {
		if err := in.requireUsable(row); err != nil {
			return nil, said, err
		}
	}
	samples, rate := in.All.Len(), in.All.Rate
	s = &Sample{Input: in, flat: in.flat(), factor: thinning(rate)}
	if in.Edge > leastRate/10 { // a study of high frequencies
		s.factor = 1
	}
	known := dsp.Union(slices.Concat(s.flat, in.Marked, in.Listed))
	usable := dsp.Intersect(in.All.Stretches, dsp.Complement(known, samples))
	if dsp.Total(usable) < 2 {
		return nil, said, Invalid("nothing is left to fit: of %d samples, %d are flat, %d marked BAD by events and the others in Omit; leave out less",
			samples, dsp.Total(s.flat), dsp.Total(in.Marked))
	}
	// Thinning must not cost a short recording the samples that its channels need.
	s.factor = max(1, min(s.factor, dsp.Total(usable)/(10*len(in.Rows)+100), slices.MaxFunc(usable, byLength).Len()/8))
	if limit := dsp.Samples(sampleSeconds, rate, samples); limit < samples {
		s.pieces, s.partial = dsp.Spaced(usable, dsp.Samples(60, rate, samples), limit), true
		said.Notef("The fit and its scores rest on %.0f of the %.0f minutes, evenly spread.", float64(dsp.Total(s.pieces))/rate/60, float64(samples)/rate/60)
	} else {
		// The step into padding is a break, across which nothing is filtered.
		s.pieces = dsp.Intersect(in.All.Stretches, dsp.Partition(s.flat, samples))
		s.omit = dsp.Move(known, s.pieces, dsp.Gathered(s.pieces, s.factor), 1, s.factor)
	}
	if err := s.gather(ctx, usable); err != nil {
		return nil, said, err
	}
	if s.factor > 1 {
		said.Notef("The fit and its scores rest on a copy at %.4g Hz; the cleaned recording keeps its %.6g Hz.", s.fast.Rate, rate)
	}

	kept := s.fast.Without(s.omit)
	fitted := dsp.Intersect(s.fast.Stretches, dsp.Complement(s.omit, s.fast.Len()))
	outliers := dsp.Move(screen.Outliers(kept), dsp.Gathered(fitted, 1), fitted, 1, 1)
	s.omit = dsp.Union(slices.Concat(s.omit, outliers))
	outliers = dsp.Move(outliers, s.fast.Stretches, s.pieces, s.factor, 1)
	s.Omitted = dsp.Union(slices.Concat(known, outliers))

	for i, spans := range [][]ica.Span{outliers, in.Marked, s.flat} {
		if len(spans) > 0 {
			said.Notef("%s were left out of the fit: %.1f s, first at %.1f s.", [...]string{"Gross outliers", "Spans marked BAD", "Flat stretches"}[i],
				float64(dsp.Total(spans))/rate, float64(spans[0].Start)/rate)
		}
	}
	return s, said, nil
}

func byLength(a, b ica.Span) int { return a.Len() - b.Len() }

// gather reads the pieces, finds their tones and filters them.
func (s *Sample) gather(ctx context.Context, usable []ica.Span) error {
	raw, err := s.withTones(ctx)
	if err != nil {
		return err
	}
	if len(raw.Outside(s.omit).Stretches) == 0 {
		return Invalid("nothing is left to fit: what is not left out lies in stretches of a few samples; leave out less")
	}
	if s.tones, err = tone.Find(ctx, s.Workers, raw.Outside(s.omit), s.Mains); err != nil {
		return err
	}
	if s.Tones = s.tones; s.factor > 1 {
		const values = 16 << 20
		seconds := min(240, max(60, values/s.All.Rate/float64(len(s.Rows))))
		if s.wide, err = s.All.Pick(s.Rows).Gather(ctx, s.Workers, excerpt(s.All, usable, seconds), 1); err != nil {
			return err
		}
		if s.Tones, err = tone.Find(ctx, s.Workers, s.wide, s.Mains); err != nil {
			return err
		}
		s.raw = raw
	}
	if s.quiet, err = tone.Remove(ctx, s.Workers, raw, s.tones); err != nil {
		return err
	}
	if s.fast, err = s.quiet.WithoutDrift(ctx, s.Workers, s.Edge); err != nil && ctx.Err() == nil {
		return BadOption("%v", err)
	}
	return err
}

// withTones returns the sample as it was read. It reads it again where that is
// cheaper than to keep it.
func (s *Sample) withTones(ctx context.Context) (dsp.Signals, error) {
	switch {
	case s.raw.Data != nil:
		return s.raw, nil
	case s.quiet.Data != nil && s.tones == nil:
		return s.quiet, nil
	}
	return s.All.Pick(s.Rows).Gather(ctx, s.Workers, s.pieces, s.factor)
}

// stored returns samples at the recording's own rate, as they were read, and the
// columns of them that are not to be used.
func (s *Sample) stored(ctx context.Context) (x dsp.Signals, omit []ica.Span, err error) {
	if s.factor > 1 {
		return s.wide, nil, nil
	}
	x, err = s.withTones(ctx)
	return x, s.omit, err
}

// Sources returns the components of the whole recording, prepared like the sample.
// It is the last use of the sample's signals, and lets them go.
func (s *Sample) Sources(ctx context.Context, m *ica.Model) (_ *mat.Dense, err error) {
	fast := s.fast
	s.quiet, s.fast, s.raw, s.wide = dsp.Signals{}, dsp.Signals{}, dsp.Signals{}, dsp.Signals{}
	if s.Reduced() {
		if fast, err = s.All.Pick(s.Rows).Gather(ctx, s.Workers, dsp.Partition(s.flat, s.All.Len()), 1); err != nil {
			return nil, err
		}
		if err := prepare(ctx, s.Workers, fast, s.Tones, s.Edge); err != nil {
			return nil, err
		}
	}
	sources, err := s.unmixed(ctx, m.W, m.Mean, fast)
	return sources.Data, err
}

// unmixed returns W·(x − mean).
func (s *Sample) unmixed(ctx context.Context, w *mat.Dense, mean []float64, x dsp.Signals) (dsp.Signals, error) {
	team := engine.NewTeam(s.Workers)
	defer team.Close()
	sources, err := engine.NewAffine(w, mean).Apply(ctx, team, engine.NewInput(x.Data), nil)
	return x.With(sources), err
}

// A Preview is the sample before and after a trial, and its sources.
type Preview struct {
	Before, After, Sources dsp.Signals
	Omitted                []ica.Span
}

// Preview returns the sample as the plan leaves it, given its trial. It is the last
// use of the sample's signals, and lets them go.
func (s *Sample) Preview(ctx context.Context, p Plan) (v Preview, err error) {
	if v.Before, err = s.withTones(ctx); err != nil {
		return v, err
	}
	v.After, v.Omitted = p.Trial.Cleaned, s.omit
	// The trial lacks all tones, so those that the plan leaves are put back.
	removed := slices.DeleteFunc(slices.Clone(s.tones), func(t tone.Tone) bool {
		return !slices.ContainsFunc(p.Tones, t.SameAs)
	})
	if len(removed) < len(s.tones) {
		spared, err := tone.Remove(ctx, s.Workers, v.Before, removed)
		if err != nil {
			return v, err
		}
		v.After.Data.Sub(v.After.Data, s.quiet.Data) // the two may be one
		v.After.Data.Add(v.After.Data, spared.Data)
	}
	fast := s.fast
	s.quiet, s.fast, s.raw, s.wide = dsp.Signals{}, dsp.Signals{}, dsp.Signals{}, dsp.Signals{}
	v.Sources, err = s.unmixed(ctx, p.model.W, p.model.Mean, fast)
	return v, err
}
