package filter_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/fxtail/fxtail/filter"
)

func ExampleEstimate() {
	rng, returns, variance := rand.New(rand.NewPCG(1, 2)), make([]float64, 5000), 4e-5
	for t := range returns {
		returns[t] = math.Sqrt(variance) * rng.NormFloat64()
		variance = 8e-7 + 0.08*returns[t]*returns[t] + 0.9*variance
	}

	fit, err := filter.Estimate(returns, filter.Order{AR: 2})
	if err != nil || fit.Status != filter.Converged {
		log.Fatal(err, fit.Status.Explain())
	}
	residuals, _ := fit.Residuals(returns)
	fmt.Printf("persistence %.2f, %d residuals\n", fit.Params.Persistence(), len(residuals))
	// Output: persistence 0.98, 4998 residuals
}
