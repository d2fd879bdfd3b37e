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
	grid        Grid
	fingerprint string
	names       []string
	series      []*series
	window      *estimators.Rolling
	regime      *alerts.RegimeDetector
	quality     alerts.QualityWatch
	rows        int
	lastRow     time.Time
	row         []float64 // scratch
}

func newBasket(config *Basket, grid Grid, g *group) (*basket, error) {
	b := &basket{
		Basket: config.resolved(grid), grid: g.grid, fingerprint: config.Fingerprint(grid),
		names: pairNames(config.Pairs), row: make([]float64, len(config.Pairs)),
	}
	for _, pair := range b.Pairs {
		s, err := g.seriesFor(returnSpec{pair: pair, seasonal: b.Seasonal, staleAfter: b.StaleAfter}, b.Filter)
		if err != nil {
			return nil, err
		}
		b.series = append(b.series, s)
	}
	var err error
	if b.window, err = estimators.NewRolling(b.names, b.Window, b.Methods.k(b.Window)); err != nil {
		return nil, err
	}
	watched := alerts.Basket{Pairs: b.names, Currency: b.Currency, Tails: b.Tails, Window: b.Window}
	b.regime, err = alerts.NewRegimeDetector(watched, b.FalseAlarmEvery)
	return b, err
}

// step follows a bar that the basket's series have just read.
func (b *basket) step(t time.Time) ([]Record, error) {
	records := b.announce(nil, b.checkQuality(t))
	if !b.fillRow() {
		return records, nil
	}
	b.rows++
	b.lastRow = t
	if err := b.window.Push(b.row); err != nil {
		return nil, err
	}
	changes, err := b.regime.Observe(t, b.row)
	if err != nil {
		return nil, err
	}
	if b.rows >= b.Window && (b.rows-b.Window)%b.Every == 0 {
		m := b.measurement()
		for _, tail := range b.Tails {
			e := m.estimate(tail)
			e.Header, e.Time = newHeader("estimate", b.Name, b.fingerprint, stamp(t), string(tail)), t
			records = append(records, e)
		}
	}
	return b.announce(records, changes), nil
}

func (b *basket) measurement() *measurement {
	m := &measurement{Methods: &b.Methods, names: b.names, n: b.Window}
	m.sample, m.failure = b.window.Sample()
	for _, s := range b.series {
		m.exposures = append(m.exposures, exposure(s.pair, b.Currency, b.Methods.Positions, s.filter.Forecast(), s.nextScale(b.grid)))
	}
	return m
}

// fillRow reports whether this bar gives a row, and if so puts it in b.row.
func (b *basket) fillRow() bool {
	moved := 0
	for j, s := range b.series {
		if !s.ready || s.stale() {
			return false
		}
		if s.moved {
			moved++
		}
		b.row[j] = orientation(s.pair, b.Currency) * s.residual
	}
	return isRow(moved, len(b.series), b.Interval)
}

// isRow says whether a bar in which moved of d pairs had a return is a row.
// Within a day a pair without a tick has not moved; a daily one is missing.
func isRow(moved, d int, interval Interval) bool {
	return moved == d || moved > 0 && interval != Daily
}

func (b *basket) checkQuality(t time.Time) []alerts.Alert {
	var raised []alerts.Alert
	for j, s := range b.series {
		raised = append(raised, b.quality.Stale(t, b.names[j], s.stale(), s.lastPriced())...)
		raised = append(raised, b.quality.Filter(t, b.names[j], filterProblem(s.filter))...)
		raised = append(raised, b.quality.Diagnostics(t, b.names[j], s.failures)...)
	}
	return raised
}

func (s *returnSeries) lastPriced() time.Time {
	if s.price == 0 {
		return time.Time{}
	}
	return unix(s.priced.label)
}

func filterProblem(f *filter.Filter) string {
	switch status := f.Status(); {
	case status == filter.Converged || status == filter.TooShort:
		return ""
	case f.Params() != nil:
		return status.Explain() + ", so it keeps its last good fit"
	default:
		return status.Explain() + ", so it uses a moving average of squared returns"
	}
}

func (b *basket) announce(records []Record, raised []alerts.Alert) []Record {
	for _, a := range raised {
		header := newHeader("alert", b.Name, b.fingerprint, stamp(a.Time), string(a.Tail), string(a.Kind), a.Subject)
		records = append(records, &Alert{Header: header, Alert: a})
	}
	return records
}
