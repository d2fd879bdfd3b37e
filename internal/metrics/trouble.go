package metrics

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/fxtail/fxtail/alerts"
	"github.com/fxtail/fxtail/estimators"
	"github.com/fxtail/fxtail/internal/board"
	"github.com/fxtail/fxtail/pipeline"
)

var (
	troubleLevel = describe("fxtail_trouble_level", "The worst market alert that stands: 0 none, 1 info or warning, 2 critical.")
	troubleSince = describe("fxtail_trouble_since_timestamp_seconds", "Onset of each market alert that stands, with the two pairs most involved.", "tail", "kind", "pairs")
)

// standsFor is the number of bars for which an alert about a moment counts as trouble.
var standsFor = map[alerts.Kind]int{alerts.RegimeChange: 250, alerts.JointShock: 5}

// trouble answers which basket, since when and because of which pairs, which
// PromQL cannot work out from the other series.
func (g gauges) trouble(b *board.Basket) {
	level := 0.0
	for _, a := range standing(b) {
		if level = max(level, 1); a.Severity == alerts.Critical {
			level = 2
		}
		g.set(troubleSince, float64(cmp.Or(a.Onset, a.Time).Unix()), string(a.Tail), string(a.Kind), culprits(a, b.Latest[a.Tail]))
	}
	g.set(troubleLevel, level)
}

// standing returns at most one alert of each kind for each tail.
func standing(b *board.Basket) (found []*pipeline.Alert) {
	for _, a := range b.Status.Active {
		if a.State == alerts.Firing && a.Kind != alerts.DataQuality {
			found = append(found, a)
		}
	}
	type subject struct {
		kind alerts.Kind
		tail estimators.Tail
	}
	superseded := map[subject]bool{}
	for _, a := range slices.Backward(b.Alerts) {
		bars, isMoment := standsFor[a.Kind]
		s := subject{a.Kind, a.Tail}
		if isMoment && !superseded[s] && a.Direction != alerts.Down && barsSince(b, a.Tail, a.Time) < bars {
			found = append(found, a)
		}
		superseded[s] = true
	}
	return found
}

// barsSince is a lower bound. It counts estimates, so a weekend ages nothing.
func barsSince(b *board.Basket, tail estimators.Tail, t time.Time) int {
	points := b.History[tail]
	first, _ := slices.BinarySearchFunc(points, t, func(p board.Point, t time.Time) int { return p.Time.Compare(t) })
	return max(0, len(points)-first-1) * b.Config.Every
}

// culprits names only two pairs, which bounds the label. If the alert names none,
// they are the two that share most extremes.
func culprits(a *pipeline.Alert, e *pipeline.Estimate) string {
	pairs := a.Pairs[:min(2, len(a.Pairs))]
	if len(pairs) == 0 && e != nil {
		closest := -1.0
		for i, row := range e.Pairwise {
			for j := range i {
				if row[j] > closest {
					closest, pairs = row[j], []string{e.Pairs[j], e.Pairs[i]}
				}
			}
		}
	}
	return strings.Join(pairs, ", ")
}
