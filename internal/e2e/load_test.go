//go:build unix

package e2e

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/fxtail/fxtail/pipeline"
)

// load describes the ticks and the baskets of a benchmark. Every pair has the same
// number of ticks, evenly spaced, and every setting not named here has its default.
type load struct {
	pairs, baskets int
	interval       time.Duration
	ticksPerBar    int // of one pair
	partitions     int // of the ticks topic
}

const basketSize = 5

// madeUpPair returns USDAAA, USDAAB and so on.
func madeUpPair(i int) pipeline.Pair {
	return pipeline.Pair(fmt.Sprintf("USD%c%c%c", 'A'+i/26/26, 'A'+i/26%26, 'A'+i%26))
}

// config uses every pair before it draws baskets at random.
func (l load) config() string {
	text := fmt.Sprintf("interval: %ds\ncalendar: 24x7\nbaskets:\n", l.interval/time.Second)
	rng := rand.New(rand.NewPCG(1, 0))
	for basket := range l.baskets {
		var pairs []string
		for j, pair := range rng.Perm(l.pairs)[:basketSize] {
			if (basket+1)*basketSize <= l.pairs {
				pair = basket*basketSize + j
			}
			pairs = append(pairs, string(madeUpPair(pair)))
		}
		text += fmt.Sprintf("  - {name: basket%d, pairs: [%s]}\n", basket, strings.Join(pairs, ", "))
	}
	return text
}

// walk makes ticks cheaply enough to leave the cores to the service. Its returns have
// GARCH volatility and a joint t distribution, so fits and estimates do their usual work.
type walk struct {
	load
	// next is the start of the next bar.
	next time.Time
	// pace, if set, is called before each round of one tick for every pair.
	pace func(stamp time.Time)

	rng    *rand.Rand
	prices []walkingPrice
}

type walkingPrice struct {
	pair                  pipeline.Pair
	price, step, variance float64
}

// newWalk starts so many bars ago.
func newWalk(l load, bars int) *walk {
	w := &walk{load: l, next: time.Now().Truncate(l.interval).Add(-time.Duration(bars) * l.interval), rng: rand.New(rand.NewPCG(2, 0))}
	for i := range l.pairs {
		w.prices = append(w.prices, walkingPrice{pair: madeUpPair(i), price: 1, variance: 1})
	}
	return w
}

// run stops early, without an error, when ctx ends.
func (w *walk) run(ctx context.Context, bars int, send func(*pipeline.Tick) error) error {
	var tick pipeline.Tick
	for ; bars > 0 && ctx.Err() == nil; bars-- {
		w.drawBar()
		for round := range w.ticksPerBar {
			if tick.Time = w.next.Add(w.interval * time.Duration(round) / time.Duration(w.ticksPerBar)); w.pace != nil {
				w.pace(tick.Time)
			}
			for i := range w.prices {
				p := &w.prices[i]
				p.price *= 1 + p.step
				tick.Pair = p.pair
				tick.Bid.SetFinite(int64(p.price*1e6), -6)
				tick.Ask.SetFinite(int64(p.price*1e6)+100, -6)
				if err := send(&tick); err != nil {
					return err
				}
			}
		}
		w.next = w.next.Add(w.interval)
	}
	return nil
}

func (w *walk) drawBar() {
	// The sum of three exponentials is half a chi-squared with 6 degrees of freedom.
	scale := math.Sqrt(2 / (w.rng.ExpFloat64() + w.rng.ExpFloat64() + w.rng.ExpFloat64()))
	common := w.rng.NormFloat64()
	for i := range w.prices {
		p := &w.prices[i]
		move := math.Sqrt(p.variance) * scale * (0.6*common + 0.8*w.rng.NormFloat64())
		p.step, p.variance = 2e-4*move/float64(w.ticksPerBar), 0.03+0.07*move*move+0.9*p.variance
	}
}
