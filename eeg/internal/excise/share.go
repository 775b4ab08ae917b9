package excise

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/eeg/dsp"
)

// edges are the lower limits of the bands in Hz. The last band has no upper one.
var edges = [bands]float64{0, 0.5, 2, 4, 7.5, 13.5, 22, 35}

// The bands.
const (
	drift = iota
	lowDelta
	highDelta
	theta
	alpha
	lowBeta
	highBeta
	gamma
	bands
)

func limits(band int) (low, high float64) {
	if band == gamma {
		return edges[band], math.Inf(1)
	}
	return edges[band], edges[band+1]
}

// A Nature is the bands in which a kind of artifact lives, as bit sets.
type Nature struct {
	// In a steady band, power beyond the brain's is artifact at any time. In the
	// others it is only while a leading band shows the artifact to be active.
	steady, leading uint8

	beats bool // it repeats one shape

	// shared says that the brain has the same map. Then only the blinks are taken, and
	// bursts that are larger than the brain's.
	shared bool

	// foreign says that no source in the brain has its map. On enough channels,
	// what it has of the brain is then a leak, and so bounded, in every band.
	foreign bool

	trust float64 // the part of the artifact that is taken
}

// The natures.
var (
	Eye = Nature{steady: span(lowDelta, alpha), leading: span(lowDelta, theta), foreign: true}

	// Blinks is for a component that is known to be the eyes' only while they blink.
	Blinks = Nature{leading: span(lowDelta, theta)}

	// EyeAndBrain is for a component that holds both the eyes and the frontal brain.
	EyeAndBrain = Nature{leading: span(lowDelta, theta), shared: true}

	Heart     = Nature{beats: true}
	Muscle    = Nature{steady: span(alpha, gamma), leading: span(highBeta, gamma)}
	Mains     = Nature{steady: span(gamma, gamma)}
	Electrode = Nature{steady: span(lowDelta, gamma), leading: span(lowDelta, gamma) &^ (1 << alpha)}
)

func span(first, last int) uint8 { return uint8(1<<(last+1) - 1<<first) }

// Scored returns the nature of a component flagged with a score from 0.5 to 1. A
// narrow flag is about as likely wrong as right, and then least harm is done by
// taking under half.
func (n Nature) Scored(score float64) Nature {
	n.trust = min(1, 0.3+2.6*(score-0.5))
	return n
}

// Or returns the nature of a component that holds both kinds.
func (n Nature) Or(other Nature) Nature {
	return Nature{
		steady:  n.steady | other.steady,
		leading: n.leading | other.leading,
		beats:   n.beats || other.beats,
		shared:  n.shared || other.shared,
		foreign: n.foreign || other.foreign,
		trust:   max(n.trust, other.trust),
	}
}

// A Share tells the artifact in one component from the brain that has leaked in.
//
// It is a Wiener filter. In each band, the gain is 1 − brain/power: once for the
// component's usual power, and once for its power at the moment, whichever is more.
type Share struct {
	Nature
	usual, brain [bands]float64 // variances
	beat         *beat
	blinks       *blinkCutter
}

const (
	// mostLeak bounds the brain in a component, in units of the median component.
	mostLeak = 2

	// Within a fraction of a second the power of noise swings widely, so a burst
	// counts only from this multiple of the usual.
	burst = 2.5

	// Where the brain shares the source, a burst counts only from this multiple. Its own
	// evoked waves would pass the lower one.
	sharedBurst = 20

	// With fewer components than this, each holds its full part of the brain, and
	// only bursts are taken.
	separating = 7

	// With this many, the brain's rhythms get components of their own.
	isolating = 12
)

