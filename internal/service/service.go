// Package service runs the bar stage and the basket stage over Kafka.
package service

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fxtail/fxtail/internal/board"
	"github.com/fxtail/fxtail/internal/broker"
	"github.com/fxtail/fxtail/internal/config"
	"github.com/fxtail/fxtail/internal/metrics"
)

// shutdownGrace is how long a write may go on after its stage was told to stop.
const shutdownGrace = 3 * time.Second

// Service is one replica of the consumer.
type Service struct {
	// Now is the market's clock, against which ticks are in the future and bars
	// are past. Only a simulation changes it.
	Now   func() time.Time
	Board *board.Board

	config  *config.Config
	log     *slog.Logger
	client  *broker.Client
	metrics *metrics.Metrics
	health  health
}

// New returns a service that has not started.
func New(c *config.Config, log *slog.Logger) *Service {
	b := board.New(c.Baskets)
	return &Service{Now: time.Now, Board: b, config: c, log: log, client: broker.New(c.Kafka, log), metrics: metrics.New(b)}
}

// Run serves HTTP on listener and runs both stages. It returns nil once ctx has
// ended and all work is put away, and an error for what waiting cannot cure.
func (s *Service) Run(ctx context.Context, listener net.Listener) error {
	defer s.client.Close()
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return s.serve(running, listener) })
	group.Go(func() error {
		topics := s.client.Topics
		if err := s.client.EnsureTopics(running, topics.All()...); err != nil {
			return err
		}
		group.Go(func() error { return s.client.RunGroup(running, "bar-stage", topics.Ticks, s.runBarStage) })
		return s.client.RunGroup(running, "basket-stage", topics.State, s.runBasketStage)
	})
	if err := group.Wait(); ctx.Err() == nil || !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}
