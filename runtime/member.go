package runtime

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
)

// Pauses between attempts to join.
const firstRetry, slowestRetry = 20 * time.Millisecond, time.Second

// A member is what a proxy and a worker share: it joins the cluster, and joins again whenever it is cut off.
type member struct {
	node  *cluster.Node
	log   *slog.Logger
	tls   *tls.Config
	hello control.Hello
	begin func(*session) role

	ctx        context.Context // ends when the member is closed, or refused for good
	stop       context.CancelCauseFunc
	goroutines sync.WaitGroup
}

// A refusal is the coordinator's no.
type refusal control.Welcome

func (r refusal) Error() string { return r.Refusal }

var errClosed = errors.New("this member has left the cluster")

// open binds the member's ports.
func (m *member) open(ctx context.Context, cfg cluster.Config, self cluster.Member) (err error) {
	self.Protocol = control.Version
	if m.node, err = cluster.Start(ctx, cfg, self); err != nil {
		return err
	}
	m.hello.ID = m.node.Self().ID
	m.log, m.tls = logger(cfg).With(string(self.Role), self.Name), tlsConfig(cfg)
	m.ctx, m.stop = context.WithCancelCause(context.Background())
	return nil
}

// join returns once the member has been admitted. If that fails, the member is closed.
func (m *member) join(ctx context.Context) error {
	s, err := m.connect(ctx, true)
	if err != nil {
		m.close()
		return err
	}
	m.goroutines.Go(func() {
		for err == nil {
			cause := s.run()
			if m.ctx.Err() == nil {
				m.log.Warn("lost the coordinator, and will join again", "reason", cause)
			}
			s, err = m.connect(m.ctx, false)
		}
		m.stop(err)
	})
	return nil
}

// connect tries until the member is admitted or there is no hope. A coordinator that
// has just restarted may not know a member's switch yet, which at first is a mistake.
func (m *member) connect(ctx context.Context, first bool) (*session, error) {
	var last error
	for pause := firstRetry; ctx.Err() == nil; pause = min(2*pause, slowestRetry) {
		s, err := m.attempt(ctx)
		var refused refusal
		switch {
		case err == nil:
			m.log.Info("joined", "coordinator", s.coordinator.Addr, "addr", m.node.Self().Addr)
			return s, nil
		case errors.Is(err, cluster.ErrKey), errors.As(err, &refused) && (first || refused.Final):
			return nil, err
		case ctx.Err() != nil:
			continue
		case last == nil || err.Error() != last.Error():
			m.log.Info("waiting to join", "reason", err)
		}
		last = err
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
	return nil, fmt.Errorf("cannot join: %w: %w", cmp.Or(last, errors.New("no answer")), ctx.Err())
}

func (m *member) attempt(ctx context.Context) (*session, error) {
	coordinator, err := m.node.Join(ctx)
	if err != nil {
		return nil, err
	}
	if coordinator.Protocol != control.Version {
		return nil, refusal{Final: true, Refusal: fmt.Sprintf(
			"the coordinator speaks protocol version %d and this member version %d: run the same release everywhere",
			coordinator.Protocol, control.Version)}
	}
	return openSession(ctx, m, coordinator)
}

func (m *member) wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
	case <-m.ctx.Done():
		if err := context.Cause(m.ctx); !errors.Is(err, errClosed) {
			return err
		}
	}
	return nil
}

func (m *member) close() {
	m.stop(errClosed)
	m.goroutines.Wait()
	m.node.Close()
}

func logger(cfg cluster.Config) *slog.Logger {
	return cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
}

func tlsConfig(cfg cluster.Config) *tls.Config {
	if cfg.Key == nil {
		return nil
	}
	return cfg.Key.TLS()
}
