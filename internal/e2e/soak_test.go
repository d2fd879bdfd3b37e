//go:build unix

package e2e

import (
	"testing"
	"time"
)

// BenchmarkSoak watches one replica's memory and goroutines while FXTAIL_TICKS pass through it.
func BenchmarkSoak(b *testing.B) {
	l := load{pairs: 30, baskets: 10, interval: time.Minute, ticksPerBar: 30}
	soak(b, l, setting("FXTAIL_TICKS", 50_000_000)/(l.pairs*l.ticksPerBar)+1)
}

// BenchmarkLongHistory runs one basket for long after all its buffers have filled.
func BenchmarkLongHistory(b *testing.B) {
	soak(b, load{pairs: 5, baskets: 1, interval: time.Minute, ticksPerBar: 1}, 120_000)
}

func soak(b *testing.B, l load, bars int) {
	r := newRig(b, l, bars)
	first, final, p := r.next, r.lastClosed(bars), r.replica()
	b.ResetTimer()
	r.stream(bars)
	readings, last := r.watch(p, 500*time.Millisecond, func(s reading) bool {
		return !s.row.Before(final) && int(s.ticks) >= bars*l.pairs*l.ticksPerBar
	})
	r.mustBeAtWork(last)

	// Go cuts a benchmark's log at ten lines.
	var fifths [5][]reading
	for _, s := range readings {
		if s.baskets > 0 {
			fifth := min(4, int(s.row.Sub(first)/l.interval)*5/bars)
			fifths[fifth] = append(fifths[fifth], s)
		}
	}
	for i, fifth := range fifths {
		resident := sorted(fifth, func(s reading) float64 { return s.residentMB })
		heap := sorted(fifth, func(s reading) float64 { return s.heapMB })
		goroutines := sorted(fifth, func(s reading) float64 { return s.goroutines })
		b.Logf("fifth %d, median and most: %.0f and %.0f MB resident, %.0f and %.0f MB heap goal, %.0f and %.0f goroutines", i+1,
			quantile(resident, 0.5), quantile(resident, 1), quantile(heap, 0.5), quantile(heap, 1), quantile(goroutines, 0.5), quantile(goroutines, 1))
	}
	b.ReportMetric(last.ticks, "ticks")
	b.ReportMetric(last.rejected, "rejected")
	b.ReportMetric(last.cpuSeconds, "cpu-s")
	b.ReportMetric(r.peakMB(p), "peak-MB")
}
