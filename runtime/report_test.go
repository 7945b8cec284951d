package runtime_test

import (
	"math"
	"testing"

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
