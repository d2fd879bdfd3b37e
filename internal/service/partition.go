package service

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/fxtail/fxtail/internal/broker"
	"github.com/fxtail/fxtail/internal/wire"
	"github.com/fxtail/fxtail/pipeline"
)

const commitEvery = time.Second

// partitionWorker makes the bars of one tick partition.
type partitionWorker struct {
	*Service
	share                 *broker.Share
	partition, partitions int
	peers                 *peers
	reader                *broker.Reader
	decoder               *wire.TickDecoder
	builder               *pipeline.BarBuilder
	tick                  pipeline.Tick

	// Ticks before this offset were read by an earlier owner. Those that now seem
	// late are in bars that it wrote.
	reread  int64
	horizon time.Time
	latest  time.Time // of the ticks used
	idle    idleWatch
	still   stillness

	bars, rejected []broker.Message // waiting to be written
	committed      int64
	committedAt    time.Time
}

func (s *Service) newPartitionWorker(share *broker.Share, partition int, ranges []broker.Range, p *peers, last *wire.Bar) (*partitionWorker, error) {
	builder, err := pipeline.NewBarBuilder(s.config.Grid, s.config.Ticks.Lateness)
	if err != nil {
		return nil, err
	}
	w := &partitionWorker{
		Service: s, share: share, partition: partition, partitions: len(ranges), peers: p, builder: builder,
		decoder: wire.NewTickDecoder(s.config.Ticks.Format), idle: idleWatch{after: s.config.Ticks.IdleAfter},
		committed: share.Committed[partition],
	}
	w.tick.Origin.Source = fmt.Sprintf("%s/%d", s.client.Topics.Ticks, partition)
	start := w.committed
	if last != nil {
		start, w.reread = max(start, last.Resume), last.Read
		builder.CloseThrough(last.Through)
		builder.Take()
	}
	if start < 0 {
		if start = ranges[partition].First; start > 0 {
			s.log.Warn("starting after the beginning of a tick partition: retention has removed older ticks", "partition", partition, "offset", start)
		}
	}
	w.reader = s.client.NewReader(s.client.Topics.Ticks, partition, start)
	return w, nil
}

func (w *partitionWorker) run(ctx context.Context) error {
	labels := []string{w.client.Topics.Ticks, strconv.Itoa(w.partition)}
	lag := w.metrics.Lag.WithLabelValues(labels...)
	defer w.metrics.Lag.DeleteLabelValues(labels...)
	writing, cancel := broker.WithGrace(ctx, shutdownGrace)
	defer cancel()
	for {
		if err := w.poll(ctx); errors.Is(err, broker.ErrOffsetGone) {
			return fmt.Errorf("%w; see \"Ticks were removed\" in docs/operations.md", err)
		} else if err != nil && ctx.Err() == nil {
			return err
		}
		lag.Set(float64(max(0, w.reader.End-w.reader.Offset)))
		if err := w.write(writing); err != nil {
			return err
		}
		if w.commit(ctx.Err() != nil); ctx.Err() != nil {
			return ctx.Err()
		}
	}
}

func (w *partitionWorker) poll(ctx context.Context) error {
	// Both are read before the fetch, so that its silence covers them.
	frontier, started := w.peers.furthest(), time.Now()
	latest, count := w.latest, 0
	w.horizon = time.Time{}
	caughtUp, err := w.reader.Poll(ctx, min(pollWait, w.idle.after/4), func(m broker.Message) error {
		count++
		return w.add(m)
	})
	w.metrics.Ticks.Add(float64(count))
	// Bad or repeated ticks do not break the silence, or they could hold up every basket.
	if err != nil || !caughtUp || w.latest.After(latest) {
		w.idle.interrupt()
		return err
	}
	return w.closeIdle(ctx, started, frontier)
}

