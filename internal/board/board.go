// Package board holds the latest results in memory, for those who watch them.
package board

import (
	"maps"
	"sync"
	"time"

	"github.com/fxtail/fxtail/estimators"
	"github.com/fxtail/fxtail/pipeline"
)

// Board is safe for concurrent use.
type Board struct {
	mu      sync.Mutex
	baskets []Basket
	index   map[string]int
	through time.Time
}

// Basket is what is known of one basket. Records are shared and must not be changed.
type Basket struct {
	Config *pipeline.Basket
	// Owned says that this replica computes the basket. If not, the rest is empty.
	Owned  bool
	Status pipeline.BasketStatus
	Latest map[estimators.Tail]*pipeline.Estimate
}

// New returns a board on which no basket is owned.
func New(baskets []pipeline.Basket) *Board {
	b := &Board{index: map[string]int{}}
	for i := range baskets {
		b.baskets, b.index[baskets[i].Name] = append(b.baskets, Basket{Config: &baskets[i]}), i
	}
	return b
}

// Update notes the state of a monitor, and the records that it has made since
// the last update.
func (b *Board) Update(m *pipeline.Monitor, records []pipeline.Record) {
	statuses := m.Status()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.through = m.Through()
	for _, status := range statuses {
		basket := &b.baskets[b.index[status.Name]]
		if basket.Status = status; !basket.Owned {
			basket.Owned, basket.Latest = true, map[estimators.Tail]*pipeline.Estimate{}
		}
	}
	for _, record := range records {
		if e, ok := record.(*pipeline.Estimate); ok {
			b.baskets[b.index[e.Basket]].Latest[e.Tail] = e
		}
	}
}

// Release forgets every basket, as when they pass to another replica.
func (b *Board) Release() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.through = time.Time{}
	for i := range b.baskets {
		b.baskets[i] = Basket{Config: b.baskets[i].Config}
	}
}

// Baskets returns a copy of every basket, in the order of the config.
func (b *Board) Baskets() []Basket {
	b.mu.Lock()
	defer b.mu.Unlock()
	baskets := make([]Basket, len(b.baskets))
	for i, basket := range b.baskets {
		basket.Latest = maps.Clone(basket.Latest)
		baskets[i] = basket
	}
	return baskets
}

// Through returns the time by which every record has been published.
func (b *Board) Through() time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.through
}
