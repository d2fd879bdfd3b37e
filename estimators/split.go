package estimators

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fxtail/fxtail/internal/mix"
)

// Result is the outcome of a test.
type Result struct {
	Statistic float64
	P         float64
}

// Split names a way to divide rows into a half that sets thresholds and a half
// that is counted against them. Without a split, the law of ℓ̂ under tail
// independence is degenerate.
type Split string

const (
	// Paired takes consecutive rows two by two, and lets a hash of their sequence
	// number choose which goes where. It is not misled by a drift in scale.
	Paired Split = "paired"
	// Halves counts the first half against the second, as the literature does.
	Halves Split = "halves"
)

// Validate reports a name that is not a split.
func (s Split) Validate() error { return oneOf("split", s, Paired, Halves) }

// TDCTest tests tail independence with T = √k′·(ℓ̄(1,…,1) − d), where k′ = ⌈k/2⌉,
// and ℓ̄ is the number of counted rows that exceed the k′-th largest value of the
// other half in some column, over k′. P is Φ(T/√(2d)): small when extremes coincide.
func (s *Sample) TDCTest(k int, split Split) (Result, error) {
	h, err := s.split(k, split)
	if err != nil {
		return Result{}, err
	}
	d := float64(s.d)
	t := math.Sqrt(float64(h.k)) * (newRay(h.depth, splitOffset, ones(s.d)).at(h.k, 1) - d)
	return Result{Statistic: t, P: distuv.UnitNormal.CDF(t / math.Sqrt(2*d))}, nil
}

// countedHalf is the half of a sample that is counted.
type countedHalf struct {
	// depth is 1 plus the number of values in the other half that are more extreme.
	depth [][]int32
	k     int // k′
}

func (s *Sample) split(k int, split Split) (countedHalf, error) {
	if err := errors.Join(checkK(k, s.n), split.Validate()); err != nil {
		return countedHalf{}, err
	}
	var counted, others []int
	for i := range s.n {
		seq := s.first + uint64(i)
		if split == Halves && i < s.n/2 || split == Paired && (mix.Uint64(seq/2)^seq)&1 == 0 {
			counted = append(counted, i)
		} else {
			others = append(others, i)
		}
	}
	h := countedHalf{depth: make([][]int32, s.d), k: (k + 1) / 2}
	ahead := make([]int32, s.n+1) // by depth in the whole sample
	for j, column := range s.depth {
		clear(ahead)
		for _, i := range others {
			ahead[column[i]] = 1
		}
		for depth := range s.n {
			ahead[depth+1] += ahead[depth]
		}
		h.depth[j] = make([]int32, len(counted))
		for at, i := range counted {
			h.depth[j][at] = 1 + ahead[column[i]]
		}
	}
	return h, nil
}
