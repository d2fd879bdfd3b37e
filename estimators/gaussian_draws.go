package estimators

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/gonum/stat/samplemv"
)

// gaussianPoints is the number of quasi-random points in the Gaussian integrals.
const gaussianPoints = 2048

// gaussianDraws describes the extreme rows of a Gaussian copula.
type gaussianDraws struct {
	// sets holds gaussianPoints draws for each column j of the columns that are
	// extreme, given that j is.
	sets []columnSet
	// slope[j] is ∂ℓ/∂x[j]: the chance that no other column is extreme when j is
	// just at its threshold.
	slope []float64
}

// conditionalDraws uses the fact that if Z is Gaussian, Z + correlation[j]·(z − Z[j])
// is a draw given Z[j] = z. One set of points thus serves every column, and none
// is wasted on ordinary rows.
func conditionalDraws(correlation [][]float64, share float64) gaussianDraws {
	d := len(correlation)
	threshold := -distuv.UnitNormal.Quantile(share)
	beyond := tailQuantiles.get(share)
	root, points := symmetricRoot(correlation), normalPoints.get([2]int{gaussianPoints, d})

	draws := gaussianDraws{sets: make([]columnSet, 0, d*gaussianPoints), slope: make([]float64, d)}
	z := make([]float64, d)
	for i, point := range points {
		for j := range z {
			z[j] = floats.Dot(root[j], point)
		}
		for j, loading := range correlation {
			toTail, toThreshold := beyond[i]-z[j], threshold-z[j]
			set, alone := columnSet(1)<<j, true
			for other, c := range loading {
				if z[other]+c*toTail > threshold {
					set |= 1 << other
				}
				if z[other]+c*toThreshold > threshold && other != j {
					alone = false
				}
			}
			draws.sets = append(draws.sets, set)
			if alone {
				draws.slope[j] += 1.0 / gaussianPoints
			}
		}
	}
	return draws
}

// symmetricRoot returns the square root of a correlation matrix. Unlike a
// Cholesky factor it exists for singular ones, such as a currency triangle's.
func symmetricRoot(correlation [][]float64) [][]float64 {
	d := len(correlation)
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(d, slices.Concat(correlation...)), true)
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	root := squareMatrix(d)
	for m, value := range eigen.Values(nil) {
		v := mat.Col(nil, m, &vectors)
		for a := range root {
			floats.AddScaled(root[a], math.Sqrt(max(value, 0))*v[a], v)
		}
	}
	return root
}

// tailQuantiles spreads gaussianPoints values evenly over the top share of a
// standard normal law.
var tailQuantiles = newMemo(func(share float64) []float64 {
	values := make([]float64, gaussianPoints)
	for i := range values {
		values[i] = -distuv.UnitNormal.Quantile(share * (float64(i) + 0.5) / gaussianPoints)
	}
	return values
})

// normalPoints holds a number of quasi-random standard normal vectors of some length.
var normalPoints = newMemo(func(shape [2]int) [][]float64 {
	points := haltonPoints(shape[0], shape[1])
	for _, point := range points {
		for j, u := range point {
			point[j] = distuv.UnitNormal.Quantile(u)
		}
	}
	return points
})

// haltonPoints returns the same n well-spread points of the unit cube each time.
func haltonPoints(n, d int) [][]float64 {
	batch := mat.NewDense(n, d, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(d, nil), Src: rand.NewPCG(1, 1)}.Sample(batch)
	return slices.Collect(slices.Chunk(batch.RawMatrix().Data, d))
}
