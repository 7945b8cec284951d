package runtime_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
)

func TestNameIsRefusedOnlyWhileItsOwnerLives(t *testing.T) {
	c := start(t, oneSwitch(1), tasks)
	_, err := runtime.StartWorker(t.Context(), runtime.WorkerConfig{Config: c.member(), Name: "w0"})
	wantError(t, err, `a worker named "w0" is already alive`)
	c.run(runtime.Spec{Task: "once"})

	c.workers["w0"].Close()
	c.startWorker("w0", "s0")
	if members := c.coordinator.Status().Members; len(members) != 3 || !members[2].Alive {
		t.Errorf("got %+v", members)
	}
}

func TestProxyAddsItsSwitch(t *testing.T) {
	c := start(t, oneSwitch(0), tasks)
	each(3, func(i int) { // in any order
		if i == 0 {
			c.startWorker("w0", "low")
			return
		}
		cfg := []runtime.ProxyConfig{1: {Name: "low", Parent: "mid"}, 2: {Name: "mid", Parent: "s0", Rate: 0.5}}[i]
		cfg.Config = c.member()
		t.Cleanup(must(runtime.StartProxy(t.Context(), cfg)).Close)
	})
	if report := c.run(runtime.Spec{Task: "once"}); len(report.Links) != 3 || report.MeasuredCongestion != 2 {
		t.Errorf("got %+v", report)
	}
	_, err := runtime.StartWorker(t.Context(), runtime.WorkerConfig{Config: c.member(), Switch: "lwo"})
	wantError(t, err, `no switch "lwo"`)
}

func TestWorkerFindsItsSwitch(t *testing.T) {
	cfg := runtime.CoordinatorConfig{HTTP: ":0", Tree: tree(`[{name: top}, {name: a, parent: top, hosts: "n[1-2]"}, {name: b, parent: top}]`)}
	cfg.Bind = ":0"
	coordinator := must(runtime.StartCoordinator(t.Context(), cfg))
	defer coordinator.Close()
	for path, want := range map[string]string{"n2": "a", "top.b.n7": "b", "top.unknown.n8": "top"} {
		t.Setenv("SLURM_TOPOLOGY_ADDR", path)
		t.Cleanup(must(runtime.StartWorker(t.Context(), runtime.WorkerConfig{Config: cluster.Config{Join: coordinator.Addr()}, Name: path})).Close)
		if !slices.ContainsFunc(coordinator.Status().Members, func(m runtime.MemberStatus) bool { return m.Name == path && m.Switch == want }) {
			t.Errorf("%s is not on switch %s", path, want)
		}
	}
}

func TestMemberNeedsTheKey(t *testing.T) {
	cfg := oneSwitch(0)
	cfg.Key = cluster.NewKey()
	c := start(t, cfg, nil)
	for want, key := range map[string]*cluster.Key{"has none": nil, "different key": cluster.NewKey()} {
		_, err := runtime.StartWorker(t.Context(), runtime.WorkerConfig{Config: cluster.Config{Join: c.coordinator.Addr(), Key: key}})
		wantError(t, err, want, "--key-file")
	}
	if members := c.coordinator.Status().Members; len(members) != 2 {
		t.Errorf("got %+v", members)
	}
}

func TestOtherProtocolVersionIsNamed(t *testing.T) {
	future := must(cluster.Start(t.Context(), cluster.Config{Bind: ":0"}, cluster.Member{Role: cluster.Coordinator, Name: "c", Protocol: 99}))
	cfg := runtime.ProxyConfig{Config: cluster.Config{Join: future.Self().Addr.String()}, Name: "s0"}
	_, err := runtime.StartProxy(t.Context(), cfg)
	wantError(t, err, "protocol version 99 and this member version 2")

	future.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err = runtime.StartProxy(ctx, cfg)
	wantError(t, err, "cannot join")
}
