package service

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fxtail/fxtail/internal/broker"
	"github.com/fxtail/fxtail/internal/config"
	"github.com/fxtail/fxtail/internal/embedded"
	"github.com/fxtail/fxtail/internal/produce"
	"github.com/fxtail/fxtail/internal/testkit"
	"github.com/fxtail/fxtail/internal/testkit/market"
	"github.com/fxtail/fxtail/pipeline"
)

// cluster is a set of fresh topics: on the brokers that FXTAIL_KAFKA names, or
// else on an embedded one.
type cluster struct {
	*testing.T
	config *config.Config
	client *broker.Client
	logged testkit.Buffer
}

func newCluster(t *testing.T) *cluster {
	t.Parallel()
	c := market.Config(t, "")
	c.Ticks.IdleAfter = time.Second
	c.Kafka.TopicPrefix = fmt.Sprintf("test-%s-%d", strings.ReplaceAll(t.Name(), "/", "-"), time.Now().UnixNano())
	c.Kafka.Brokers = strings.Split(os.Getenv("FXTAIL_KAFKA"), ",")
	if c.Kafka.Brokers[0] == "" {
		fake, err := embedded.Start()
		testkit.Must(t, err)
		t.Cleanup(fake.Close)
		c.Kafka.Brokers = fake.ListenAddrs()
	}
	client := broker.New(c.Kafka, testLog(t))
	t.Cleanup(client.Close)
	testkit.Must(t, client.EnsureTopics(t.Context(), client.Topics.Ticks))
	return &cluster{T: t, config: c, client: client}
}

func testLog(t *testing.T) *slog.Logger { return slog.New(slog.NewTextHandler(t.Output(), nil)) }

// replica is a running service.
type replica struct {
	*Service
	t    *testing.T
	url  string
	stop func() error
	done chan struct{}
}

func (c *cluster) start(prepare ...func(*Service)) *replica {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(c, err)
	own := *c.config
	s, err := New(&own, slog.New(slog.NewTextHandler(io.MultiWriter(c.Output(), &c.logged), nil)))
	testkit.Must(c, err)
	r := &replica{Service: s, t: c.T, url: "http://" + listener.Addr().String(), done: make(chan struct{})}
	for _, p := range prepare {
		p(r.Service)
	}
	ctx, cancel := context.WithCancel(context.Background())
	var result error
	go func() {
		defer close(r.done)
		result = r.Run(ctx, listener)
	}()
	r.stop = sync.OnceValue(func() error {
		cancel()
		<-r.done
		return result
	})
	c.Cleanup(func() { _ = r.stop() })
	return r
}

func (r *replica) get(path string) (status int, body string) { return testkit.Get(r.url + path) }

func (r *replica) awaitReady() {
	r.t.Helper()
	testkit.Eventually(r.t, "the replica is ready", func() bool {
		status, _ := r.get("/readyz")
		return status == http.StatusOK
	})
}

// await returns once the replica has published the bar of the last tick.
func (r *replica) await(ticks market.Ticks) {
	r.t.Helper()
	testkit.Eventually(r.t, "the last bar is published", func() bool {
		select {
		case <-r.done:
			r.t.Fatalf("the service ended: %v", r.stop())
		default:
		}
		return r.Board.Through().After(ticks[len(ticks)-1].Time)
	})
}

func (c *cluster) send(ticks market.Ticks) {
	testkit.Must(c, produce.Run(c.Context(), c.client, func(p *produce.Producer) error { return ticks.Each(p.Send) }))
}

func (c *cluster) read(topic string) (lines []string) {
	testkit.Must(c, c.client.ReadAll(c.Context(), topic, func(m broker.Message) error {
		lines = append(lines, string(m.Value))
		return nil
	}))
	return lines
}

// sameAsReplay compares both output topics with replay, byte for byte.
func (c *cluster) sameAsReplay(ticks market.Ticks) {
	c.Helper()
	records := ticks.Records(c, c.config)
	for kind, topic := range map[string]string{"estimate": c.client.Topics.Estimates, "alert": c.client.Topics.Alerts} {
		market.Same(c, c.read(topic), market.Lines(c, records, func(h pipeline.Header) bool { return h.Type == kind }))
	}
}

// sameAsReplayByBasket allows baskets to interleave, and records to be repeated.
func (c *cluster) sameAsReplayByBasket(ticks market.Ticks) {
	c.Helper()
	seen, got := map[string]bool{}, map[pipeline.Header][]string{}
	for _, line := range append(c.read(c.client.Topics.Estimates), c.read(c.client.Topics.Alerts)...) {
		var h pipeline.Header
		testkit.Must(c, json.Unmarshal([]byte(line), &h))
		if h.ID = ""; !seen[line] {
			seen[line], got[h] = true, append(got[h], line)
		}
	}
	records := ticks.Records(c, c.config)
	if len(seen) != len(records) {
		c.Errorf("%d distinct records, want %d", len(seen), len(records))
	}
	for stream, lines := range got {
		market.Same(c, lines, market.Lines(c, records, func(h pipeline.Header) bool { return h.Type == stream.Type && h.Basket == stream.Basket }))
	}
}
