package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/fxtail/fxtail/internal/board"
	"github.com/fxtail/fxtail/pipeline"
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(name, help, append([]string{"basket"}, labels...), nil)
}

var (
	lambda     = describe("fxtail_lambda", "Tail dependence coefficient, by the basket's chosen estimator.", "tail")
	byMethod   = describe("fxtail_estimator_lambda", "Tail dependence coefficient, by each estimator.", "tail", "estimator")
	pValue     = describe("fxtail_test_p_value", "P-value of each test.", "tail", "test")
	barsNeeded = describe("fxtail_warmup_bars_needed", "Bars still needed before the first estimate.")
	pairStale  = describe("fxtail_pair_stale", "1 if the pair has had no price for too long, which pauses the basket.", "pair")
	fitStatus  = describe("fxtail_filter_status", "1 for the way in which the pair's latest fit ended.", "pair", "status")
)

// results reports only the baskets that this replica owns.
type results struct{ board *board.Board }

// Describe sends nothing: which series exist changes with ownership.
func (results) Describe(chan<- *prometheus.Desc) {}

func (r results) Collect(out chan<- prometheus.Metric) {
	for _, b := range r.board.Baskets() {
		if !b.Owned {
			continue
		}
		g := gauges{out, b.Config.Name}
		g.status(&b.Status)
		for _, e := range b.Latest {
			g.estimate(e)
		}
	}
}

// gauges sends the series of one basket.
type gauges struct {
	out    chan<- prometheus.Metric
	basket string
}

func (g gauges) set(desc *prometheus.Desc, value float64, labels ...string) {
	g.out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, append([]string{g.basket}, labels...)...)
}

// setKnown leaves out a value that could not be computed.
func (g gauges) setKnown(desc *prometheus.Desc, value *float64, labels ...string) {
	if value != nil {
		g.set(desc, *value, labels...)
	}
}

func (g gauges) status(s *pipeline.BasketStatus) {
	g.set(barsNeeded, float64(s.BarsNeeded))
	for _, p := range s.Pairs {
		g.set(pairStale, oneIf(p.Stale), string(p.Pair))
		g.set(fitStatus, 1, string(p.Pair), string(p.Fit))
	}
}

func (g gauges) estimate(e *pipeline.Estimate) {
	tail := string(e.Tail)
	g.setKnown(lambda, e.Lambda, tail)
	for name, value := range e.Estimators {
		g.setKnown(byMethod, value, tail, string(name))
	}
	for name, result := range e.Tests {
		g.setKnown(pValue, result.P, tail, name)
	}
}

func oneIf(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}
