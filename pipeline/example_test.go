package pipeline_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"github.com/cockroachdb/apd/v3"

	"github.com/fxtail/fxtail/pipeline"
)

func ExampleMonitor() {
	grid := pipeline.Grid{Calendar: pipeline.AlwaysOpen, Interval: pipeline.Interval(time.Minute)}
	basket := pipeline.NewBasket("dollar", "EURUSD", "GBPUSD")
	basket.Window, basket.Every, basket.Methods.K = 500, 1000, 25
	monitor, err := pipeline.NewMonitor(grid, []pipeline.Basket{basket})
	if err != nil {
		log.Fatal(err)
	}
	builder, err := pipeline.NewBarBuilder(grid, 0)
	if err != nil {
		log.Fatal(err)
	}

	rng, pips := rand.New(rand.NewPCG(1, 2)), []float64{1_100_000, 1_300_000}
	for minute := range 600 {
		dollar := rng.NormFloat64()
		for j, pair := range basket.Pairs {
			pips[j] += 100*dollar + 50*rng.NormFloat64()
			price := *apd.New(int64(pips[j]), -6)
			builder.Add(&pipeline.Tick{Pair: pair, Time: time.Date(2024, 1, 2, 0, minute, 0, 0, time.UTC), Bid: price, Ask: price}, time.Time{})
		}
		bars, _ := builder.Take()
		for i := range bars {
			records, err := monitor.Push(&bars[i], 0, 1)
			if err != nil {
				log.Fatal(err)
			}
			for _, record := range records {
				if e, ok := record.(*pipeline.Estimate); ok {
					fmt.Printf("%s %s: Λ = %.2f\n", e.Time.Format("15:04"), e.Tail, *e.Lambda)
				}
			}
		}
	}
	// Output:
	// 08:40 upper: Λ = 0.48
	// 08:40 lower: Λ = 0.52
}
