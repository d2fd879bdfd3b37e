package pipeline

import (
	"time"

	"github.com/fxtail/fxtail/alerts"
	"github.com/fxtail/fxtail/estimators"
	"github.com/fxtail/fxtail/filter"
)

// basket is the running state of one Basket.
type basket struct {
	Basket
	watchers
	grid        Grid
	fingerprint string
	series      []*series
	window      *estimators.Rolling
	rows        int
	lastRow     time.Time

	residuals, returns []float64 // of the current row
}

func newBasket(config *Basket, grid Grid, g *group) (b *basket, err error) {
	d := len(config.Pairs)
	b = &basket{
		Basket: config.resolved(grid), grid: g.grid, fingerprint: config.Fingerprint(grid),
		residuals: make([]float64, d), returns: make([]float64, d),
	}
	for _, pair := range b.Pairs {
		f, err := filter.New(b.Filter)
		if err != nil {
			return nil, err
		}
		spec := returnSpec{pair: pair, seasonal: b.Seasonal, staleAfter: b.StaleAfter}
		b.series = append(b.series, g.share(&series{returnSeries: newReturnSeries(spec, g.grid), config: b.Filter, filter: f}))
	}
	if b.window, err = estimators.NewRolling(pairNames(b.Pairs), b.Window, b.Methods.k(b.Window)); err != nil {
		return nil, err
	}
	b.watchers, err = newWatchers(&b.Basket)
	return b, err
}

// step follows a bar that the basket's series have just read. Alerts come first.
func (b *basket) step(t time.Time, records []Record) ([]Record, error) {
	records = b.announce(records, b.checkQuality(t))
	if !b.fillRow() {
		return records, nil
	}
	if b.rows >= b.Window {
		shocks, err := b.Alerting.Shock.Check(b.watched, t, b.window, b.residuals, b.returns)
		if err != nil {
			return nil, err
		}
		records = b.announce(records, shocks)
	}
	b.rows++
	b.lastRow = t
	if err := b.window.Push(b.residuals); err != nil {
		return nil, err
	}
	changes, err := b.regime.Observe(t, b.residuals)
	if err != nil || b.rows < b.Window {
		return records, err
	}
	var estimates []*Estimate
	if (b.rows-b.Window)%b.Every == 0 {
		estimates = b.estimate(t)
	}
	records = b.announce(b.announce(records, changes), b.checkConditions(t, estimates))
	for _, e := range estimates {
		records = append(records, e)
	}
	return records, nil
}

// fillRow reports whether this bar gives a row, and if so fills it in.
func (b *basket) fillRow() bool {
	moved := 0
	for j, s := range b.series {
		if !s.ready || s.stale() {
			return false
		}
		if s.moved {
			moved++
		}
		b.residuals[j], b.returns[j] = orientation(s.pair, b.Currency)*s.residual, s.raw
	}
	return isRow(moved, len(b.series), b.Interval)
}

// isRow says whether a bar in which moved of d pairs had a return is a row.
// Within a day a pair without a tick has not moved; a daily one is missing.
func isRow(moved, d int, interval Interval) bool {
	return moved == d || moved > 0 && interval != Daily
}

func (b *basket) estimate(t time.Time) (estimates []*Estimate) {
	m := &measurement{Methods: &b.Methods, names: b.watched.Pairs, n: b.Window}
	m.sample, m.failure = b.window.Sample()
	for _, s := range b.series {
		m.exposures = append(m.exposures, exposure(s.pair, b.Currency, b.Methods.Positions, s.filter.Forecast(), s.nextScale(b.grid)))
	}
	for _, tail := range b.Tails {
		e := m.estimate(tail)
		e.Header, e.Time = newHeader("estimate", b.Name, b.fingerprint, stamp(t), string(tail)), t
		estimates = append(estimates, e)
	}
	return estimates
}

func (b *basket) announce(records []Record, raised []alerts.Alert) []Record {
	for _, a := range raised {
		records = append(records, b.record(a))
	}
	return records
}

func (b *basket) record(a alerts.Alert) *Alert {
	return &Alert{newHeader("alert", b.Name, b.fingerprint, stamp(a.Time), string(a.Tail), string(a.Kind), a.Subject), a, b.fingerprint}
}
