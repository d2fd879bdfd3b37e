package service

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/fxtail/fxtail/internal/broker"
	"github.com/fxtail/fxtail/internal/wire"
	"github.com/fxtail/fxtail/pipeline"
)

// maxUnpublished bounds the records that are held while a history is worked through.
const maxUnpublished = 500

// basketStage computes the baskets that this replica owns, from the bars topic.
type basketStage struct {
	*Service
	monitor *pipeline.Monitor
	reader  *broker.Reader
	cursors *cursors
	warmUp  warmUpLog

	made              []pipeline.Record // since the board was last updated
	estimates, alerts []broker.Message  // waiting to be written
}

func (s *Service) runBasketStage(ctx context.Context, share *broker.Share) error {
	defer s.health.basketStage.Store(nil)
	defer s.Board.Release()
	partitions, err := s.client.Partitions(ctx, s.client.Topics.State)
	if err != nil {
		return err
	}
	var owned []pipeline.Basket
	var names []string
	for _, b := range s.config.Baskets {
		if _, ok := share.Committed[broker.Partition([]byte(b.Name), partitions)]; ok {
			owned, names = append(owned, b), append(names, b.Name)
		}
	}
	s.log.Info("basket stage assigned", "baskets", names)

	stage := &basketStage{Service: s, reader: s.client.NewReader(s.client.Topics.Bars, 0, 0), warmUp: warmUpLog{log: s.log}}
	if stage.monitor, err = pipeline.NewMonitor(s.config.Grid, owned); err != nil {
		return err
	}
	if stage.cursors, err = s.loadCursors(ctx, owned, partitions); err != nil {
		return err
	}
	return stage.run(ctx)
}

func (b *basketStage) run(ctx context.Context) error {
	writing, cancel := broker.WithGrace(ctx, shutdownGrace)
	defer cancel()
	b.Board.Update(b.monitor, nil)
	for ready := false; ; {
		before := b.reader.Offset
		caughtUp, err := b.reader.Poll(ctx, pollWait, func(m broker.Message) error {
			if err := b.push(m); err != nil || len(b.made) < maxUnpublished {
				return cmp.Or(err, ctx.Err())
			}
			return b.flush(writing, false)
		})
		if err != nil && ctx.Err() == nil {
			return err
		}
		if err := b.flush(writing, ctx.Err() != nil); err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		if ready = ready || caughtUp; caughtUp || ready && b.reader.Offset > before {
			b.health.basketStage.Store(new(time.Now()))
			b.warmUp.report(time.Now(), b.monitor)
		}
	}
}

func (b *basketStage) push(m broker.Message) error {
	bar, err := wire.DecodeBar(m.Value)
	if errors.Is(err, wire.ErrNewerFormat) {
		return err
	} else if err != nil {
		b.metrics.Unreadable.WithLabelValues(b.client.Topics.Bars).Inc()
		b.log.Error("passing over a message in the bars topic", "offset", m.Offset, "error", err)
		return nil
	}
	records, err := b.monitor.Push(&bar.Bar, bar.Partition, bar.Partitions)
	if err != nil {
		return fmt.Errorf("offset %d of %s: %w", m.Offset, b.client.Topics.Bars, err)
	}
	b.made = append(b.made, records...)
	for _, record := range records {
		if err := b.queue(record); err != nil {
			return err
		}
	}
	return nil
}

func (b *basketStage) queue(record pipeline.Record) error {
	basket := record.Head().Basket
	if !b.cursors.claim(basket, b.monitor.Through()) {
		return nil
	}
	value, err := json.Marshal(record)
	message := broker.Message{Key: []byte(basket), Value: value}
	if alert, ok := record.(*pipeline.Alert); ok {
		b.alerts = append(b.alerts, message)
		b.metrics.Alerts.WithLabelValues(basket, string(alert.Kind)).Inc()
		b.log.Info("alert", "basket", basket, "bar", alert.Time, "kind", alert.Kind, "summary", alert.Summary)
	} else {
		b.estimates = append(b.estimates, message)
		b.metrics.Estimates.Inc()
	}
	return err
}

// flush publishes what is waiting, and only then says so on the board and in the cursors.
func (b *basketStage) flush(ctx context.Context, last bool) error {
	if err := b.client.Publish(ctx, b.client.Topics.Alerts, b.alerts); err != nil {
		return err
	}
	if err := b.client.Publish(ctx, b.client.Topics.Estimates, b.estimates); err != nil {
		return err
	}
	if !b.monitor.Through().Equal(b.Board.Through()) {
		b.Board.Update(b.monitor, b.made)
	}
	b.alerts, b.estimates, b.made = nil, nil, nil
	b.metrics.Lag.WithLabelValues(b.client.Topics.Bars, "0").Set(float64(max(0, b.reader.End-b.reader.Offset)))
	return b.cursors.save(ctx, b.monitor.Through(), last)
}
