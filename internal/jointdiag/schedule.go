package jointdiag

import "slices"

// A plane is a pair of components, p and q, and the rotation for it. A component that
// has no partner in a round is in a plane with p = q.
type plane struct {
	p, q     int
	cos, sin float64
}

// A stage is a few rounds, in each of which every component is in exactly one plane.
// The components are divided into blocks, and no plane of the stage joins two blocks.
type stage struct {
	rounds [][]plane
	bounds []int // block b has the planes from bounds[b] up to bounds[b+1] of each round
}

// blocks returns the number of blocks.
func (s *stage) blocks() int { return len(s.bounds) - 1 }

// block returns the planes of block b in a round.
func (s *stage) block(round, b int) []plane { return s.rounds[round][s.bounds[b]:s.bounds[b+1]] }

// schedule returns the stages of a sweep, in which every pair of n components is a
// plane at least once.
//
// The components are divided into the given number of groups. Each stage pairs up the
// groups, as one round of a round-robin tournament does. Two paired groups are a block,
// in which each member of one is paired with each member of the other. The first stage
// also pairs the members of the same group.
func schedule(n, groups int) []stage {
	members := make([][]int, groups)
	for i := range n {
		group := i * groups / n
		members[group] = append(members[group], i)
	}
	largestGroup := (n + groups - 1) / groups
	stages := make([]stage, roundRobinLength(groups))
	for t := range stages {
		rounds := largestGroup
		pairUp := pairAcross
		if t == 0 {
			rounds = roundRobinLength(2 * largestGroup)
			pairUp = pairAll
		}
		s := stage{rounds: make([][]plane, rounds), bounds: []int{0}}
		for _, block := range roundRobin(groups, t+1) {
			a, b := members[block.p], members[block.q]
			if block.p == block.q { // The group has no partner.
				b = nil
			}
			for r := range s.rounds {
				s.rounds[r] = append(s.rounds[r], pairUp(a, b, r)...)
			}
			s.bounds = append(s.bounds, len(s.rounds[0]))
		}
		stages[t] = s
	}
	return stages
}

// roundRobinLength returns the number of rounds in a round-robin tournament of n items.
func roundRobinLength(n int) int {
	if n%2 == 0 {
		return n - 1
	}
	return n
}

// roundRobin returns the pairs of one round of a tournament of the items 0 to n − 1. If
// n is odd, one item is paired with itself. After the last round, the rounds repeat.
func roundRobin(n, round int) []plane {
	// The first m items lie on a circle, and are paired with their mirror images about
	// the item numbered round. That one gets the item off the circle, if there is one.
	m := roundRobinLength(n)
	round %= m
	pairs := []plane{{p: round, q: round}}
	if m < n {
		pairs[0].q = m
	}
	for k := 1; k <= m/2; k++ {
		pairs = append(pairs, plane{p: (round + k) % m, q: (round - k + m) % m})
	}
	return pairs
}

// pairAll returns one round of the tournament of all components in a and b.
func pairAll(a, b []int, round int) []plane {
	all := slices.Concat(a, b)
	planes := roundRobin(len(all), round)
	for i, pair := range planes {
		planes[i] = plane{p: all[pair.p], q: all[pair.q]}
	}
	return planes
}

// pairAcross returns one round in which components of a are paired with those of b.
// It takes as many rounds as the longer list has components to form all such pairs.
func pairAcross(a, b []int, round int) []plane {
	if len(a) < len(b) {
		a, b = b, a
	}
	planes := make([]plane, len(a))
	for i, p := range a {
		planes[i] = plane{p: p, q: p}
		if k := (i + round) % len(a); k < len(b) {
			planes[i].q = b[k]
		}
	}
	return planes
}
