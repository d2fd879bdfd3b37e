package window

import (
	"math"
	"slices"

	"github.com/fxtail/fxtail/internal/state"
)

// MarshalBinary saves the values held.
func (w *Window) MarshalBinary() ([]byte, error) { return state.Save(w.code) }

// UnmarshalBinary loads them into an empty window of the same size and salt.
func (w *Window) UnmarshalBinary(data []byte) error { return state.Load(data, w.code) }

func (w *Window) code(c *state.Codec) {
	bySlot, pushed := make([]float64, len(w.ring)), w.pushed
	for slot, k := range w.ring {
		bySlot[slot] = k.value
	}
	if c.Visit(&pushed, &bySlot); !c.Loading() {
		return
	}
	n := uint64(len(bySlot))
	if c.Check(w.pushed == 0 && n == min(pushed, uint64(w.size)) && !slices.ContainsFunc(bySlot, math.IsNaN)); !c.Loading() {
		return
	}
	w.ring, w.pushed = make([]key, n), pushed
	for seq := pushed - n; seq < pushed; seq++ {
		slot := seq % uint64(w.size)
		w.ring[slot] = w.key(bySlot[slot], seq, slot)
		w.sorted.insert(w.ring[slot])
	}
}
