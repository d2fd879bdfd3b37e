//go:build unix

package e2e

import (
	"errors"
	"io"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/fxtail/fxtail/internal/testkit"
)

// BenchmarkTicksToBars compares a replica with a bare fetch of the same ticks, on
// fresh topics in each round. Its basket stays in warm-up, so that the bar stage
// is what is measured.
func BenchmarkTicksToBars(b *testing.B) {
	const bars = 100
	l := load{pairs: 30, baskets: 1, interval: time.Minute, ticksPerBar: 1500}
	ticks := float64(bars * l.pairs * l.ticksPerBar)
	var shares []float64
	for b.Loop() {
		r := newRig(b, l, bars)
		final := r.lastClosed(bars)
		r.fill(bars)
		began := time.Now()
		r.fetchBare()
		bare := ticks / time.Since(began).Seconds()

		p := r.replica()
		readings, last := r.watch(p, 50*time.Millisecond, func(s reading) bool { return s.ticks >= ticks && !s.row.Before(final) })
		p.end(syscall.SIGTERM)
		if last.rejected > 0 {
			b.Fatalf("%.0f ticks were rejected", last.rejected)
		}
		ours := (ticks - readings[0].ticks) / last.at.Sub(readings[0].at).Seconds()
		shares = append(shares, 100*ours/bare)
		b.Logf("%.0f ticks/s to bars, at %.0f ns of CPU each; %.0f fetched bare", ours, last.cpuSeconds/ticks*1e9, bare)
	}
	slices.Sort(shares)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(quantile(shares, 0.5), "median-%-of-bare")
}

// fetchBare reads the partitions side by side, and drops each record unread.
func (r *rig) fetchBare() {
	ranges, err := r.Ranges(r.Context(), r.Topics.Ticks)
	testkit.Must(r, err)
	client := r.bareClient()
	group, ctx := errgroup.WithContext(r.Context())
	for partition, held := range ranges {
		group.Go(func() error {
			request := &kafka.FetchRequest{Topic: r.Topics.Ticks, Partition: partition, MinBytes: 1, MaxBytes: 1 << 20, MaxWait: time.Second}
			for request.Offset < held.End {
				reply, err := client.Fetch(ctx, request)
				if err == nil {
					err = reply.Error
				}
				for err == nil {
					var record *kafka.Record
					if record, err = reply.Records.ReadRecord(); err == nil {
						request.Offset = record.Offset + 1
						_, _ = record.Key.Close(), record.Value.Close() // so that kafka-go reuses its buffers
					}
				}
				if !errors.Is(err, io.EOF) {
					return err
				}
			}
			return nil
		})
	}
	testkit.Must(r, group.Wait())
}
