// Package ranks starts the cluster that the ranks of a training job bring with them.
//
// One rank on each host starts a process, which runs that host's worker. The
// process beside rank 0 also runs the coordinator. The ranks themselves carry
// an [Invitation] from there to the other hosts.
package ranks

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// A Setup is what a rank tells the process that it starts.
type Setup struct {
	Invitation
	Name   string `json:"name"`   // of the worker
	Switch string `json:"switch"` // a name, or a path such as /oslo/rack2
	// Address is where the others reach this host, if the rank could tell.
	// Without an invitation the process runs the coordinator there.
	Address string `json:"address"`
}

// An Invitation says how to join a cluster.
type Invitation struct {
	Join string `json:"join"`
	Key  string `json:"key"` // empty if the user gives each host a key
}

// Config is what the user has set. All of it is optional.
type Config struct {
	runtime.CoordinatorConfig
	Interface string                         // the network interface to use, unless Bind is set
	LoadTree  func() (*topology.Tree, error) // called only on the coordinator's host
}

// A Host is one host's part of the cluster.
type Host struct {
	Invitation
	Worker *runtime.Worker

	name        string               // of the worker
	coordinator *runtime.Coordinator // nil on all hosts but one
}

// Start returns once the host's worker has joined. The context bounds the start only.
func Start(ctx context.Context, cfg Config, setup Setup) (*Host, error) {
	h := &Host{Invitation: setup.Invitation, name: setup.Name}
	var err error
	if cfg.Bind == "" && cfg.Interface != "" {
		cfg.Bind, err = addressOf(cfg.Interface)
	}
	if err == nil && h.Join == "" {
		err = h.startCoordinator(ctx, cfg, setup.Address)
	}
	if err == nil {
		err = h.startWorker(ctx, cfg.Config, setup.Switch)
	}
	if err != nil {
		h.Close()
		return nil, err
	}
	return h, nil
}

func (h *Host) startCoordinator(ctx context.Context, cfg Config, address string) (err error) {
	if cfg.LoadTree != nil {
		if cfg.Tree, err = cfg.LoadTree(); err != nil {
			return err
		}
	}
	if cfg.Key == nil {
		cfg.Key = cluster.NewKey()
		h.Key = cfg.Key.Encode()
	}
	if cfg.Advertise != "" {
		cfg.Advertise, address = nextPort(cfg.Advertise), "" // it may be that of a NAT, with any interface behind it
	}
	cfg.Bind = nextPort(cmp.Or(cfg.Bind, address, "0.0.0.0"))
	if h.coordinator, err = runtime.StartCoordinator(ctx, cfg.CoordinatorConfig); err != nil {
		return err
	}
	h.Join = h.coordinator.Addr()
	return nil
}

func (h *Host) startWorker(ctx context.Context, cfg cluster.Config, onSwitch string) (err error) {
	cfg.Join = h.Join
	if h.Key != "" {
		if cfg.Key, err = cluster.ParseKey(h.Key); err != nil {
			return err
		}
	}
	if cfg.Bind == "" {
		if cfg.Bind, err = addressToward(ctx, h.Join); err != nil {
			return err
		}
	}
	h.Worker, err = runtime.StartWorker(ctx, runtime.WorkerConfig{Config: cfg, Name: h.name, Switch: onSwitch})
	return err
}

// Linger returns when the other hosts no longer need this one, or ctx ends.
// Their ranks may outlast rank 0, in a group of their own or to hear that it was lost.
func (h *Host) Linger(ctx context.Context) {
	other := func(m runtime.MemberStatus) bool { return m.Alive && m.Role == cluster.Worker && m.Name != h.name }
	for h.coordinator != nil && slices.ContainsFunc(h.coordinator.Status().Members, other) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(100 * time.Millisecond):
		}
	}
}

// Close stops what the host runs.
func (h *Host) Close() {
	if h.Worker != nil {
		h.Worker.Close()
	}
	if h.coordinator != nil {
		h.coordinator.Close()
	}
}
