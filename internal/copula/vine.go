package copula

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// link is a copula of two variables that can serve in a vine.
type link interface {
	// conditional returns P(U ≤ u | V = v).
	conditional(u, v float64) float64
}

func (a archimedean) conditional(u, v float64) float64 {
	return a.slope(a.inverse(u)+a.inverse(v)) / a.slope(a.inverse(v))
}

func (e elliptical) conditional(u, v float64) float64 {
	rho, rest := e.factor.At(1, 0), e.factor.At(1, 1)
	if e.nu == 0 {
		n := distuv.UnitNormal
		return n.CDF((n.Quantile(u) - rho*n.Quantile(v)) / rest)
	}
	t := distuv.StudentsT{Sigma: 1, Nu: e.nu}
	x, y := t.Quantile(u), t.Quantile(v)
	return studentCDF((x-rho*y)/(rest*math.Sqrt((e.nu+y*y)/(e.nu+1))), e.nu+1)
}

type dVine [3]link

// DVine returns the three-variable D-vine that joins variables 1 and 2 by first,
// 2 and 3 by second, and 1 and 3 given 2 by across.
func DVine(first, second, across Copula) (Copula, error) {
	var vine dVine
	for i, c := range []Copula{first, second, across} {
		l, ok := c.(link)
		if !ok || c.Dim() != 2 {
			return nil, errors.New("the links of a vine must be normal, t, gumbel, frank or clayton")
		}
		vine[i] = l
	}
	return vine, nil
}

func (dVine) Dim() int { return 3 }

func (v dVine) Draw(rng *rand.Rand, u []float64) {
	given := inside(rng.Float64()) // P(U₁ ≤ u₁ | U₂)
	u[1] = inside(rng.Float64())
	u[0] = invert(v[0], given, u[1])
	u[2] = invert(v[1], invert(v[2], inside(rng.Float64()), given), u[1])
}

func invert(l link, p, v float64) float64 {
	return inside(bisect(0, 1, func(u float64) bool { return l.conditional(u, v) >= p }))
}

// bisect finds where a monotone condition starts to hold.
func bisect(lo, hi float64, holds func(float64) bool) float64 {
	for range 40 {
		if mid := (lo + hi) / 2; holds(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return (lo + hi) / 2
}
