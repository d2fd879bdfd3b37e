// Package replay runs the engine of the service on a stream of ticks, as one
// partition and without Kafka.
package replay

import (
	"cmp"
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

// barsAhead is how far the reading may run ahead of the monitor.
const barsAhead = 128

// Run passes each record to emit, and returns the monitor in its final state. As in
// the service, the two stages run side by side: emit is called from another goroutine.
func Run(c *config.Config, ticks Ticks, emit func(pipeline.Record) error) (*pipeline.Monitor, error) {
	monitor, err := pipeline.NewMonitor(c.Grid, c.Baskets)
	if err != nil {
		return nil, err
	}
	bars, stopped := make(chan *pipeline.Bar, barsAhead), make(chan struct{})
	var watchErr error
	go func() {
		defer close(stopped)
		watchErr = watch(monitor, bars, emit)
	}()
	err = buildBars(c, ticks, func(bar *pipeline.Bar) error {
		select {
		case bars <- bar:
			return nil
		case <-stopped:
			return watchErr
		}
	})
	close(bars)
	<-stopped
	return monitor, cmp.Or(watchErr, err)
}

func buildBars(c *config.Config, ticks Ticks, send func(*pipeline.Bar) error) error {
	builder, err := pipeline.NewBarBuilder(c.Grid, c.Ticks.Lateness)
	if err != nil {
		return err
	}
	drain := func() (err error) {
		bars, rejected := builder.Take()
		for i := range rejected {
			ticks.Reject(&rejected[i])
		}
		for i := 0; err == nil && i < len(bars); i++ {
			err = send(&bars[i])
		}
		return err
	}
	err = ticks.Each(func(t *pipeline.Tick) error {
		builder.Add(t, time.Time{})
		return drain()
	})
	if err != nil {
		return err
	}
	builder.Flush(time.Time{})
	return drain()
}

func watch(monitor *pipeline.Monitor, bars <-chan *pipeline.Bar, emit func(pipeline.Record) error) error {
	for bar := range bars {
		records, err := monitor.Push(bar, 0, 1)
		for i := 0; err == nil && i < len(records); i++ {
			err = emit(records[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}
