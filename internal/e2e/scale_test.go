//go:build unix

package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"
)

// BenchmarkManyBaskets takes 200 baskets through FXTAIL_BARS of history, and then
// watches them on a live feed. The status page's charts are the last thing to grow:
// they are full after 19,000 bars.
func BenchmarkManyBaskets(b *testing.B) {
	const liveFor = 30 * time.Second
	history := setting("FXTAIL_BARS", warmBars)
	r := newRig(b, load{pairs: 30, baskets: 200, interval: time.Second, ticksPerBar: 10}, history)
	p := r.replica()
	r.goLive()
	_, caughtUp := r.watch(p, 5*time.Second, r.isCurrent)
	r.mustBeAtWork(caughtUp)
	live, last := r.watch(p, 1300*time.Millisecond, func(s reading) bool { return s.at.Sub(caughtUp.at) > liveFor })

	// A bar can close once its end is as old as the allowance for lateness.
	behind := sorted(live, func(s reading) float64 {
		return float64((s.at.Sub(s.row) - r.interval - r.Config.Ticks.Lateness) / r.interval)
	})
	b.ReportMetric(quantile(behind, 1), "most-bars-behind")
	b.ReportMetric((last.cpuSeconds-caughtUp.cpuSeconds)/last.at.Sub(caughtUp.at).Seconds(), "live-cores")
	b.ReportMetric(quantile(sorted(live, func(s reading) float64 { return s.residentMB }), 1), "live-MB")
	b.ReportMetric(caughtUp.cpuSeconds, "history-cpu-s")
	b.ReportMetric(r.peakMB(p), "peak-MB")
}

// BenchmarkBarsPartition measures the work that more replicas cannot share: each
// reads the whole bars topic. With one basket, little else is left.
func BenchmarkBarsPartition(b *testing.B) {
	for _, size := range []struct{ pairs, partitions, bars int }{{30, 6, 10_000}, {300, 6, 4000}, {300, 48, 4000}} {
		b.Run(fmt.Sprintf("%d-pairs-%d-partitions", size.pairs, size.partitions), func(b *testing.B) {
			r := newRig(b, load{pairs: size.pairs, partitions: size.partitions, baskets: 1, interval: time.Second, ticksPerBar: 1}, size.bars)
			final := r.lastClosed(size.bars)
			r.fill(size.bars)
			pass := func(name string) {
				p := r.replica()
				readings, last := r.watch(p, 100*time.Millisecond, func(s reading) bool { return !s.row.Before(final) })
				r.mustBeAtWork(last)
				closes := float64(size.pairs * size.bars)
				b.ReportMetric(closes/last.at.Sub(readings[0].at).Seconds(), name+"-closes/s")
				b.ReportMetric(last.cpuSeconds/closes*1e6, name+"-cpu-µs/close")
				p.end(syscall.SIGTERM)
			}
			pass("write")
			// A basket with a new name is built from the first bar, and no tick is left to read.
			r.replicaConfig = strings.Replace(r.replicaConfig, "basket0", "renamed", 1)
			pass("read")
			b.ReportMetric(0, "ns/op")
		})
	}
}
