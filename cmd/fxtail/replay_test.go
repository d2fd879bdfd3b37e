package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/fxtail/fxtail/internal/cli"
	"github.com/fxtail/fxtail/internal/testkit"
)

// BenchmarkReplay reads 4000 one-minute bars of five pairs, with more and more ticks in each.
func BenchmarkReplay(b *testing.B) {
	const bars = 4000
	pairs := strings.Fields("EURUSD GBPUSD AUDUSD USDCAD USDCHF")
	config := testkit.Write(b, "fxtail.yaml", fmt.Sprintf("calendar: 24x7\nbaskets: [{name: usd, pairs: [%s]}]", strings.Join(pairs, ", ")))
	for _, perBar := range []int{10, 100} {
		b.Run(fmt.Sprint(bars*perBar*len(pairs), "ticks"), func(b *testing.B) {
			var text strings.Builder
			text.WriteString("time,pair,bid,ask\n")
			rng, logs := rand.New(rand.NewPCG(1, 2)), make([]float64, len(pairs))
			for i := range bars * perBar {
				stamp := time.Unix(1_700_000_000, 0).Add(time.Duration(i) * time.Minute / time.Duration(perBar)).UTC().Format("2006-01-02T15:04:05.000Z")
				for j, pair := range pairs {
					logs[j] += 5e-5 * rng.NormFloat64()
					fmt.Fprintf(&text, "%s,%s,%.5f,%.5f\n", stamp, pair, math.Exp(logs[j]), math.Exp(logs[j])+1e-4)
				}
			}
			path := testkit.Write(b, "ticks.csv", text.String())
			for b.Loop() {
				cmd := newCommand()
				cmd.SetArgs([]string{"replay", "--config", config, path})
				cmd.SetOut(io.Discard)
				cmd.SetErr(io.Discard)
				if status := cli.Execute(b.Context(), cmd); status != 0 {
					b.Fatalf("status %d", status)
				}
			}
		})
	}
}