// Shares measures the components that natures lists, in rising order, given all
// sources without drift and their maps on the scalp, a.
//
// The brain in a component has about the spectrum of the components that stay.
// Its level is the highest at which that spectrum still fits under the component's.
func Shares(ctx context.Context, workers int, sources dsp.Signals, a mat.Matrix, natures map[int]Nature) (shares []*Share, err error) {
	spectra, err := sources.Spectra(ctx, workers, sources.Windows(2, 200))
	if err != nil {
		return nil, err
	}
	scale := func(k int) float64 { return math.Pow(floats.Norm(mat.Col(nil, k, a), 2), 2) }
	var others [bands]float64 // the median of those that stay, in the channels' units
	for b := lowDelta; b < bands && len(natures) < sources.Rows(); b++ {
		var powers []float64
		for k := range sources.Rows() {
			if _, goes := natures[k]; !goes {
				low, high := limits(b)
				powers = append(powers, scale(k)*spectra.Power(spectra.Typical.RawRowView(k), low, high))
			}
		}
		others[b] = dsp.Median(powers)
	}
	for _, k := range slices.Sorted(maps.Keys(natures)) {
		if natures[k] == (Nature{}) { // nothing is known of its artifact
			shares = append(shares, nil)
			continue
		}
		s := &Share{Nature: natures[k]}
		leak, source := mostLeak/scale(k), sources.Pick(k)
		if s.shared {
			if s.blinks, err = learnBlinks(ctx, source); err != nil {
				return nil, err
			}
		}
		if s.beats {
			s.beat = learnBeat(source)
		}
		for b := lowDelta; b < bands; b++ {
			low, high := limits(b)
			band, err := source.Band(ctx, workers, low, high)
			if err != nil {
				return nil, err
			}
			if s.usual[b] = math.Pow(dsp.RobustStdDev(band.Row(0)), 2); b < gamma && s.usual[b] > 0 && others[b] > 0 {
				leak = min(leak, s.usual[b]/others[b])
			}
		}
		if hasAlphaPeak(spectra, spectra.Typical.RawRowView(k)) {
			s.steady &^= 1 << alpha
		}
		for b := range bands {
			if s.brain[b] = s.usual[b]; s.steady>>b&1 == 1 && sources.Rows() >= separating {
				s.brain[b] = min(s.usual[b], leak*others[b])
			} else if s.foreign && sources.Rows() >= isolating {
				s.brain[b] = min(s.usual[b], mostLeak/scale(k)*others[b])
			}
		}
		shares = append(shares, s)
	}
	return shares, nil
}

// hasAlphaPeak does not count a spectrum that merely falls steeply after the band.
func hasAlphaPeak(s dsp.Spectra, row []float64) bool {
	return s.Alpha(row) > 2 && floats.Max(s.Between(row, 8, 13.1)) > floats.Min(s.Between(row, 5, 7.1))*1.2
}

// shareReach is how many seconds to either side the filters and envelopes look.
const shareReach = 7

// take replaces a source, of one row and one stretch, by the artifact in it.
func (s *Share) take(ctx context.Context, source dsp.Signals) error {
	n, out := source.Len(), source.Row(0)
	// Heartbeats and blinks are taken first, and the bands' gains apply to the rest.
	events, least := make([]float64, n), burst
	if s.beat != nil {
		events = s.beat.in(out)
		floats.Sub(out, events)
	}
	if s.blinks != nil {
		blinks, err := s.blinks.in(ctx, source)
		if err != nil {
			return err
		}
		floats.Sub(out, blinks)
		floats.Add(events, blinks)
		least = sharedBurst
	}
	var parts, powers [bands][]float64
	active := make([]float64, n)
	for b := range bands {
		low, high := limits(b)
		band, err := source.Band(ctx, 1, low, high)
		if err != nil {
			return err
		}
		parts[b], powers[b] = band.Row(0), make([]float64, n)
		// The narrower a band, the longer it takes to tell its power.
		dsp.Envelope(powers[b], parts[b], dsp.Samples(max(0.1, 1/(high-low)), source.Rate, n))
		for t := 0; t < n && s.leading>>b&1 == 1; t++ {
			active[t] = max(active[t], excess(powers[b][t], least*s.usual[b]))
		}
	}
	clear(out)
	for b := lowDelta; b < bands; b++ {
		steady := s.steadyGain(b)
		for t, v := range parts[b] {
			gain := excess(powers[b][t], least*s.brain[b])
			if s.leading>>b&1 == 0 {
				gain *= active[t]
			}
			out[t] += max(steady, gain) * v
		}
	}
	// Drift has no usual level. A slow artifact has its part in it while it is
	// active. That gain must change slowly, or it would make waves of the drift.
	if s.leading>>lowDelta&1 == 1 {
		steady, lately := s.steadyGain(lowDelta), powers[drift]
		dsp.Envelope(lately, active, dsp.Samples(2, source.Rate, n))
		for t, v := range parts[drift] {
			out[t] += max(steady, 1-math.Pow(1-lately[t], 4)) * v
		}
	}
	floats.Add(out, events)
	floats.Scale(s.trust, out)
	return nil
}

func (s *Share) steadyGain(band int) float64 {
	if s.brain[band] >= s.usual[band] {
		return 0
	}
	return 1 - s.brain[band]/s.usual[band]
}

// excess rises from 0, where power is at the threshold, towards 1.
func excess(power, threshold float64) float64 {
	if power <= threshold {
		return 0
	}
	ratio := threshold / power
	return 1 - ratio*ratio
}
