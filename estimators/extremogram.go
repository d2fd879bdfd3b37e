package estimators

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const extremogramShuffles = 999

// Extremogram returns the d×d matrix that counts, over k, the rows in which both
// columns exceed multiple times their own thresholds, the (k + 1)-th most extreme
// values. It uses the values and not only their ranks, and so needs thresholds
// beyond zero.
func (s *Sample) Extremogram(k int, multiple float64) ([][]float64, error) {
	sets, err := s.exceedances(k, multiple)
	if err != nil {
		return nil, err
	}
	return jointShares(sets, s.d, k), nil
}

func (s *Sample) exceedances(k int, multiple float64) ([]columnSet, error) {
	if notFinite(multiple) || multiple <= 0 {
		return nil, fmt.Errorf("the multiple of the threshold is %v: it must be positive", multiple)
	}
	sets := make([]columnSet, s.n)
	for j, column := range s.values {
		threshold, err := s.threshold(j, k)
		if err != nil {
			return nil, err
		}
		for i, v := range column {
			if s.sign*v > multiple*threshold {
				sets[i] |= 1 << j
			}
		}
	}
	return sets, nil
}

// ExtremogramTest is Cissokho's (2018) test. The statistic is √k times the excess
// of the extremogram's largest eigenvalue over its mean diagonal, which estimates
// multiple^−α. A multiple of 1.2 is usual.
//
// The limit law needs a known, common α and rejects too often as d grows, so P comes
// from shuffling each column on its own. The null is thus full independence.
func (s *Sample) ExtremogramTest(k int, multiple float64) (Result, error) {
	sets, err := s.exceedances(k, multiple)
	if err != nil {
		return Result{}, err
	}
	observed := jointShares(sets, s.d, k)
	counts := make([]int, s.d)
	for j := range counts {
		counts[j] = int(math.Round(observed[j][j] * float64(k)))
	}
	slices.Sort(counts) // so that the order of the columns does not matter

	rng := rand.New(rand.NewPCG(4, 0))
	law := make(simulatedLaw, extremogramShuffles)
	for i := range law {
		clear(sets)
		for j, count := range counts {
			for placed := 0; placed < count; {
				if row := rng.IntN(s.n); sets[row]&(1<<j) == 0 {
					sets[row] |= 1 << j
					placed++
				}
			}
		}
		law[i] = eigenvalueExcess(jointShares(sets, s.d, k))
	}
	slices.Sort(law)
	excess := eigenvalueExcess(observed)
	return Result{Statistic: math.Sqrt(float64(k)) * excess, P: law.survival(excess)}, nil
}

func eigenvalueExcess(matrix [][]float64) float64 {
	symmetric := mat.NewSymDense(len(matrix), slices.Concat(matrix...))
	var eigen mat.EigenSym
	eigen.Factorize(symmetric, false)
	return floats.Max(eigen.Values(nil)) - symmetric.Trace()/float64(len(matrix))
}
