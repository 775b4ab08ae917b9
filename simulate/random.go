package simulate

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
)

// A purpose names one of the independent streams of a seed.
type purpose uint64

const (
	sourceStream purpose = iota + 1
	randomStream
	orthogonalStream
	conditionedStream
	noiseStream
	scalpStream
)

// stream returns a generator that is independent of those for any other seed, purpose
// or index.
//
// It seeds the fast PCG generator through ChaCha8, whose outputs are unrelated even for
// keys that differ in one bit, as those of consecutive seeds and rows do.
func stream(seed uint64, p purpose, index int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[0:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(p))
	binary.LittleEndian.PutUint64(key[16:], uint64(index))
	hash := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(hash.Uint64(), hash.Uint64()))
}

// between draws uniformly from [lo, hi).
func between(rng *rand.Rand, lo, hi float64) float64 {
	return lo + (hi-lo)*rng.Float64()
}

// randomSign returns −1 or 1, with equal probability.
func randomSign(rng *rand.Rand) float64 {
	return float64(2*rng.IntN(2) - 1)
}

// logUniform draws a factor between 1/spread and spread, whose logarithm is uniform.
func logUniform(rng *rand.Rand, spread float64) float64 {
	return math.Pow(spread, between(rng, -1, 1))
}
