package overview

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/display/draw"
	"github.com/tributary/tributary/internal/tests/statustest"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

func TestBusiestIsThatOfPlace(t *testing.T) {
	random, ofHosts := rand.New(rand.NewPCG(1, 2)), 0
	for range 100 {
		switches := []string{fmt.Sprintf("{name: s0, host_rate: %d, workers: 2}", 1+random.IntN(4))}
		for i := range random.IntN(6) {
			switches = append(switches, fmt.Sprintf("{name: s%d, parent: s%d, rate: %d, workers: %d}", i+1, random.IntN(i+1), 1+random.IntN(4), random.IntN(5)))
		}
		text := "[" + strings.Join(switches, ", ") + "]"
		tree, _, _ := topology.Parse("test", []byte("switches: "+text))
		plan, err := placement.Place(placement.SMCStripes, placement.Problem{Tree: tree, K: placement.NoLimit})
		if err != nil {
			t.Fatal(err)
		}
		status := statustest.Striped(t, text)
		// Counts of stripes tremble with what is in flight.
		for i := range status.Jobs[0].Hosts {
			status.Jobs[0].Hosts[i].MeasuredCopies *= 0.97 + 0.06*random.Float64()
		}
		i, ofHost := draw.Busiest(plan)
		got := Live(&status).Busiest()
		at := got.Name
		if got.Host {
			at = got.Parent
			ofHosts++
		}
		if got.Host != ofHost || at != plan.Links[i].Switch || math.Abs(got.Congestion()-plan.Congestion) > 1e-6 {
			t.Errorf("%s: the busiest is the %v with %v, and place has %s (a host: %v) with %v", text, got, got.Congestion(), plan.Links[i].Switch, ofHost, plan.Congestion)
		}
	}
	if ofHosts == 0 || ofHosts == 100 {
		t.Errorf("a host's link was the busiest %d times of 100", ofHosts)
	}
}

func TestBusiestGoesByCopiesAndNotByThroughput(t *testing.T) {
	status := statustest.Steady(t, topology.Example(), 2)
	status.Switches[0].Up.Throughput *= 9 // as when merged word counts are much larger
	if got := Live(&status).Busiest(); got.Name != "s5" {
		t.Errorf("the busiest is %v, want s5", got)
	}
}

func TestWithoutRatesTheBusiestHasMostCopies(t *testing.T) {
	status := statustest.Striped(t, "[{name: r, host_rate: 1, workers: 4}]")
	for i := range status.Hosts {
		status.Hosts[i].Rate, status.Jobs[0].Hosts[i].Rate = 0, 0
	}
	status.Jobs[0].Hosts[2].MeasuredCopies = 3
	scene := Live(&status)
	if got := scene.Busiest(); got.String() != "link of host 10.0.0.3 (w3)" || got.Load() != "3 copies a round" || scene.LeftOut() != got {
		t.Errorf("the busiest is the %v, with %s", got, got.Load())
	}
}

func TestWhoMerges(t *testing.T) {
	for switches, want := range map[string]string{
		"[{name: r, host_rate: 1, workers: 4}]":                "4 workers",
		"[{name: r, host_rate: 1, workers: 2, spares: 1}]":     "2 workers",
		"[{name: r, host_rate: 1, workers: 4, spares: 1}]":     "4 workers and 1 spare",
		"[{name: r, host_rate: 1, workers: 4, in_path: true}]": "1 proxy in path",
	} {
		status := statustest.Striped(t, switches)
		if got := Mergers(&status.Jobs[0].Report); got != want {
			t.Errorf("%s: %q, want %q", switches, got, want)
		}
		if kind := Live(&status).Switches[0].Kind; kind != Plain && !strings.HasSuffix(want, "in path") {
			t.Errorf("%s: the switch is drawn as %q, though it runs no program", switches, kind)
		}
	}
}
