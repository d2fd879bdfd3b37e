package estimators_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/fxtail/fxtail/estimators"
)

// crashing returns three series that are independent, but for a common fall in
// one row of every 200.
func crashing(rows int) [][]float64 {
	rng, columns := rand.New(rand.NewPCG(1, 2)), make([][]float64, 3)
	for i := range rows {
		for j := range columns {
			v := rng.NormFloat64()
			if i%200 == 0 {
				v -= 6
			}
			columns[j] = append(columns[j], v)
		}
	}
	return columns
}

func Example() {
	sample, err := estimators.NewSample(crashing(2500))
	if err != nil {
		log.Fatal(err)
	}
	const k = 25
	law, _ := sample.GaussianLaw(k)
	for _, tail := range []*estimators.Sample{sample.Upper(), sample.Lower()} {
		lambda, _ := tail.Lambda(estimators.Empirical, k)
		low, high, _ := tail.LambdaInterval(k, 0.95)
		test, _ := law.Test(tail)
		fmt.Printf("Λ = %.2f (%.2f to %.2f), p = %.3f\n", lambda, low, high, test.P)
	}
	// Output:
	// Λ = 0.00 (0.00 to 0.07), p = 1.000
	// Λ = 0.52 (0.29 to 0.75), p = 0.000
}

func ExampleRolling() {
	window, err := estimators.NewRolling([]string{"a", "b", "c"}, 1000, 10)
	if err != nil {
		log.Fatal(err)
	}
	columns := crashing(3000)
	for i := range columns[0] {
		if err := window.Push([]float64{columns[0][i], columns[1][i], columns[2][i]}); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(window.Lambda(estimators.Lower))
	// Output: 0.5 <nil>
}
