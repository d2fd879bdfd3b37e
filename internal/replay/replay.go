// Package replay runs the engine of the service on a stream of ticks, as one
// partition and without Kafka.
package replay

import (
	"time"

	"github.com/fxtail/fxtail/internal/config"
	"github.com/fxtail/fxtail/pipeline"
)

// Ticks is a source of ticks that have been checked against the clock.
type Ticks interface {
	Each(use func(*pipeline.Tick) error) error
	// Reject is told of each tick that could not be used.
	Reject(*pipeline.Rejection)
}

// Run passes each record to emit, and returns the monitor in its final state.
func Run(c *config.Config, ticks Ticks, emit func(pipeline.Record) error) (*pipeline.Monitor, error) {
	builder, err := pipeline.NewBarBuilder(c.Grid, c.Ticks.Lateness)
	if err != nil {
		return nil, err
	}
	monitor, err := pipeline.NewMonitor(c.Grid, c.Baskets)
	if err != nil {
		return nil, err
	}
	drain := func() error {
		bars, rejected := builder.Take()
		for i := range rejected {
			ticks.Reject(&rejected[i])
		}
		for i := range bars {
			records, err := monitor.Push(&bars[i], 0, 1)
			for j := 0; err == nil && j < len(records); j++ {
				err = emit(records[j])
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	err = ticks.Each(func(t *pipeline.Tick) error {
		builder.Add(t, time.Time{})
		return drain()
	})
	if err != nil {
		return nil, err
	}
	builder.Flush(time.Time{})
	return monitor, drain()
}
