package amica

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/unmix/unmix/ica"
)

// solution returns the most probable of the best models, for ica.Run.
func (f *fit) solution(stop ica.Stop) ica.Solution {
	return ica.Solution{
		B:          mostProbable(f.Best).unmixing(),
		Stop:       stop,
		Iterations: len(f.Trace),
		Warnings:   f.warnings(),
	}
}

// warnings returns a warning for each of several models that explains too few samples.
func (f *fit) warnings() []ica.Warning {
	const minSamplesPerEntry = 5 // of B
	if len(f.Best) == 1 {
		return nil
	}
	_, samples := f.z.Dims()
	var warnings []ica.Warning
	for _, m := range f.Best {
		explained := m.Prior * float64(samples)
		if explained < float64(minSamplesPerEntry*f.k*f.k) {
			message := fmt.Sprintf("a model explains only %.0f samples, too few to mean anything; use fewer Models",
				explained)
			warnings = append(warnings, ica.Warning{Kind: ica.WarnBackend, Message: message})
		}
	}
	return warnings
}

// mixture returns the best models in the space of the channels, by falling prior.
func (f *fit) mixture() (Mixture, error) {
	models := slices.Clone(f.Best)
	slices.SortStableFunc(models, func(a, b model) int { return cmp.Compare(b.Prior, a.Prior) })
	var mixture Mixture
	for _, m := range models {
		decomposition, origins, err := f.problem.Model(ica.Solution{B: m.unmixing()})
		if err != nil {
			return mixture, err
		}
		// The components have been sorted and scaled, so their densities must follow.
		out := Model{Model: *decomposition, Prior: m.Prior}
		for _, o := range origins {
			out.Densities = append(out.Densities, m.Densities[o.Row].scaled(o.Scale))
		}
		mixture.Models = append(mixture.Models, out)
	}
	return mixture, nil
}
