package icaplot

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/icaplot/internal/ruler"
	"github.com/unmix/unmix/icaplot/internal/words"
)

// PMI draws a matrix of pairwise mutual information in bits, such as metrics.PMI returns,
// as a heat map. Give a name for each row, or none to have the rows numbered from 0.
func PMI(pmi *mat.SymDense, names ...string) (*Figure, error) {
	if pmi == nil || pmi.IsEmpty() {
		return nil, invalid("the matrix is empty: pass the result of metrics.PMI")
	}
	n := pmi.SymmetricDim()
	if len(names) != 0 && len(names) != n {
		return nil, invalid("%d names for %d rows: give one for each, or none", len(names), n)
	}
	scale := &colorScale{axis: axis{label: "mutual information (bits)"}, ramp: sequential}
	labels := make([]string, n)
	for i := range n {
		row := mat.Row(nil, i, pmi)
		if err := checkDrawable(fmt.Sprint("row ", i), row); err != nil {
			return nil, err
		}
		scale.cover(row...)
		labels[i] = fmt.Sprint(i)
		if len(names) != 0 {
			labels[i] = words.Short(names[i])
		}
	}
	if scale.max-scale.min <= ruler.Tiny {
		scale.max = 1
	}

	// The y axis points up, but the first row belongs at the top.
	reversed := slices.Clone(labels)
	slices.Reverse(reversed)
	value := func(i, j int) float64 { return pmi.At(n-1-j, i) }
	ch := &chart{x: nameAxis("", labels), y: nameAxis("", reversed)}
	return ch.matrixFigure("Pairwise mutual information", scale, n, value), nil
}
