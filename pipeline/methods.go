package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fxtail/fxtail/estimators"
)

// Methods chooses what an estimate holds.
type Methods struct {
	// K is how many of each pair's rows count as extreme: a share of the rows if
	// it is under 1, and otherwise a count.
	K float64
	// Estimator gives Estimate.Lambda.
	Estimator  estimators.Estimator
	Estimators []estimators.Estimator
	// Tests are taken from [TestNames].
	Tests []string
	Split estimators.Split
	// At, if set, is a point at which each estimator also gives ℓ.
	At []float64
}

// DefaultMethods returns the small, cheap set that a basket publishes by default.
func DefaultMethods() Methods {
	return Methods{
		K:          0.01,
		Estimator:  estimators.Empirical,
		Estimators: []estimators.Estimator{estimators.Empirical, estimators.Beta, estimators.Kernel, estimators.BC3},
		Tests:      []string{"tdc", "gaussian"},
		Split:      estimators.Paired,
	}
}

// validate takes a d of 0 while the number of pairs is not known.
func (m *Methods) validate(d int) error {
	return cmp.Or(
		setting("k", m.checkKForm()),
		setting("estimator", m.Estimator.Validate()),
		setting("estimators", checkList(m.Estimators, 0, estimators.Estimator.Validate)),
		setting("tests", checkList(m.Tests, 0, known("test", TestNames()))),
		setting("split", m.Split.Validate()),
		setting("at", checkPoint(m.At, d)),
	)
}

func known(what string, names []string) func(string) error {
	return func(name string) error {
		if !slices.Contains(names, name) {
			return fmt.Errorf("unknown %s %s: choose from %s", what, excerpt(name), strings.Join(names, ", "))
		}
		return nil
	}
}

func checkPoint(x []float64, d int) error {
	if len(x) > 0 && d > 0 && len(x) != d {
		return fmt.Errorf("the point has %d coordinates, but there are %d columns", len(x), d)
	}
	for _, v := range x {
		if !(v >= 0 && v <= 1e9) {
			return fmt.Errorf("a coordinate is %v: each must be from 0 to 1e9", v)
		}
	}
	return nil
}

func (m *Methods) checkKForm() error {
	if !(m.K > 0 && m.K < math.MaxInt32) || m.K > 1 && m.K != math.Trunc(m.K) {
		return fmt.Errorf("%v is neither a share between 0 and 1 nor a whole number of rows", m.K)
	}
	return nil
}

func (m *Methods) checkK(n int) error {
	if k := m.k(n); k >= n {
		return fmt.Errorf("k = %d is out of range: with %d rows it must be from 1 to %d", k, n, n-1)
	}
	return nil
}

// k rounds a share as R does, to the nearest even number at a half.
func (m *Methods) k(n int) int {
	if m.K >= 1 {
		return int(m.K)
	}
	return max(1, int(math.RoundToEven(m.K*float64(n))))
}
