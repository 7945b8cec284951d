package local

import (
	"context"
	"slices"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
)

// InProcess starts a cluster whose members all run in this process, and returns
// once they have joined. The context bounds the start only.
func InProcess(ctx context.Context, cfg Config) (*Cluster, error) {
	proxies, workers, err := membersOf(cfg.Tree)
	if err != nil {
		return nil, err
	}
	run := func(ctx context.Context, join string, failed func(error)) {
		common := cluster.Config{Join: join, Bind: hostOf(join), Key: cfg.Key, Insecure: cfg.Insecure, SlowGossip: crowded(cfg.Tree)}
		failed(Serve(ctx, slices.Concat(proxies, workers), func(ctx context.Context, m Member) (Daemon, error) {
			if slices.Contains(proxies, m) {
				return runtime.StartProxy(ctx, runtime.ProxyConfig{Config: common, Name: m.Name, Switch: m.Switch, Ops: cfg.Ops})
			}
			return runtime.StartWorker(ctx, runtime.WorkerConfig{
				Config: common, Name: m.Name, Switch: m.Switch, DataDir: cfg.DataDir, Tasks: cfg.Tasks, Ops: cfg.Ops,
			})
		}))
	}
	return start(ctx, cfg, len(proxies), []runner{run})
}
