// Package prober is one member's part in measuring the network, on connections of its own: the
// experiments of package probe, light probes, and the counters of its host's interface.
// It dials only whom the coordinator names, and sends only to a member that knows that coordinator.
package prober

import (
	"cmp"
	"context"
	"net/netip"
	"sync"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/route"
)

// DialTime bounds the opening of one connection.
const DialTime = 4 * time.Second

// Config describes a prober.
type Config struct {
	Coordinator     string // its ID in gossip
	CoordinatorAddr string
	Key             *cluster.Key
	Addr            netip.Addr // the member's own
	// Tell sends a message to the coordinator. It must not block.
	Tell func(message any)
	// Shape holds a connection that has come in over a path to the rates of its links.
	Shape func(conn *link.Conn, path route.Path, shaper string)
}

// A Prober is safe for concurrent use.
type Prober struct {
	cfg        Config
	ctx        context.Context
	goroutines sync.WaitGroup

	mu         sync.Mutex
	experiment *experiment // the latest
	watch      watch
}

// New returns a prober whose work ends with ctx.
func New(ctx context.Context, cfg Config) *Prober { return &Prober{cfg: cfg, ctx: ctx} }

// Wait returns when the context has ended, and so has all that Handle began.
func (p *Prober) Wait() { p.goroutines.Wait() }

// Handle takes a message from the coordinator, and reports whether it was one for a prober. It never blocks.
func (p *Prober) Handle(message any, settings control.Settings) bool {
	switch m := message.(type) {
	case control.OpenFlows:
		if e := p.join(m.Experiment); e != nil {
			for _, f := range m.Flows {
				p.goroutines.Go(func() { p.open(e, f, m.Ping, settings) })
			}
		}
	case control.Flood:
		if e := p.join(m.Experiment); e != nil {
			e.begin(m)
		}
	case control.CloseFlows:
		if e := p.join(m.Experiment); e != nil {
			e.end()
		}
	case control.Watch:
		p.setWatch(m)
	default:
		return false
	}
	return true
}

// Serve welcomes another member's connection, and returns when it has ended.
func (p *Prober) Serve(conn *link.Conn, s control.Sound) {
	if s.Coordinator != p.cfg.Coordinator {
		return
	}
	if s.Experiment == 0 {
		defer context.AfterFunc(p.ctx, conn.Close)()
		control.Send(conn, 0, control.Welcome{})
		answerPings(conn)
	} else if e := p.join(s.Experiment); e != nil {
		control.Send(conn, 0, control.Welcome{})
		p.cfg.Shape(conn, s.Flow.Path, s.Shaper)
		p.run(e, conn, s.Flow.Number, s.Flow.Pull)
	}
}

func (p *Prober) dial(ctx context.Context, s control.Sound) (*link.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, DialTime)
	defer cancel()
	s.Coordinator = p.cfg.Coordinator
	conn, _, err := control.Greet(ctx, cmp.Or(s.Flow.Addr, p.cfg.CoordinatorAddr), p.cfg.Key, s)
	return conn, err
}
