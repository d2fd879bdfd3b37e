// Package window keeps order statistics of the most recent values of a series.
//
// Equal values are ordered by a hash of their position and the window's salt.
// Ordering them by arrival would rank tied rows alike in every series, and
// independent series would look dependent.
package window

import (
	"errors"
	"fmt"
	"math"

	"github.com/fxtail/fxtail/internal/mix"
)

// MaxSize is the largest number of values that a Window can hold.
const MaxSize = 10_000_000

// ErrNaN is returned for a value that has no place in an order.
var ErrNaN = errors.New("value is NaN")

// Entry is a value in a Window.
type Entry struct {
	Value float64
	// Seq is the number of values that were pushed before this one.
	Seq uint64
}

// Window holds the last values of a series, both in order of arrival and in
// order of size. It is not safe for concurrent use.
type Window struct {
	ring   []key // the value with sequence number s is at s % size
	size   int
	pushed uint64
	salt   uint64
	sorted tree
}

// New returns an empty window for size values. Windows whose ranks will be
// compared with each other need different salts.
func New(size int, salt uint64) (*Window, error) {
	if size < 1 || size > MaxSize {
		return nil, fmt.Errorf("window size %d is outside 1 to %d", size, MaxSize)
	}
	return &Window{size: size, salt: mix.Uint64(salt), sorted: newTree()}, nil
}

// Len returns the number of values held.
func (w *Window) Len() int { return len(w.ring) }

// Push adds v, evicts the oldest value if the window was full, and returns the
// rank of v among the values now held, where 1 is the smallest. It takes
// O(log n) time.
func (w *Window) Push(v float64) (rank int, err error) {
	if math.IsNaN(v) {
		return 0, ErrNaN
	}
	slot := w.pushed % uint64(w.size)
	k := w.key(v, w.pushed, slot)
	if len(w.ring) < w.size {
		w.ring = append(w.ring, k)
	} else {
		w.sorted.remove(w.ring[slot])
		w.ring[slot] = k
	}
	w.pushed++
	return w.sorted.insert(k) + 1, nil
}

// Rank returns how many of the values held are at most v, in O(log n) time.
func (w *Window) Rank(v float64) int {
	return w.sorted.countBelow(key{value: v, tie: math.MaxUint64})
}

// Largest returns the k-th largest entry in O(log n) time. It reports false
// unless 1 ≤ k ≤ Len().
func (w *Window) Largest(k int) (Entry, bool) { return w.Smallest(w.Len() + 1 - k) }

// Smallest returns the k-th smallest entry in O(log n) time. It reports false
// unless 1 ≤ k ≤ Len().
func (w *Window) Smallest(k int) (Entry, bool) {
	if k < 1 || k > w.Len() {
		return Entry{}, false
	}
	return w.entry(w.sorted.at(k - 1)), true
}

// Top returns the k largest entries, largest first, or all of them if there
// are fewer. It takes O(k + log n) time.
func (w *Window) Top(k int) []Entry {
	k = max(0, min(k, w.Len()))
	top := make([]Entry, 0, k)
	w.sorted.root.descend(func(leaf []key) bool {
		for i := len(leaf) - 1; i >= 0 && len(top) < k; i-- {
			top = append(top, w.entry(leaf[i]))
		}
		return len(top) < k
	})
	return top
}

// Snapshot returns the values held, oldest first, and the rank of each. It
// takes O(n) time.
func (w *Window) Snapshot() (values []float64, ranks []int32) {
	n := w.Len()
	values, ranks = make([]float64, n), make([]int32, n)
	oldest, rank := w.oldestSlot(), int32(n)
	w.sorted.root.descend(func(leaf []key) bool {
		for i := len(leaf) - 1; i >= 0; i-- {
			at := w.position(leaf[i], oldest)
			values[at], ranks[at] = leaf[i].value, rank
			rank--
		}
		return true
	})
	return values, ranks
}

func (w *Window) key(v float64, seq, slot uint64) key {
	return key{value: v, tie: mix.Uint64(w.salt+seq)<<32 | slot}
}

func (w *Window) entry(k key) Entry {
	first := w.pushed - uint64(w.Len())
	return Entry{Value: k.value, Seq: first + uint64(w.position(k, w.oldestSlot()))}
}

func (w *Window) oldestSlot() int {
	return int((w.pushed - uint64(w.Len())) % uint64(w.size))
}

// position counts from the oldest value held.
func (w *Window) position(k key, oldestSlot int) int {
	at := int(uint32(k.tie)) - oldestSlot
	if at < 0 {
		at += w.size
	}
	return at
}
