package pipeline

import (
	"time"

	"gonum.org/v1/gonum/floats"
)

// History gathers ticks, in any order, for [Analyze].
type History struct {
	builder  *BarBuilder
	from, to time.Time
	rows     []row
}

// NewHistory returns a history that keeps the bars labelled from from up to, but
// not including, to. A zero time sets no bound.
func NewHistory(grid Grid, from, to time.Time) (*History, error) {
	builder, err := NewBarBuilder(grid, 0)
	if err != nil {
		return nil, err
	}
	builder.anyOrder = true
	return &History{builder: builder, from: from, to: to}, nil
}

// Add takes a tick, and returns nil unless it is rejected. Ticks that come after
// the history was closed are late.
func (h *History) Add(t *Tick, horizon time.Time) *Rejection {
	label := unix(h.builder.grid.span(t.Time.Unix()).label)
	if label.Before(h.from) || !h.to.IsZero() && !label.Before(h.to) {
		return t.Check(horizon)
	}
	h.builder.Add(t, horizon)
	if _, rejected := h.builder.Take(); len(rejected) > 0 {
		return &rejected[0]
	}
	return nil
}

// Pairs lists the quoted pairs, in order of their first tick.
func (h *History) Pairs() []Pair {
	pairs := make([]Pair, h.builder.index.Len())
	for pair := range h.builder.index.Keys() {
		j, _ := h.builder.index.Get(pair)
		pairs[j] = pair
	}
	return pairs
}

// Close ends the history, and returns the ticks that were rejected as its bars
// closed. [Analyze] calls it if the caller has not.
func (h *History) Close() []Rejection {
	h.builder.Flush(time.Time{})
	bars, rejected := h.builder.Take()
	for _, bar := range bars {
		h.rows = append(h.rows, row{span: bar.Grid.span(bar.Time.Unix()), closes: bar.Closes})
	}
	return rejected
}

// Replay closes the history, and returns the records that a [Monitor] would have made of it.
func (h *History) Replay(b Basket) (records []Record, err error) {
	grid := h.builder.grid
	m, err := NewMonitor(grid, []Basket{b})
	h.Close()
	for i := 0; err == nil && i < len(h.rows); i++ {
		var made []Record
		made, err = m.Push(&Bar{Grid: grid, Time: unix(h.rows[i].label), Closes: h.rows[i].closes}, 0, 1)
		records = append(records, made...)
	}
	return records, err
}

// pairHistory is one pair's returns over a History.
type pairHistory struct {
	pair        Pair
	returns     []float64 // scaled, as the filter takes them
	rows        []int     // where each return is
	stale       []bool    // by row
	first, last time.Time // of its prices
	nextScale   float64
}

func (h *History) returns(pairs []Pair, seasonal bool, horizon int) []pairHistory {
	grid := h.builder.grid
	l := newLane(grid)
	histories, series := make([]pairHistory, len(pairs)), make([]*returnSeries, len(pairs))
	for j, pair := range pairs {
		histories[j].pair = pair
		series[j] = newReturnSeries(returnSpec{pair: pair, seasonal: seasonal, staleAfter: defaultStaleAfter(grid.Interval)}, grid)
	}
	h.Close()
	for i, r := range h.rows {
		l.add(r)
		l.filling = false
		for j, s := range series {
			s.step(l)
			p := &histories[j]
			if p.last = s.lastPriced(); p.first.IsZero() {
				p.first = p.last
			}
			p.stale = append(p.stale, s.stale())
			if s.moved {
				p.returns, p.rows = append(p.returns, s.scaled()), append(p.rows, i)
			}
		}
	}
	for j, s := range series {
		histories[j].nextScale = s.nextScale(grid)
		histories[j].overlap(horizon)
	}
	return histories
}

// overlap replaces each return by its sum with the horizon − 1 before it.
func (p *pairHistory) overlap(horizon int) {
	if horizon == 1 {
		return
	}
	skipped := min(horizon-1, len(p.returns))
	totals := floats.CumSum(make([]float64, len(p.returns)+1), append([]float64{0}, p.returns...))
	p.returns, p.rows = p.returns[skipped:], p.rows[skipped:]
	for i := range p.returns {
		p.returns[i] = totals[i+horizon] - totals[i]
	}
}
