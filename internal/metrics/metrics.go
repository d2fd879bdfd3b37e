// Package metrics exposes fxtail's state to Prometheus. Every label takes its
// values from the config or from a fixed set, never from the feed.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/fxtail/fxtail/internal/board"
	"github.com/fxtail/fxtail/pipeline"
)

// Metrics holds the instruments that the stages update. Results are read from
// the board at each scrape.
type Metrics struct {
	Registry *prometheus.Registry

	Ticks      prometheus.Counter
	Rejected   *prometheus.CounterVec
	Bars       prometheus.Counter
	Lag        *prometheus.GaugeVec
	Estimates  prometheus.Counter
	Alerts     *prometheus.CounterVec
	Unreadable *prometheus.CounterVec
}

// New registers every metric.
func New(b *board.Board) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), results{b})
	with := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	m := &Metrics{
		Registry:   registry,
		Ticks:      counter("fxtail_ticks_total", "Ticks read from Kafka, used or not.").WithLabelValues(),
		Rejected:   counter("fxtail_ticks_rejected_total", "Ticks written to the rejected topic.", "reason"),
		Bars:       counter("fxtail_bars_total", "Bars written to the bars topic.").WithLabelValues(),
		Estimates:  counter("fxtail_estimates_total", "Estimates published.").WithLabelValues(),
		Alerts:     counter("fxtail_alerts_total", "Alerts published.", "basket", "kind"),
		Unreadable: counter("fxtail_unreadable_messages_total", "Messages in fxtail's own topics that could not be read.", "topic"),
		Lag: with.NewGaugeVec(prometheus.GaugeOpts{
			Name: "fxtail_lag_messages", Help: "Messages waiting in a partition that this replica reads.",
		}, []string{"topic", "partition"}),
	}
	for _, reason := range pipeline.Reasons() {
		m.Rejected.WithLabelValues(string(reason)) // a series that starts at 0 shows its first increase
	}
	return m
}