func (w *partitionWorker) add(m broker.Message) error {
	w.tick.Origin.Position = m.Offset
	if err := w.decoder.Decode(m.Key, m.Value, &w.tick); err != nil {
		w.reject(&pipeline.Rejection{Reason: pipeline.Malformed, Detail: err.Error(), Tick: w.tick}, m.Value)
		return nil
	}
	if w.horizon.IsZero() {
		w.horizon = w.Now().Add(w.config.Ticks.MaxFuture)
	}
	w.builder.Add(&w.tick, w.horizon)
	used, err := w.collect(m, m.Offset+1)
	if used && w.tick.Time.After(w.latest) {
		w.latest = w.tick.Time
	}
	return err
}

// collect queues what the builder has made, and reports whether it kept the tick in m.
func (w *partitionWorker) collect(m broker.Message, read int64) (used bool, err error) {
	bars, rejections := w.builder.Take()
	used = true
	for i := range rejections {
		r := &rejections[i]
		var input []byte
		if r.Tick.Origin.Position == m.Offset {
			used, input = false, m.Value
		}
		if r.Reason != pipeline.Late || r.Tick.Origin.Position >= w.reread {
			w.reject(r, input)
		}
	}
	for _, bar := range bars {
		bar.Resume = min(bar.Resume, read)
		value, err := wire.EncodeBar(&wire.Bar{Bar: bar, Partition: w.partition, Partitions: w.partitions, Read: max(read, w.reread)})
		if err != nil {
			return used, err
		}
		w.bars = append(w.bars, broker.Message{Value: value})
		if len(bar.Closes) > 0 {
			w.metrics.Bars.Inc()
		}
	}
	return used, nil
}

func (w *partitionWorker) reject(r *pipeline.Rejection, input []byte) {
	w.metrics.Rejected.WithLabelValues(string(r.Reason)).Inc()
	w.rejected = append(w.rejected, broker.Message{Key: []byte(r.Reason), Value: wire.EncodeRejected(r, string(input))})
}

// closeIdle follows the peers and, if the whole topic is silent, closes the bars
// whose time has passed.
func (w *partitionWorker) closeIdle(ctx context.Context, started, frontier time.Time) error {
	now, through, ticks := w.Now(), w.builder.Through(), w.config.Ticks
	inStep := !frontier.After(now) && now.Sub(through) < time.Duration(w.config.Grid.Interval)+ticks.Lateness+ticks.IdleAfter &&
		now.Sub(frontier) < ticks.Lateness+ticks.IdleAfter
	if target := w.idle.silent(started, frontier, inStep); target.After(through) {
		w.builder.CloseThrough(target)
	}
	if w.builder.Waiting() {
		ranges, err := w.client.Ranges(ctx, w.client.Topics.Ticks)
		if err != nil {
			return err
		}
		var size int64
		for _, r := range ranges {
			size += r.End
		}
		if w.still.lasted(started, size) >= w.idle.after && w.idle.isIdle(started) && ranges[w.partition].End == w.reader.Offset {
			w.builder.Flush(now.Add(-ticks.Lateness))
		}
	}
	_, err := w.collect(broker.Message{Offset: -1}, w.reader.Offset)
	return err
}

// write puts rejections first: once a bar is written, earlier late ticks are not
// reported again.
func (w *partitionWorker) write(ctx context.Context) error {
	if err := w.client.Publish(ctx, w.client.Topics.Rejected, w.rejected); err != nil {
		return err
	}
	err := w.client.Append(ctx, w.client.Topics.Bars, 0, w.bars)
	w.bars, w.rejected = nil, nil
	return err
}

// commit stores the offset of the oldest tick that is still needed. A commit that
// fails costs only some reading after a restart.
func (w *partitionWorker) commit(last bool) {
	offset := min(w.builder.Resume(), w.reader.Offset)
	if offset <= w.committed || !last && time.Since(w.committedAt) < commitEvery {
		return
	}
	w.committedAt = time.Now()
	if err := w.share.Commit(w.partition, offset); err != nil {
		w.log.Debug("commit failed", "partition", w.partition, "error", err)
		return
	}
	w.committed = offset
}
