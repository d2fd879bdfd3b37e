package service

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/fxtail/fxtail/internal/broker"
	"github.com/fxtail/fxtail/internal/wire"
)

// pollWait is the longest that a fetch waits when nothing else is due.
const pollWait = 250 * time.Millisecond

// peers follows the bars topic, to know how far the tick partitions have come.
type peers struct {
	reader *broker.Reader

	mu       sync.Mutex
	frontier time.Time // the furthest that any partition has reported
}

// scanBarLog reads the bars topic backwards until it has the last report of each
// owned partition. Those reports, not the group's offsets, say where to resume:
// they cannot disagree with the bars that were written.
func (s *Service) scanBarLog(ctx context.Context, owned []int) (*peers, map[int]*wire.Bar, error) {
	topic := s.client.Topics.Bars
	ranges, err := s.client.Ranges(ctx, topic)
	if err != nil {
		return nil, nil, err
	}
	p := &peers{reader: s.client.NewReader(topic, 0, ranges[0].End)}
	last := map[int]*wire.Bar{}
	missing := func(partition int) bool { return last[partition] == nil }
	for end, step := ranges[0].End, int64(256); end > ranges[0].First && slices.ContainsFunc(owned, missing); step *= 4 {
		from := max(ranges[0].First, end-step)
		err := s.client.NewReader(topic, 0, from).ReadTo(ctx, end, func(m broker.Message) error {
			bar, err := p.note(m)
			// A replica that has lost a partition may still add an older report.
			if bar != nil && (missing(bar.Partition) || bar.Through.After(last[bar.Partition].Through)) {
				last[bar.Partition] = bar
			}
			return err
		})
		if err != nil {
			return nil, nil, err
		}
		end = from
	}
	return p, last, nil
}

// note passes over a message that is not a bar: the basket stage reports those.
func (p *peers) note(m broker.Message) (*wire.Bar, error) {
	bar, err := wire.DecodeBar(m.Value)
	if errors.Is(err, wire.ErrNewerFormat) {
		return nil, err
	} else if err != nil {
		return nil, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if bar.Through.After(p.frontier) {
		p.frontier = bar.Through
	}
	return bar, nil
}

func (p *peers) follow(ctx context.Context, heard func()) error {
	for {
		before := p.reader.Offset
		caughtUp, err := p.reader.Poll(ctx, pollWait, func(m broker.Message) error {
			_, err := p.note(m)
			return err
		})
		if err != nil {
			return err
		}
		if caughtUp || p.reader.Offset > before {
			heard()
		}
	}
}

func (p *peers) furthest() time.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.frontier
}
