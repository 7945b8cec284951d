package runtime_test

import (
	"context"
	"math"
	"testing"
	"time"

	"github.com/tributary/tributary/runtime"
)

func TestReportsSayWhoMergedAndWhatEachHostMade(t *testing.T) {
	c := start(t, twoRacks(), tasks, "top", "a", "b")
	forwarded := c.run(runtime.Spec{Task: "once", Strategy: "all-red"})
	striped := c.run(runtime.Spec{Task: "once", Strategy: "smc-stripes"})
	if len(forwarded.Hosts) != 5 || len(striped.Hosts) != 5 {
		t.Fatalf("%d and %d hosts, want 5", len(forwarded.Hosts), len(striped.Hosts))
	}
	if h := striped.Hosts[0]; striped.Congestion <= 1 || h.Congestion != h.Copies || forwarded.Hosts[0].MeasuredCongestion != 0 {
		t.Errorf("with no rate declared, stripes have a congestion of %v, and a host has %+v", striped.Congestion, h)
	}
	merging := 0
	for i, h := range forwarded.Hosts {
		if h.Merges || h.Workers != 1 {
			t.Errorf("with no aggregation: %+v", h)
		}
		// What crossed a host's link with no aggregation is its own message. Headers vary by a few bytes.
		for _, own := range []int64{h.OwnBytes, striped.Hosts[i].OwnBytes} {
			if math.Abs(float64(own)/float64(h.Up.RawBytes)-1) > 0.02 {
				t.Errorf("%s made %d bytes, and sent %d", h.Name, own, h.Up.RawBytes)
			}
		}
		if striped.Hosts[i].Merges {
			merging++
		}
	}
	if merging < 2 {
		t.Errorf("%d hosts merge stripes", merging)
	}
}

func TestAHealthyJobDoesNotWaitForEveryWorker(t *testing.T) {
	c := start(t, oneSwitch(3), map[string]runtime.Task{"pausing": func(ctx context.Context, r *runtime.Rank) error {
		for {
			if err := once(ctx, r); err != nil {
				return err
			}
			time.Sleep(10 * time.Millisecond) // so that every worker spends most of its time between rounds
		}
	}})
	c.background(t.Context(), runtime.Spec{Task: "pausing"})
	c.await("a second and a half of rounds", func(j runtime.JobStatus) bool {
		if j.Rounds > 0 && len(j.WaitingFor) == 3 {
			t.Fatalf("after %d rounds, it waits for %q", j.Rounds, j.WaitingFor)
		}
		return j.Rounds > 10 && j.Seconds > 1.5
	})
}
