package linalg

// Pairs returns the number of pairs of indices with i ≤ j < n.
func Pairs(n int) int { return n * (n + 1) / 2 }

// PairIndex returns the position of the pair of i and j, in either order, in a packed
// triangle. For every n, the pairs of indices below n take the first Pairs(n) positions.
func PairIndex(i, j int) int { return Pairs(max(i, j)) + min(i, j) }
