// Package statustest makes up a cluster's status, for tests of what shows one.
package statustest

import (
	"fmt"
	"testing"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// Steady returns a cluster in which one job with k aggregators has sent ten rounds
// of 1 MB messages, and fills its busiest link.
func Steady(t testing.TB, tree *topology.Tree, k int) runtime.Status {
	t.Helper()
	plan, err := placement.Place("smc", placement.Problem{Tree: tree, K: k})
	if err != nil {
		t.Fatal(err)
	}
	status := start(plan, func(int) bool { return true })
	for _, l := range plan.Links {
		for i := range l.Workers {
			status.Members = append(status.Members, runtime.MemberStatus{Name: fmt.Sprint(l.Switch, "-w", i), Role: cluster.Worker, Switch: l.Switch, Alive: true})
		}
	}
	return status
}

// Striped is like [Steady] for a job in stripes, on the tree that a topology's list of switches describes.
// Host i has the address 10.0.0.i, counted from 1, and a worker wi or a proxy pi.
func Striped(t testing.TB, switches string) runtime.Status {
	t.Helper()
	tree, _, err := topology.Parse("test", []byte("switches: "+switches))
	if err != nil {
		t.Fatal(err)
	}
	plan, err := placement.Place(placement.SMCStripes, placement.Problem{Tree: tree, K: placement.NoLimit})
	if err != nil {
		t.Fatal(err)
	}
	status := start(plan, tree.InPath)
	job := &status.Jobs[0]
	for i, l := range plan.HostLinks {
		n := i + 1
		m := runtime.MemberStatus{Name: fmt.Sprint("w", n), Role: cluster.Worker, Switch: l.Switch, Alive: true}
		if l.Workers == 0 {
			m.Name, m.Role = fmt.Sprint("p", n), cluster.Proxy
		}
		address, both := fmt.Sprintf("10.0.%d.%d", n/256, n%256), traffic(l.Copies, l.Rate, plan.Congestion)
		h := runtime.HostStatus{Name: address, Address: address, Switch: l.Switch, Members: []string{m.Name}, Rate: l.Rate, Up: both, Down: both}
		part := runtime.HostReport{HostStatus: h, Workers: l.Workers, Merges: l.Merges, OwnBytes: int64(l.Workers) * 20e6, Copies: l.Copies, MeasuredCopies: l.Copies}
		status.Members, status.Hosts, job.Hosts = append(status.Members, m), append(status.Hosts, h), append(job.Hosts, part)
	}
	return status
}

// start returns a cluster with a plan's switches, their own proxies, and its job.
func start(plan placement.Plan, hasProxy func(i int) bool) runtime.Status {
	job := runtime.JobStatus{
		Report: runtime.Report{
			ID: 1, Name: "steady", Strategy: plan.Strategy, K: plan.K, Aggregators: plan.Aggregators, Workers: plan.Workers,
			Congestion: plan.Congestion, MeasuredCongestion: plan.Congestion, Seconds: 2.5, Rounds: 10,
		},
		State: runtime.Running, RoundSeconds: 0.25, Progress: runtime.Progress{Stage: "summing", Done: 10, Total: 40, Unit: "rounds"},
	}
	status := runtime.Status{
		Time:    time.Date(2026, 1, 1, 12, 0, 0, 0, time.Local),
		Members: []runtime.MemberStatus{{Name: "coordinator", Role: cluster.Coordinator, Alive: true}},
	}
	for i, l := range plan.Links {
		up, down := traffic(l.Copies, l.Rate, plan.Congestion), traffic(min(l.Copies, 1), l.Rate, plan.Congestion)
		congestion := l.Copies / l.Rate
		job.Links = append(job.Links, runtime.LinkReport{Link: l, MeasuredCopies: l.Copies, Congestion: congestion, MeasuredCongestion: congestion, Up: up, Down: down})

		s := runtime.SwitchStatus{Name: l.Switch, Parent: l.Parent, Rate: l.Rate, Proxy: hasProxy(i), Workers: l.Workers, Up: up, Down: down}
		if l.Aggregator {
			s.HeldBy = []int{job.ID}
		}
		if status.Switches = append(status.Switches, s); s.Proxy {
			status.Members = append(status.Members, runtime.MemberStatus{Name: s.Name, Role: cluster.Proxy, Switch: s.Name, Alive: true})
		}
	}
	status.Jobs = []runtime.JobStatus{job}
	return status
}

// traffic fills a link as far as its congestion is the worst. One without a rate carries 100 Mbit/s for each copy.
func traffic(copies, rate, worst float64) runtime.Traffic {
	t := runtime.Traffic{Messages: int64(10 * copies), Frames: int64(320 * copies), Bytes: int64(copies * 10e6), RawBytes: int64(copies * 20e6), Throughput: copies * 1e8 / 8}
	if rate > 0 && worst > 0 {
		t.Utilization = copies / rate / worst
		t.Throughput = t.Utilization * rate * 1e9 / 8
	}
	if t.Utilization == 1 {
		t.BackedUp, t.BackedUpSeconds = 0.8, 2
	}
	return t
}

// KillProxy makes a switch's proxy dead.
func KillProxy(status *runtime.Status, name, reason string) {
	for i, m := range status.Members {
		if m.Role == cluster.Proxy && m.Name == name {
			status.Members[i].Alive, status.Members[i].Reason = false, reason
		}
	}
	for i, s := range status.Switches {
		if s.Name == name {
			status.Switches[i].Proxy = false
		}
	}
}
