package format

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
)

// A Source is a file whose header has been checked against its size, and whose
// samples are yet to be read.
type Source struct {
	Info    eeg.Recording // everything but Data
	Samples int           // the number of samples in each channel
	Decoder

	// Cut is "" unless the file is cut short. Then it says how, as in "the header
	// counts 4 data records, but the file holds 3", and Samples counts the whole
	// ones before the cut. Package eegfile decides whether they may be read.
	Cut string
}

// A Decoder reads a file's samples in any order. It owns a buffer, so it is not
// safe for concurrent use.
type Decoder interface {
	// Decode fills dst, channels × n, with the samples [from, from+n), which
	// must exist. It does not allocate.
	Decode(dst *mat.Dense, from int) error
}

// Notef adds a line to the notes of the recording.
func (s *Source) Notef(format string, args ...any) {
	s.Info.Notes = append(s.Info.Notes, fmt.Sprintf(format, args...))
}

// AddGaps adds gaps to s.Info.Gaps, and keeps those sorted by sample. It drops any
// gap that does not lie between two samples, so s.Samples must be set. Of two gaps
// at one sample, it keeps the longer.
func (s *Source) AddGaps(gaps ...eeg.Gap) {
	all := append(s.Info.Gaps, gaps...)
	all = slices.DeleteFunc(all, func(g eeg.Gap) bool { return g.Sample < 1 || g.Sample >= s.Samples })
	slices.SortFunc(all, func(a, b eeg.Gap) int {
		return cmp.Or(cmp.Compare(a.Sample, b.Sample), cmp.Compare(b.Duration, a.Duration))
	})
	all = slices.CompactFunc(all, func(a, b eeg.Gap) bool { return a.Sample == b.Sample })
	s.Info.Gaps = append([]eeg.Gap(nil), all...) // nil if there are none
}

// AddMarkedGaps adds a gap at each event that marks a join, unless there is one already or
// an epoch begins there. The event's duration is taken for that of the gap, as in EEGLAB.
func (s *Source) AddMarkedGaps() {
	known := make(map[int]bool)
	for _, g := range s.Info.Gaps {
		known[g.Sample] = true
	}
	epochLength := s.Samples / max(1, s.Info.Epochs)
	var marked []eeg.Gap
	for _, e := range s.Info.Events {
		at := JoinAt(e, s.Info.Rate)
		if !e.MarksJoin() || at < 1 || at >= float64(s.Samples) {
			continue
		}
		if sample := int(at); !known[sample] && sample%epochLength != 0 {
			marked = append(marked, eeg.Gap{Sample: sample, Duration: e.Duration})
		}
	}
	s.AddGaps(marked...)
}

// PlausibleRate reports whether rate, in Hz, can be accepted as a sampling rate.
// It is false for NaN.
func PlausibleRate(rate float64) bool {
	const lowest, highest = 1e-9, 1e12
	return rate > lowest && rate < highest
}

// Validate checks info as if its Data had the given shape.
func Validate(info eeg.Recording, channels, samples int) error {
	// The method looks only at the shape of Data, so the matrix needs no values.
	info.Data = new(mat.Dense)
	info.Data.SetRawMatrix(blas64.General{Rows: channels, Cols: samples, Stride: samples})
	return info.Validate()
}

// BufferSize is how many bytes a decoder reads at a time: enough to hide the
// cost of a system call, few enough to stay in cache until they are converted.
const BufferSize = 256 << 10
