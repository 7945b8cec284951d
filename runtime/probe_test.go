package runtime_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func shapedRacks() runtime.CoordinatorConfig {
	return runtime.CoordinatorConfig{Shape: true, Tree: tree(`
- {name: top, rate: 30Mbit, host_rate: 80Mbit, in_path: true}
- {name: left, parent: top, rate: 40Mbit, workers: 2, hosts: "spare9", capacity: 3}
- {name: right, parent: top, rate: 40Mbit, workers: 1}`)}
}

func TestProbeFillsInADeclaredTree(t *testing.T) {
	if testing.Short() {
		t.Skip("fills links for some seconds")
	}
	c := start(t, shapedRacks(), nil, "left", "right")
	var stages []string
	report := must(c.client.Probe(c.patience(), runtime.ProbeSpec{}, func(p runtime.Progress) {
		if stages = append(stages, p.Stage); len(stages) == 1 {
			_, err := c.client.Probe(c.patience(), runtime.ProbeSpec{}, nil)
			wantError(t, err, "another probe is running")
		}
	}))
	found, _, err := topology.Parse("report", report.Topology)
	if err != nil || report.Discovered || !slices.Contains(stages, "measuring links") {
		t.Fatalf("%v, with the stages %q and the report %+v", err, stages, report)
	}
	// The bounds are wide because other tests share the processors.
	near := func(got, want float64) bool { return got > want/2 && got < want*1.3 }
	top, left := found.Switch(0), found.Switch(1)
	if !near(top.Rate, 0.03) || top.Proxy != topology.ProxyInPath || !near(left.Rate, 0.04) || !near(left.HostRate, 0.08) ||
		left.Hosts != "spare9,w[0-1]" || left.Workers != 2 || left.Capacity != 3 {
		t.Errorf("the topology is %s", report.Topology)
	}
}

func TestProbeKeepsRatesThatASlowerLinkHides(t *testing.T) {
	if testing.Short() {
		t.Skip("fills links for some seconds")
	}
	c := start(t, runtime.CoordinatorConfig{Shape: true, Tree: tree(`
- {name: top, rate: 10Mbit, host_rate: 80Mbit}
- {name: near, parent: top, rate: 400Mbit, workers: 2}
- {name: far, parent: top, rate: 20Mbit, workers: 1}`)}, nil, "top", "near", "far")
	report := must(c.client.Probe(c.patience(), runtime.ProbeSpec{}, nil))
	found, _, err := topology.Parse("report", report.Topology)
	if err != nil || found.Switch(1).Rate != 0.4 || found.HostRate(2) != 0.08 {
		t.Errorf("%v, with the links %+v and the topology %s", err, report.Switches, report.Topology)
	}
}

func TestProbeKeepsToItsBounds(t *testing.T) {
	c := start(t, shapedRacks(), nil, "left", "right")
	const most = 1 << 20
	report := must(c.client.Probe(c.patience(), runtime.ProbeSpec{MaxBytes: most}, nil))
	if !strings.Contains(strings.Join(report.Notes, "\n"), "reached its limit") || report.Bytes > 2*most*int64(len(report.Hosts)) {
		t.Errorf("it sent %d bytes, with the notes %q", report.Bytes, report.Notes)
	}
	_, err := c.client.Probe(c.patience(), runtime.ProbeSpec{MaxSeconds: 0.1}, nil)
	wantError(t, err, "reached its limit")
	_, err = c.client.Probe(c.patience(), runtime.ProbeSpec{MaxBytes: -1}, nil)
	wantError(t, err, "cannot be negative")
}

func TestProbeNamesWhatItLacks(t *testing.T) {
	c := start(t, oneSwitch(2), nil)
	closed := false
	_, err := c.client.Probe(c.patience(), runtime.ProbeSpec{}, func(runtime.Progress) {
		if !closed {
			closed = true
			c.workers["w1"].Close()
		}
	})
	wantError(t, err, "w1 was lost")
	_, err = c.client.Probe(c.patience(), runtime.ProbeSpec{}, nil)
	wantError(t, err, "at least 2 hosts")
}
