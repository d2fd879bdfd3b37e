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

// influence is what a row with these extremes adds, to first order, to the count
// of extreme rows. The slopes ∂ℓ/∂x[j] are the effect of estimating the thresholds.
func (c columnSet) influence(slopes []float64) float64 {
	influence := 1.0
	for j := range c.members() {
		influence -= slopes[j]
	}
	return influence
}

// extremesByRow returns, for each row, the columns in which it is among the k most extreme.
func (s *Sample) extremesByRow(k int) []columnSet {
	sets := make([]columnSet, s.n)
	for j, column := range s.depth {
		for i, depth := range column {
			if int(depth) <= k {
				sets[i] |= 1 << j
			}
		}
	}
	return sets
}

// extremeSets is extremesByRow without the rows that have no extreme.
func (s *Sample) extremeSets(k int) []columnSet {
	return slices.DeleteFunc(s.extremesByRow(k), func(c columnSet) bool { return c == 0 })
}

// extremeDepths returns the depths, by row, of the rows that have an extreme.
func (s *Sample) extremeDepths(k int) (rows [][]float64) {
	for i, set := range s.extremesByRow(k) {
		if set != 0 {
			row := make([]float64, s.d)
			for j, column := range s.depth {
				row[j] = float64(column[i])
			}
			rows = append(rows, row)
		}
	}
	return rows
}
