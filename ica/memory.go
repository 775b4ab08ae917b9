package ica

import (
	"fmt"

	"github.com/unmix/unmix/internal/engine"
	"github.com/unmix/unmix/internal/kernel"
	"github.com/unmix/unmix/internal/sysmem"
)

// smallFitBytes is the size below which a fit is not worth asking the system about.
const smallFitBytes = 256e6

// fitBytes estimates the memory that it takes to analyse the input and then fit the
// given number of components, which may be 0. It includes the input itself.
func fitBytes(in *engine.Input, components int) float64 {
	channels, samples := in.Dims()
	n, t, k := float64(channels), float64(samples), float64(components)

	// The terms count float64 values. The analysis holds the partial sums, the
	// covariance and its factors, all square, and the readers' buffers.
	side := min(n, t)
	analysis := 8*side*side + 2*n*kernel.Width
	if channels >= samples {
		analysis += n * t // a centred copy of the data
	}
	// The fit holds the model while it is assembled, and the solver's matrices.
	fit := 6*k*n + 16*k*k
	if !in.Streamed() {
		fit += (n + k) * t // the input and the whitened data
	}
	return 8 * (analysis + fit)
}

// checkMemory returns an ErrMemory if fitting the given number of components is
// certain to run out of memory.
func checkMemory(in *engine.Input, components int) error {
	need := fitBytes(in, components)
	if need < smallFitBytes {
		return nil
	}
	limit := sysmem.Limit()
	if need <= limit {
		return nil
	}
	remedy := "use fewer channels"
	if fitBytes(in, 1) <= limit {
		remedy = "set Options.Components to fewer"
	}
	channels, samples := in.Dims()
	if !in.Streamed() && samples > channels {
		remedy += ", or read the data through Stream"
	}
	return fmt.Errorf("%w: %d channels × %d samples need about %.1f GB, and there are %.1f GB; %s",
		ErrMemory, channels, samples, need/1e9, limit/1e9, remedy)
}
