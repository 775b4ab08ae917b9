package eeg

import (
	"cmp"
	"context"
	"slices"

	"github.com/unmix/unmix/eeg/internal/screen"
	"github.com/unmix/unmix/eeg/internal/tone"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/eeg/dsp"
)

const (
	// maxSampleSeconds limits the length of a sample. At 128 Hz it gives 30 columns per
	// squared component for up to 87 components.
	maxSampleSeconds = 1800

	// samplePieceSeconds is the length of the pieces taken from a longer session.
	samplePieceSeconds = 60
)

// prepareSample sets cl.sample. It copies a sample of the named channels, finds its tones
// and bad spans, and filters it for the fit.
func (cl *cleaner) prepareSample(ctx context.Context, names []string) error {
	cl.begin(StagePrepare)
	s, err := cl.takeSample(ctx, names, cl.opt)
	if err != nil {
		return err
	}
	cl.sample = s
	cl.result.Channels = s.channels
	cl.result.Omitted = s.omitInSession
	cl.noteSample()
	cl.reportTones()
	return nil
}

// noteSample tells the user how the sample differs from the session.
func (cl *cleaner) noteSample() {
	c, s := cl.result, cl.sample
	rate := cl.all.Rate
	if s.partial {
		c.notef("The fit and its scores rest on %.0f of the %.0f minutes, evenly spread.",
			float64(dsp.TotalLen(s.pieces))/rate/60, float64(cl.all.Len())/rate/60)
	}
	if s.decimation > 1 {
		c.notef("The fit and its scores rest on a copy at %.4g Hz; the cleaned recording keeps its %.6g Hz.",
			s.highPassed.Rate, rate)
	}
	noteOmitted := func(what string, spans []ica.Span) {
		if len(spans) > 0 {
			c.notef("%s were left out of the fit: %.1f s, first at %.1f s.",
				what, float64(dsp.TotalLen(spans))/rate, float64(spans[0].Start)/rate)
		}
	}
	noteOmitted("Gross outliers", s.outliers)
	noteOmitted("Spans marked BAD", s.markedBad)
	noteOmitted("Flat stretches", s.flat)
}

// takeSample returns a sample of the named channels that is ready to be fitted.
func (s *session) takeSample(ctx context.Context, names []string, opt CleanOptions) (*sample, error) {
	rows, err := s.info.rowsNamed(names)
	if err != nil {
		return nil, err
	}
	if err := s.survey(ctx, rows); err != nil {
		return nil, err
	}
	for _, row := range rows {
		if err := s.requireFittable(row); err != nil {
			return nil, err
		}
	}

	knownBad := func(row int) bool { return s.isKnownBad(row, opt) }
	channels := s.info.positionedChannels(rows)
	out := &sample{
		session:   s,
		rows:      rows,
		channels:  channels,
		montage:   montageOf(channels),
		eogRows:   slices.DeleteFunc(s.info.rowsOf(EOG), knownBad),
		ecgRows:   slices.DeleteFunc(s.info.rowsOf(ECG), knownBad),
		highPass:  cmp.Or(opt.HighPass, defaultHighPass),
		mains:     tone.Mains(opt.Mains),
		flat:      s.flatSpans(),
		markedBad: s.info.spansMarkedBad(),
	}
	if err := out.load(ctx, opt.ICA.Omit); err != nil {
		return nil, err
	}
	return out, nil
}

// load chooses the sample's columns, reads and filters them, and finds the gross outliers.
// The spans callerOmit are the session's columns that the caller leaves out of the fit.
func (s *sample) load(ctx context.Context, callerOmit []ica.Span) error {
	excluded := dsp.Union(slices.Concat(s.flat, s.markedBad, callerOmit))
	usable := dsp.Intersect(s.all.Stretches, dsp.Complement(excluded, s.all.Len()))
	if dsp.TotalLen(usable) < 2 {
		return invalid("nothing is left to fit: of %d samples, %d are flat, %d marked BAD by events "+
			"and the others in Omit; leave out less", s.all.Len(), dsp.TotalLen(s.flat), dsp.TotalLen(s.markedBad))
	}
	s.decimation = s.chooseDecimation(usable)
	s.choosePieces(usable, excluded)
	if err := s.readAndFilter(ctx, usable); err != nil {
		return err
	}
	s.omitOutliers()
	s.omitInSession = dsp.Union(slices.Concat(excluded, s.outliers))
	return nil
}

