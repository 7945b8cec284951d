package runtime

import (
	"context"
	"net/http"
	"sync"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/coordinator"
	"github.com/tributary/tributary/runtime/internal/httpapi"
	"github.com/tributary/tributary/topology"
)

// CoordinatorConfig describes a coordinator.
type CoordinatorConfig struct {
	cluster.Config
	// Tree is the topology; nil is one switch, named "/". A member adds to it
	// if its switch is a path such as /oslo/rack2, or if it is a proxy with a Parent.
	Tree *topology.Tree
	// HTTP is where to serve the API, 127.0.0.1:7980 by default.
	HTTP string
	// Site, if set, makes the handler for all paths that are not the API's. It is guarded like the API.
	//
	// Deprecated: This is for Tributary's own packages. Serve [Coordinator.Status] from a server of your own.
	Site func(*Coordinator) http.Handler

	Apps map[string]App
	// Ops are operations beyond those built in.
	Ops map[string]agg.Merger
	// Shape holds every link to its declared rate.
	Shape bool
	// NoLightProbes keeps idle hosts from sending each other the small packets that find queues.
	NoLightProbes bool
}

// A Coordinator admits members, plans jobs, and runs their apps.
type Coordinator struct {
	inner   *coordinator.Coordinator
	api     *httpapi.Server
	serving sync.WaitGroup
}

// StartCoordinator binds its ports and starts to serve. After that, ctx does not matter.
func StartCoordinator(ctx context.Context, cfg CoordinatorConfig) (*Coordinator, error) {
	apps := map[string]coordinator.App{}
	for name, app := range cfg.Apps {
		if app != nil {
			apps[name] = app.inside
		}
	}
	api, err := httpapi.Listen(ctx, cfg.HTTP, cfg.Key, cfg.Insecure)
	if err != nil {
		return nil, err
	}
	inner, err := coordinator.Start(ctx, coordinator.Config{Config: cfg.Config, Tree: cfg.Tree, Apps: apps, Ops: findOps(cfg.Ops), Shape: cfg.Shape, NoLightProbes: cfg.NoLightProbes})
	if err != nil {
		api.Close()
		return nil, err
	}
	c := &Coordinator{inner: inner, api: api}
	routes := c.routes(cfg.Site)
	inner.Log.Info("ready", "join", c.Addr(), "url", c.URL(), "switches", inner.View().Tree.Len())
	c.serving.Go(func() { api.Serve(routes) })
	return c, nil
}

// Addr returns the address that members join.
func (c *Coordinator) Addr() string { return c.inner.Self().Addr.String() }

// URL returns that of the HTTP API.
func (c *Coordinator) URL() string { return c.api.URL(c.inner.Self().Addr.Addr()) }

// Await returns once at least that many proxies and workers are alive.
func (c *Coordinator) Await(ctx context.Context, proxies, workers int) error {
	return c.inner.Await(ctx, proxies, workers)
}

// SetTree replaces the topology. Jobs that are running keep the old one to their end. Each live member
// gets the switch that it would get if it joined now; if one would be refused, nothing changes.
func (c *Coordinator) SetTree(tree *topology.Tree) error { return c.inner.SetTree(tree) }

// Close fails the jobs that are running and releases the ports. Members wait for a coordinator to come back.
func (c *Coordinator) Close() {
	c.inner.StopJobs() // so that their clients are told why
	c.api.Close()
	c.serving.Wait()
	c.inner.Close()
}
