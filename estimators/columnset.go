package estimators

import (
	"iter"
	"math/bits"
	"slices"
)

// columnSet has bit j set when column j belongs to it.
type columnSet uint64

func (c columnSet) size() int { return bits.OnesCount64(uint64(c)) }

func (c columnSet) members() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := uint64(c); rest != 0; rest &= rest - 1 {
			if !yield(bits.TrailingZeros64(rest)) {
				return
			}
		}
	}
}

// extremeSets returns, for each row that is among the k most extreme of some
// column, the columns in which it is.
func (s *Sample) extremeSets(k int) []columnSet {
	sets := make([]columnSet, s.n)
	for j, column := range s.depth {
		for i, depth := range column {
			if int(depth) <= k {
				sets[i] |= 1 << j
			}
		}
	}
	return slices.DeleteFunc(sets, func(c columnSet) bool { return c == 0 })
}
