package runtime

import (
	"context"
	"maps"
	"slices"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/member"
)

// ProxyConfig describes a proxy.
type ProxyConfig struct {
	cluster.Config
	// Name is that of its switch, unless Switch is given.
	Name string
	// Parent adds the switch to the coordinator's tree, with a link of Rate Gbit/s, 1 by default.
	Parent string
	Rate   float64
	// Ops are operations beyond those built in.
	Ops map[string]agg.Merger
	// Switch makes it one of several proxies of that switch, each on a spare host.
	// Its Name is then by default made of the host's name and the process's ID.
	Switch string
}

// A Proxy merges for a switch, in the jobs whose plans say so. If it runs on the switch
// itself, it also forwards the messages of those that follow the paper's strategies.
type Proxy struct{ member *member.Member }

// StartProxy returns a proxy that the coordinator has admitted. It tries until
// ctx ends or it is refused. After that, ctx does not matter.
func StartProxy(ctx context.Context, cfg ProxyConfig) (*Proxy, error) {
	if cfg.Name == "" && cfg.Switch != "" {
		cfg.Name = defaultName()
	}
	m, err := member.Start(ctx, member.Config{
		Config: cfg.Config, Self: cluster.Member{Role: cluster.Proxy, Name: cfg.Name, Switch: cfg.Switch}, Ops: findOps(cfg.Ops),
		Hello: control.Hello{Parent: cfg.Parent, Rate: cfg.Rate, Ops: slices.Sorted(maps.Keys(cfg.Ops))},
	})
	if err != nil {
		return nil, err
	}
	return &Proxy{m}, nil
}

// Wait returns nil when ctx ends or the proxy is closed. A proxy that loses its
// coordinator joins again by itself; if it is then refused, Wait says why.
func (p *Proxy) Wait(ctx context.Context) error { return p.member.Wait(ctx) }

// Close leaves the cluster. Jobs go around the proxy at once.
func (p *Proxy) Close() { p.member.Close() }
