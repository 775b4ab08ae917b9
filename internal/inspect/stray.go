package inspect

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
)

// sparseLogCosh is an upper bound on E[log cosh y] for a source that has half of its
// variance in a few samples.
const sparseLogCosh = 0.26

// Dominated describes a source that has most of its variance in a few samples.
type Dominated struct {
	Row     int   // the source's row of B
	Samples []int // those samples of z, in increasing order
}

// dominatedRows returns those of the given rows of b whose sources have most of their
// variance in a few samples.
func dominatedRows(ctx context.Context, z *engine.Data, b *mat.Dense, rows []int) ([]Dominated, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	const samplesPerStray = 200 // at most 0.5% of the samples count as a few
	_, samples := z.Dims()
	maxStrays := max(1, samples/samplesPerStray)
	lists := make([]peakList, len(rows))
	err := z.Each(ctx, pickRows(b, rows), nil, func(y kernel.Panel[float64], from int) {
		for i := range lists {
			list := &lists[i]
			floor := list.floor
			for t, v := range y.Row(i) {
				if v*v > floor {
					list.peaks = append(list.peaks, peak{sample: from + t, power: v * v})
				}
			}
			if len(list.peaks) > 2*maxStrays {
				list.trim(maxStrays)
			}
		}
	})
	if err != nil {
		return nil, err
	}

	var found []Dominated
	for i, row := range rows {
		list := &lists[i]
		list.trim(maxStrays)
		count := countStrays(list.peaks, samples)
		if count == 0 {
			continue
		}
		strays := make([]int, count)
		for k := range strays {
			strays[k] = list.peaks[k].sample
		}
		slices.Sort(strays)
		found = append(found, Dominated{Row: row, Samples: strays})
	}
	return found, nil
}

// A peak is a large sample of a source.
type peak struct {
	sample int
	power  float64 // the square of its value
}

// A peakList collects the largest samples of one source.
type peakList struct {
	peaks []peak
	floor float64 // a sample needs more power than this to enter the list
}

// trim sorts the peaks by decreasing power. It keeps the first n, and one more to compare
// them with.
func (l *peakList) trim(n int) {
	slices.SortStableFunc(l.peaks, func(a, b peak) int { return cmp.Compare(b.power, a.power) })
	if len(l.peaks) > n {
		l.peaks = l.peaks[:n+1]
		l.floor = l.peaks[n].power
	}
}

// countStrays returns how many of the peaks, which are sorted by decreasing power, are
// stray samples. They must hold over half of the source's variance. They are all the
// peaks that are clearly larger than the rest, or else the fewest that hold that half, if
// those are very few.
func countStrays(peaks []peak, samples int) int {
	const (
		veryFew = 5
		minGap  = 3 // the ratio of amplitudes that counts as clearly larger
	)
	count := 0
	sum := 0.0
	for i := range len(peaks) - 1 {
		sum += peaks[i].power
		holdHalf := 2*sum > float64(samples) // the source has unit variance
		firstAndFew := count == 0 && i < veryFew
		aboveGap := peaks[i].power > minGap*minGap*peaks[i+1].power
		if holdHalf && (firstAndFew || aboveGap) {
			count = i + 1
		}
	}
	return count
}
