package coordinator

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/mailbox"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/topology"
)

// These tests run on a clock that jumps ahead whenever everything waits, so their sleeps take no time.

var oneSwitch = topology.Switch{Name: "s0", Rate: 1, Capacity: 1}

// settle lets the coordinator do all that it has reason to.
func settle() { time.Sleep(time.Second) }

func TestWorkersLostTogetherMakeOneEpoch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newMadeUpCluster(t, nil, oneSwitch)
		workers := c.addWorkers(30, "s0")
		j := c.submit(t.Context(), control.Spec{MinSize: 1})
		settle()
		for _, w := range workers[10:] {
			w.leave()
			time.Sleep(2 * time.Millisecond)
		}
		settle()
		if v := j.View(); workers[0].epoch.Load() != 2 || len(v.Events) != 1 || v.Layout.Plan.Workers != 10 {
			t.Errorf("the job is in epoch %d with %d workers, after %v", workers[0].epoch.Load(), v.Layout.Plan.Workers, v.Events)
		}
	})
}

// A rank that was dropped may wake and call Admit while the others are in the middle of a step.
func TestOnlyARankAtWorkAdmitsReplacements(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newMadeUpCluster(t, nil, oneSwitch)
		workers := c.addWorkers(3, "s0")
		join := func(worker, rank int) {
			spec := control.Spec{MinSize: 1, Replace: true}
			workers[worker].say(0, control.JoinRequest{Request: 1, Group: "g", Rank: rank, Size: 2, Spec: spec, NeedsAdmit: true})
			settle()
		}
		join(0, 0)
		join(1, 1)
		const job = 1
		workers[1].say(job, protocol.Finished{Rank: 1, Quit: "it gave up"})
		join(2, 1)
		for _, caller := range []int{1, 0} {
			workers[caller].say(job, control.Admit{Request: 2, Rank: caller})
			if settle(); (workers[2].epoch.Load() > 0) != (caller == 0) {
				t.Errorf("after the Admit of rank %d, the replacement is in epoch %d", caller, workers[2].epoch.Load())
			}
		}
	})
}

func TestNothingWaitsOnTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		unread, blocked := io.Pipe()
		defer unread.Close()
		c := newMadeUpCluster(t, slog.New(slog.NewTextHandler(blocked, nil)), oneSwitch)
		workers := c.addWorkers(3, "s0")
		j := c.submit(t.Context(), control.Spec{MinSize: 1})
		settle()
		workers[2].leave()
		time.Sleep(time.Minute)
		if v := j.View(); v.Ended || len(v.Events) != 1 || c.starts.Load() != 3+2 {
			t.Errorf("the job is %+v, and has sent %d Starts", v.State, c.starts.Load())
		}
	})
}

func TestRunningJobTakesUpCapacityThatAnotherFrees(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newMadeUpCluster(t, nil, oneSwitch)
		c.add(cluster.Proxy, "s0", "", false)
		c.addWorkers(4, "s0")
		ctx, cancel := context.WithCancel(t.Context())
		c.submit(ctx, control.Spec{})
		settle()
		second := c.submit(t.Context(), control.Spec{})
		settle()
		if l := second.View().Layout; len(l.Plan.Aggregators) > 0 || !strings.Contains(l.Unavailable[0], "held by job 1") {
			t.Fatalf("beside the first job, the second has %v: %q", l.Plan.Aggregators, l.Unavailable)
		}
		cancel()
		settle()
		if l, held := second.View().Layout, c.View().Holders["s0"]; len(l.Plan.Aggregators) != 1 || l.Unavailable[0] != "" || !slices.Equal(held, []int{2}) {
			t.Errorf("after the first job, the second has %v: %q, and s0 is held by %v", l.Plan.Aggregators, l.Unavailable, held)
		}
	})
}

func TestJobWaitsBrieflyForMembersToComeBack(t *testing.T) {
	for _, again := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			c, start := newMadeUpCluster(t, nil, oneSwitch), time.Now()
			c.add(cluster.Worker, "w0", "s0", again)
			back := make(chan struct{})
			go func() {
				defer close(back)
				for i := 1; i < 5; i++ {
					time.Sleep(250 * time.Millisecond)
					c.add(cluster.Worker, fmt.Sprint("w", i), "s0", again)
				}
			}()
			workers, waited := c.submit(t.Context(), control.Spec{}).Workers(), time.Since(start)
			if <-back; again && (len(workers) != 5 || waited > 5*time.Second) || !again && waited > 0 {
				t.Errorf("after a restart (%v), the job waited %v, and has %v", again, waited, workers)
			}
		})
	}
}

// The plan changes in the job's only round, and the report has the new one only if that has carried something.
func TestReportHasTheLastPlanThatRan(t *testing.T) {
	for _, ranOn := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			c := newMadeUpCluster(t, nil, oneSwitch)
			workers := c.addWorkers(2, "s0")
			j := c.submit(t.Context(), control.Spec{K: new(1)})
			report := func(epoch int) {
				workers[0].say(0, control.Traffic{Ranks: []control.Activity{{Job: j.id, Rank: protocol.Activity{Started: 1, Epoch: epoch, Chunks: 9}}}})
			}
			settle()
			report(1)
			c.add(cluster.Proxy, "s0", "", false)
			if settle(); workers[0].epoch.Load() != 2 {
				t.Fatal("the plan has not changed in mid-round")
			}
			if ranOn {
				report(2)
			}
			for rank, w := range workers {
				w.say(j.id, protocol.Finished{Rank: rank, Rounds: 1})
			}
			<-j.Ended()
			if v := j.View(); v.Err != nil || (len(v.Layout.Plan.Aggregators) == 1) != ranOn {
				t.Errorf("the new plan ran (%v), and the report has %v, %v", ranOn, v.Layout.Plan.Aggregators, v.Err)
			}
		})
	}
}

func TestJobWhoseQueueIsFullFailsAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newMadeUpCluster(t, nil, oneSwitch)
		c.cfg.Apps = map[string]App{"stuck": func(ctx context.Context, _ *Job) (Destination, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		}}
		c.addWorkers(1, "s0")
		stuck, other := c.submit(t.Context(), control.Spec{App: "stuck"}), c.submit(t.Context(), control.Spec{})
		body := make([]byte, frame.MaxBody)
		for range mailbox.MaxBytes/frame.MaxBody + 1 {
			c.deliver(protocol.Letter{Frame: frame.Frame{Kind: frame.Up, Job: stuck.id, Body: body}})
		}
		if settle(); !strings.Contains(fmt.Sprint(stuck.State().Err), "stood still") || other.State().Ended {
			t.Errorf("the job is %+v, and the other %+v", stuck.State(), other.State())
		}
	})
}
