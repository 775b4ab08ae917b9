package dimension

import (
	"math/rand/v2"
)

// subSeed derives an independent seed for each path, so that a fit's seed
// depends on its place in the procedure and not on when it runs.
func subSeed(seed uint64, path ...int) uint64 {
	seed = splitMix64(seed)
	for _, step := range path {
		seed = splitMix64(seed + uint64(step))
	}
	return seed
}

// newRand returns a generator that is seeded by subSeed.
func newRand(seed uint64, path ...int) *rand.Rand {
	return rand.New(rand.NewPCG(subSeed(seed, path...), 0))
}

// splitMix64 returns the output of the SplitMix64 generator for the state z.
func splitMix64(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
