package dimension

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// defaultMax caps the default range, because the cost of a search grows at least with
// the cube of Max.
const defaultMax = 32

// prepareSearch checks the backend and prepares the data. Wide data are allowed if the
// estimator's Max, given as maxSetting, is set.
func prepareSearch(
	ctx context.Context, x mat.Matrix, b ica.Backend, maxSetting, workers int, opt *Options,
) (*dataset, error) {
	if err := checkBackend(b); err != nil {
		return nil, err
	}
	return dataRequest{options: opt, workers: workers, allowWide: maxSetting != 0}.prepare(ctx, x)
}

// searchRange returns the numbers of components to try, from first to the estimator's
// Max, which is given as maxSetting. A setting of zero means byDefault, up to defaultMax.
// It is an error if the range has fewer than two numbers, or goes beyond limit, the
// most that the channels allow.
func searchRange(first, maxSetting, byDefault, limit int) ([]int, error) {
	last := maxSetting
	if last == 0 {
		last = max(first+1, min(byDefault, defaultMax))
	}
	if last <= first || last > limit {
		return nil, fmt.Errorf("%w: Max is %d; with these channels use %d to %d, or 0 for the default",
			ica.ErrOption, last, first+1, limit)
	}
	return numbersFrom(first, last-first+1), nil
}

// numbersFrom returns n consecutive numbers, beginning with first.
func numbersFrom(first, n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = first + i
	}
	return numbers
}

// adviceOnMax says what to do if the search may have ended too early. limit is the largest
// Max that the data allow and that could change the answer.
func (r *Result) adviceOnMax(limit int) string {
	if r.Tried[len(r.Tried)-1] < limit {
		return fmt.Sprintf("raise Max, up to %d", limit)
	}
	return "these data allow no longer search, so compare with Auto"
}

// warnOfEdge warns if the answer lies at an end of the searched range. highest is the
// largest answer that the estimator could have given, and advice is from adviceOnMax.
func (r *Result) warnOfEdge(highest int, advice string, data *dataset) {
	channels, _ := data.Dims()
	if r.Components == data.Rank() && data.Rank() < channels {
		return // the rank of data with spare channels cannot be too low an answer
	}
	switch {
	case r.Components >= highest:
		r.warn(WarnEdge, "%d is the most that this search could answer, so there may be more components: %s",
			r.Components, advice)
	case r.Components <= r.Tried[0]:
		r.warn(WarnEdge, "%d is the least that this search could answer: check it with Auto", r.Components)
	}
}

// warnOfDrop adds the warnings of an estimator that looks for a drop in the correlation
// between blocks. drop is the size of the drop after the answer, and limit is the largest
// Max that the channels allow.
func (r *Result) warnOfDrop(drop float64, limit int, data *dataset) {
	const (
		agreement = 0.5 // above this correlation, the blocks agree
		clearDrop = 0.3 // a smaller drop is in doubt
	)
	last := len(r.Tried) - 1
	advice := r.adviceOnMax(min(limit, data.Rank()+1))
	r.warnOfEdge(r.Tried[last]-1, advice, data)
	if r.Curve[last] > agreement && !r.Warned(WarnEdge) {
		r.warn(WarnEdge, "the blocks still agree at %d components (correlation %.2f), so there may be more: %s",
			r.Tried[last], r.Curve[last], advice)
	}
	if drop < clearDrop {
		r.warn(WarnWeak, "the correlation drops by only %.2f after %d components, "+
			"so the noise may be strong or the search too short: %s", max(0, drop), r.Components, advice)
	}
}