// chooseDecimation returns the factor by which to decimate the sample, given the session's
// spans that can be fitted.
func (s *sample) chooseDecimation(usable []ica.Span) int {
	const (
		// A higher high-pass, in Hz, means that the caller studies high frequencies.
		maxHighPass = minAnalysisRate / 10

		// Decimation must not leave a short recording fewer columns than its channels need.
		minColumnsPerChannel = 10
		minExtraColumns      = 100
		minLongestSpan       = 8
	)
	if s.highPass > maxHighPass {
		return 1
	}
	minColumns := minColumnsPerChannel*len(s.rows) + minExtraColumns
	longest := slices.MaxFunc(usable, func(a, b ica.Span) int { return a.Len() - b.Len() })
	return max(1, min(decimationFor(s.all.Rate), dsp.TotalLen(usable)/minColumns, longest.Len()/minLongestSpan))
}

// choosePieces sets the session's columns that the sample holds. Of a long session these
// are pieces of the usable spans. Any other is copied entirely, and its excluded spans go
// into s.omit.
func (s *sample) choosePieces(usable, excluded []ica.Span) {
	columns, rate := s.all.Len(), s.all.Rate
	if limit := dsp.Samples(maxSampleSeconds, rate, columns); limit < columns {
		s.partial = true
		s.pieces = dsp.SpreadPieces(usable, dsp.Samples(samplePieceSeconds, rate, columns), limit)
		return
	}
	// The step into flat padding is a break, across which nothing may be filtered.
	s.pieces = dsp.Intersect(s.all.Stretches, dsp.Partition(s.flat, columns))
	s.omit = dsp.MapSpans(excluded, s.pieces, dsp.Gathered(s.pieces, s.decimation), 1, s.decimation)
}

// readAndFilter reads the pieces, finds their tones, and sets the sample's signals.
func (s *sample) readAndFilter(ctx context.Context, usable []ica.Span) error {
	raw, err := s.readPieces(ctx, s.rows)
	if err != nil {
		return err
	}
	fitted := raw.Outside(s.omit)
	if len(fitted.Stretches) == 0 {
		return invalid("nothing is left to fit: what is not left out lies in stretches of a few samples; " +
			"leave out less")
	}
	s.tones, err = tone.Find(ctx, s.workers, fitted, s.mains)
	if err != nil {
		return err
	}
	s.fullRateTones = s.tones
	if s.decimation > 1 {
		if err := s.readFullRateExcerpt(ctx, usable); err != nil {
			return err
		}
		s.raw = raw
	}

	s.toneFree, err = tone.Remove(ctx, s.workers, raw, s.tones)
	if err != nil {
		return err
	}
	s.highPassed, err = s.toneFree.WithoutDrift(ctx, s.workers, s.highPass)
	if err != nil && ctx.Err() == nil {
		// The filter for this high-pass could not be designed.
		return badOption("%v", err)
	}
	return err
}

// readFullRateExcerpt sets s.fullRate and s.fullRateTones, for a decimated sample.
func (s *sample) readFullRateExcerpt(ctx context.Context, usable []ica.Span) error {
	// The excerpt holds about this many values, within these limits on its length.
	const (
		values                 = 16 << 20
		minSeconds, maxSeconds = 60, 240
	)
	seconds := min(maxSeconds, max(minSeconds, values/s.all.Rate/float64(len(s.rows))))
	var err error
	s.fullRate, err = s.all.Pick(s.rows).Gather(ctx, s.workers, excerptSpans(s.all, usable, seconds), 1)
	if err != nil {
		return err
	}
	s.fullRateTones, err = tone.Find(ctx, s.workers, s.fullRate, s.mains)
	return err
}

// omitOutliers finds the gross outliers among the columns that are not yet omitted. It
// adds them to s.omit, and sets s.outliers.
func (s *sample) omitOutliers() {
	x := s.highPassed
	found := screen.Outliers(x.Without(s.omit))

	// The columns of found do not count the omitted ones, so they have to be moved.
	searched := dsp.Intersect(x.Stretches, dsp.Complement(s.omit, x.Len()))
	outliers := dsp.MapSpans(found, dsp.Gathered(searched, 1), searched, 1, 1)
	s.omit = dsp.Union(slices.Concat(s.omit, outliers))
	s.outliers = s.spansInSession(outliers)
}
