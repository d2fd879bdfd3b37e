package service

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// health holds when each stage last heard from Kafka, or nil while it has no share.
type health struct {
	barStage, basketStage atomic.Pointer[time.Time]
}

const readyWithin = 10 * time.Second

func (h *health) problem() string {
	for _, stage := range []struct {
		name  string
		heard *time.Time
	}{{"bar", h.barStage.Load()}, {"basket", h.basketStage.Load()}} {
		if stage.heard == nil {
			return "the " + stage.name + " stage has not joined its group and caught up"
		}
		if time.Since(*stage.heard) > readyWithin {
			return "the " + stage.name + " stage has lost touch with Kafka"
		}
	}
	return ""
}

func (s *Service) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.metrics.Registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if problem := s.health.problem(); problem != "" {
			http.Error(w, problem, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	return mux
}

func (s *Service) serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{Handler: s.handler(), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	s.log.Info("listening", "address", listener.Addr().String())
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
