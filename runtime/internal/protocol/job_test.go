package protocol_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A loneJob is a job of stripes on workers 2 to 5, whose members do nothing but say Ready.
type loneJob struct {
	*protocol.Job
	network *route.Network
}

func startLoneJob(changes ...func(*protocol.JobConfig)) loneJob {
	n, workers := oneRack(4)
	cfg := protocol.JobConfig{
		Options: route.Options{Strategy: placement.SMCStripes}, Workers: workers, MinSize: 1,
		Plan: func(r route.Request) (*route.Layout, error) { return route.Plan(n, r) },
		Name: func(id int) string { return fmt.Sprint("member ", id) },
		Lost: func(int) error { return nil },
	}
	for _, change := range changes {
		change(&cfg)
	}
	j := loneJob{protocol.NewJob(cfg), n}
	j.replan()
	return j
}

func (j loneJob) replan() {
	out, _ := j.Replan()
	for _, m := range slices.Clone(out) {
		if p, ok := m.Body.(protocol.Prepare); ok {
			j.Step(m.To, protocol.Ready{Epoch: p.Epoch})
		}
	}
}

func (j loneJob) dials(from, to int) bool {
	_, layout := j.Epoch()
	return slices.ContainsFunc(layout.Routes[from].Parents, func(p route.Parent) bool { return p.ID == to })
}

func TestMemberThatCannotBeReachedIsTriedLaterEachTime(t *testing.T) {
	j, now := startLoneJob(), time.Duration(0)
	for _, want := range []time.Duration{2 * time.Second, 4 * time.Second, 8 * time.Second} {
		epoch, _ := j.Epoch()
		j.Step(2, protocol.Broken{Epoch: epoch, Parent: 3})
		if j.replan(); j.dials(2, 3) || j.dials(4, 3) {
			t.Fatal("the new plan does not go around member 3")
		}
		since := now
		for len(j.Step(route.Coordinator, protocol.Tick{Now: now})) == 0 && now < time.Hour {
			now += time.Second
		}
		if now-since != want {
			t.Errorf("it was tried after %v, want %v", now-since, want)
		}
		j.Step(2, protocol.Mended{Parent: 3})
		j.Step(route.Coordinator, protocol.Tick{Now: now})
		if j.replan(); !j.dials(2, 3) {
			t.Fatal("member 3 is not used again")
		}
	}
}

// Whoever has its address by then would take the trial for a new connection, and drop the one that works.
func TestMemberThatIsLostIsNeverTried(t *testing.T) {
	broken, lost := protocol.Broken{Epoch: 1, Parent: 3}, protocol.MemberLost{Member: 3}
	for _, news := range [][]any{{broken, lost}, {lost, broken}} {
		j := startLoneJob()
		delete(j.network.Members, 3)
		for _, event := range news {
			j.Step(2, event)
		}
		j.replan()
		if out := j.Step(route.Coordinator, protocol.Tick{Now: time.Hour}); len(out) > 0 {
			t.Errorf("after %+v, the job sends %+v", news, out)
		}
	}
}
