package pipeline

import (
	"math"
	"testing"
)

func TestABadPrintDoesNotCloseABar(t *testing.T) {
	play(t, minutes, `
		2024-03-05T10:00:10 EURUSD 1.1001
		2024-03-05T10:00:20 EURUSD 1.1002
		2024-03-05T10:00:50 EURUSD 1.1203
		2024-03-05T10:01:10 EURUSD 1.1003
		> rejected 2024-03-05T10:00:50 spike
		> bar 2024-03-05T10:00:00 EURUSD=1.1002
		2024-03-05T10:01:20 EURUSD 11.004
		2024-03-05T10:01:30 EURUSD 1.1005
		flush
		> bar 2024-03-05T10:01:00 EURUSD=1.1005`)
}

func TestARealJumpClosesItsBar(t *testing.T) {
	play(t, minutes, `
		2015-01-15T09:30:10 EURCHF 1.2009
		2015-01-15T09:30:20 EURCHF 1.2010
		2015-01-15T09:30:50 EURCHF 1.05
		2015-01-15T09:30:51 EURCHF 0.98
		flush
		> bar 2015-01-15T09:30:00 EURCHF=0.98`)
	play(t, days, `
		2015-01-15T19:00:00 EURCHF 1.2009
		2015-01-15T20:00:00 EURCHF 1.2010
		2015-01-15T21:00:00 EURCHF 0.98
		flush
		> bar 2015-01-15T00:00:00 EURCHF=0.98`)
}

func TestASlippedPointBetweenBars(t *testing.T) {
	for name, c := range map[string]struct {
		prices  []string
		largest float64 // return
	}{
		"reverts":         {[]string{"1.10", "1.10", "11.0", "1.10", "0.110", "1.10"}, 0},
		"the first price": {[]string{"110", "1.10", "1.10"}, 0},
		"a devaluation":   {[]string{"1.10", "1.10", "11.0", "11.0"}, math.Log(10)},
		"a crash":         {[]string{"1.10", "1.10", "0.55", "1.10"}, math.Log(2)},
	} {
		l, s := newLane(days), newReturnSeries(returnSpec{pair: "EURUSD", staleAfter: 5}, days)
		var largest float64
		for i, price := range c.prices {
			quoteBar(l, []string{"2024-03-04", "2024-03-05", "2024-03-06", "2024-03-07", "2024-03-08", "2024-03-11"}[i]+"T00:00:00", "EURUSD", price)
			s.step(l)
			largest = max(largest, math.Abs(s.raw))
		}
		if math.Abs(largest-c.largest) > 1e-12 || !s.moved {
			t.Errorf("%s: the largest return is %v, want %v", name, largest, c.largest)
		}
	}
}
