package pipeline

import (
	"math"
	"testing"
)

// quoteBar closes one bar of l with the given pairs and prices.
func quoteBar(l *lane, when string, quotes ...string) {
	r := row{span: l.grid.span(at(when).Unix())}
	for i := 0; i < len(quotes); i += 2 {
		r.closes = append(r.closes, Close{Pair: Pair(quotes[i]), Price: decimal(quotes[i+1]), Time: at(when)})
	}
	l.add(r)
	l.filling = false
}

func TestInversesAndCrossesAreDecimal(t *testing.T) {
	l := newLane(days)
	quoteBar(l, "2024-03-05T00:00:00", "EURUSD", "1.25", "EURCAD", "1.5", "USDJPY", "150.1", "GBPUSD", "1.2")
	for pair, want := range map[Pair]string{
		"EURUSD": "1.25", "USDEUR": "0.8", "USDCAD": "1.2", "EURJPY": "187.625",
		"EURGBP": "1.041666666666666666666666666666667",
	} {
		r, ok := l.book.route(pair, route{}, 0)
		if exact := decimal(want); !ok || r.price().Cmp(&exact) != 0 {
			t.Errorf("%s is %v, want %s", pair, r.price(), want)
		}
	}
	if _, ok := l.book.route("USDCHF", route{}, 0); ok {
		t.Error("USDCHF was derived from nothing")
	}
}

func TestReturns(t *testing.T) {
	type step struct {
		when   string
		quotes []string
		want   float64 // the scaled return, or NaN for none
	}
	none, up := math.NaN(), math.Log(1.01)
	for name, c := range map[string]struct {
		grid  Grid
		steps []step
	}{
		"a daily return spans a weekend and a holiday": {days, []step{
			{"2024-03-28T00:00:00", []string{"USDCAD", "1"}, none},
			{"2024-04-02T00:00:00", []string{"USDCAD", "1.01"}, up},
		}},
		"a daily cross needs both legs": {days, []step{
			{"2024-03-04T00:00:00", []string{"EURUSD", "1", "EURCAD", "1"}, none},
			{"2024-03-05T00:00:00", []string{"EURUSD", "2"}, none},
			{"2024-03-06T00:00:00", []string{"EURUSD", "2", "EURCAD", "2.02"}, up},
		}},
		"an intraday cross needs either leg": {minutes, []step{
			{"2024-03-04T10:00:00", []string{"EURUSD", "1", "EURCAD", "1"}, none},
			{"2024-03-04T10:01:00", []string{"EURCAD", "1.01"}, up},
		}},
		"a change of route is not a move": {minutes, []step{
			{"2024-03-04T10:00:00", []string{"EURUSD", "1", "EURCAD", "1"}, none},
			{"2024-03-04T10:01:00", []string{"USDCAD", "100000"}, none},
			{"2024-03-04T10:02:00", []string{"USDCAD", "101000"}, up},
		}},
		"an outage and a weekend are scaled": {minutes, []step{
			{"2024-03-01T21:50:00", []string{"USDCAD", "1"}, none},
			{"2024-03-01T21:59:00", []string{"USDCAD", "1.01"}, up / 3},
			{"2024-03-03T22:00:00", []string{"USDCAD", "1"}, -up / 11},
		}},
	} {
		l, s := newLane(c.grid), newReturnSeries(returnSpec{pair: "USDCAD", staleAfter: 5}, c.grid)
		for _, step := range c.steps {
			quoteBar(l, step.when, step.quotes...)
			if s.step(l); s.moved == math.IsNaN(step.want) || s.moved && math.Abs(s.scaled()-step.want) > 1e-12 {
				t.Errorf("%s: at %s the return is %v (moved: %v), want %v", name, step.when, s.scaled(), s.moved, step.want)
			}
		}
	}
}

func TestBasketsShareASeries(t *testing.T) {
	a, b, c := NewBasket("a", "EURUSD", "GBPUSD"), NewBasket("b", "EURUSD", "USDJPY"), NewBasket("c", "EURUSD", "GBPUSD")
	b.Currency, b.Window, c.Filter.Order.MA = "USD", 500, 1
	m, err := NewMonitor(days, []Basket{a, b, c})
	if err != nil || len(m.groups[0].series) != 5 || m.baskets[0].series[0] != m.baskets[1].series[0] {
		t.Errorf("%d series, error %v; want 5, with EURUSD shared", len(m.groups[0].series), err)
	}
}
