package service

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/fxtail/fxtail/internal/broker"
	"github.com/fxtail/fxtail/pipeline"
)

const cursorPrefix = "published/"

// cursor says how far a basket's records have been published, so that a restart
// does not publish them all again. Losing it causes only repeats.
type cursor struct {
	V           int       `json:"v"`
	Fingerprint string    `json:"fingerprint"`
	Through     time.Time `json:"through"`

	partition int
	behind    bool // records were published after it
}

// cursors keeps the cursors of the owned baskets in the state topic.
type cursors struct {
	client   *broker.Client
	byBasket map[string]*cursor
	savedAt  time.Time
}

func (s *Service) loadCursors(ctx context.Context, owned []pipeline.Basket, partitions int) (*cursors, error) {
	c := &cursors{client: s.client, byBasket: map[string]*cursor{}}
	for _, b := range owned {
		c.byBasket[b.Name] = &cursor{V: 1, Fingerprint: b.Fingerprint(s.config.Grid), partition: broker.Partition([]byte(b.Name), partitions)}
	}
	return c, s.client.ReadAll(ctx, s.client.Topics.State, func(m broker.Message) error {
		name, isCursor := strings.CutPrefix(string(m.Key), cursorPrefix)
		var stored cursor
		if mine := c.byBasket[name]; isCursor && mine != nil && json.Unmarshal(m.Value, &stored) == nil && stored.Fingerprint == mine.Fingerprint {
			mine.Through = stored.Through
		}
		return nil
	})
}

// claim reports whether a record that was completed at through is new.
func (c *cursors) claim(basket string, through time.Time) bool {
	mine := c.byBasket[basket]
	mine.behind = mine.behind || through.After(mine.Through)
	return through.After(mine.Through)
}

// save must be called only when every record through the given time is acknowledged.
func (c *cursors) save(ctx context.Context, through time.Time, last bool) error {
	if !last && time.Since(c.savedAt) < commitEvery {
		return nil
	}
	c.savedAt = time.Now()
	byPartition := map[int][]broker.Message{}
	for name, mine := range c.byBasket {
		if mine.behind {
			mine.Through, mine.behind = through, false
			value, err := json.Marshal(mine)
			if err != nil {
				return err
			}
			byPartition[mine.partition] = append(byPartition[mine.partition], broker.Message{Key: []byte(cursorPrefix + name), Value: value})
		}
	}
	for partition, messages := range byPartition {
		if err := c.client.Append(ctx, c.client.Topics.State, partition, messages); err != nil {
			return err
		}
	}
	return nil
}
