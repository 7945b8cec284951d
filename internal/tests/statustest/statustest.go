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
	job := runtime.JobStatus{
		Report: runtime.Report{
			ID: 1, Name: "steady", Strategy: plan.Strategy, K: k, Aggregators: plan.Aggregators, Workers: plan.Workers,
			Congestion: plan.Congestion, MeasuredCongestion: plan.Congestion, Seconds: 2.5, Rounds: 10,
		},
		State: runtime.Running, RoundSeconds: 0.25, Progress: runtime.Progress{Stage: "summing", Done: 10, Total: 40, Unit: "rounds"},
	}
	status := runtime.Status{
		Time:    time.Date(2026, 1, 1, 12, 0, 0, 0, time.Local),
		Members: []runtime.MemberStatus{{Name: "coordinator", Role: cluster.Coordinator, Alive: true}},
	}
	for _, l := range plan.Links {
		up, down := traffic(l.Messages, l.Rate, plan.Congestion), traffic(1, l.Rate, plan.Congestion)
		congestion := float64(l.Messages) / l.Rate
		job.Links = append(job.Links, runtime.LinkReport{Link: l, Congestion: congestion, MeasuredCongestion: congestion, Up: up, Down: down})

		s := runtime.SwitchStatus{Name: l.Switch, Parent: l.Parent, Rate: l.Rate, Proxy: true, Workers: l.Workers, Up: up, Down: down}
		if l.Aggregator {
			s.HeldBy = []int{job.ID}
		}
		status.Switches = append(status.Switches, s)
		status.Members = append(status.Members, runtime.MemberStatus{Name: s.Name, Role: cluster.Proxy, Switch: s.Name, Alive: true})
		for i := range l.Workers {
			status.Members = append(status.Members, runtime.MemberStatus{Name: fmt.Sprint(s.Name, "-w", i), Role: cluster.Worker, Switch: s.Name, Alive: true})
		}
	}
	status.Jobs = []runtime.JobStatus{job}
	return status
}

func traffic(messages int, rate, worst float64) runtime.Traffic {
	n, share := int64(10*messages), float64(messages)/rate/worst
	t := runtime.Traffic{Messages: n, Frames: 32 * n, Bytes: n * 1e6, RawBytes: n * 2e6, Throughput: share * rate * 1e9 / 8, Utilization: share}
	if share == 1 {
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
