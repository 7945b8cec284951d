package coordinator

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/probe"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

var ratedSwitch = topology.Switch{Name: "s0", Rate: 2, HostRate: 2}

// crawl has a member report for some seconds that frames queue for a link, which carries 100 Mbit/s.
func (m *madeUpMember) crawl(l route.Link) {
	const bytes = 3_750_000
	counts := meter.Counts{Bytes: bytes, BackedUp: meter.Interval, BackedUpBytes: bytes}
	for range 10 {
		m.say(0, control.Traffic{Links: []meter.Reading{{Job: 1, Way: meter.Way{Link: l}, Counts: counts}}})
		time.Sleep(meter.Interval)
	}
	time.Sleep(5 * time.Second)
}

func TestAProbeBesideAJobCallsNoLinkSlow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newMadeUpCluster(t, nil, ratedSwitch)
		workers := c.addWorkers(2, "s0")
		m, err := c.beginProbe(t.Context(), ProbeOptions{})
		if err != nil {
			t.Fatal(err)
		}
		workers[0].crawl(m.link(0))
		if slow := c.View().Slow; len(slow) > 0 {
			t.Errorf("by the job's share, the slow links are %v", slow)
		}
		half := &probe.Result{Links: []probe.Link{{Up: probe.Rate{Gbits: 1, Proof: probe.Exact}}}}
		for _, beside := range []bool{true, false} {
			c.mu.Lock()
			c.keepRates(&Probed{Numbering: m.Numbering, Result: half}, beside)
			c.mu.Unlock()
			if settle(); (len(c.View().Slow) == 0) != beside {
				t.Errorf("beside a job (%v), the slow links are %v", beside, c.View().Slow)
			}
		}
	})
}

func TestALinkStaysSlowUntilAReloadChangesItsRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newMadeUpCluster(t, nil, ratedSwitch)
		c.addWorkers(1, "s0")[0].crawl(route.Link{Name: "s0"})
		for _, rate := range []float64{ratedSwitch.Rate, 0.1} {
			tree, err := topology.New([]topology.Switch{{Name: "s0", Rate: rate}})
			if err == nil {
				err = c.SetTree(tree)
			}
			settle()
			if v := c.View(); err != nil || (len(v.Slow) == 0) != (rate == 0.1) || len(v.Rates) != len(v.Slow) {
				t.Errorf("declared at %v: %v, and the slow links are %v, for plans %v", rate, err, v.Slow, v.Rates)
			}
		}
	})
}

func TestAHostsLinkIsForgottenTenMinutesAfterItWent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		c := newMadeUpCluster(t, slog.New(slog.NewTextHandler(&log, nil)), ratedSwitch)
		workers := c.addWorkers(2, "s0")
		way := meter.Way{Link: c.View().Members[workers[0].peer.id].Host.Link()}
		workers[0].crawl(way.Link)
		for i, w := range workers {
			time.Sleep(rememberDead + time.Minute)
			w.leave()
			settle()
			if v, kept := c.View(), i == 0; (v.Slow[way.Link] > 0) != kept || (v.Links[way].Bytes > 0) != kept {
				t.Errorf("after %d have left, the slow links are %v, and the totals %v", i+1, v.Slow, v.Links)
			}
		}
		if c.close(); strings.Contains(log.String(), "is back") {
			t.Errorf("the log has %s", log.String())
		}
	})
}

func TestAJobFromBeforeAReloadCrowdsNoLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newMadeUpCluster(t, nil, topology.Switch{Name: "s0", Rate: 1})
		workers := c.addWorkers(2, "")
		j := c.submit(t.Context(), control.Spec{})
		tree, err := topology.New([]topology.Switch{{Name: "core", Rate: 1}, {Name: "rack", Parent: "core", Rate: 1, Hosts: "w[0-1]"}})
		if err == nil {
			err = c.SetTree(tree)
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, throughput := range []float64{1e8, 0} {
			workers[0].say(0, control.Traffic{Links: []meter.Reading{{Job: j.id, Way: meter.Way{Link: route.Link{Name: "s0"}}, Recent: meter.Rates{Throughput: throughput}}}})
			c.mu.Lock()
			now := link.Clock()
			crowded := c.seemsCrowded(now, meter.Way{Link: route.Link{Name: "rack"}}, 1, nil, c.strayThroughput(now), true)
			c.mu.Unlock()
			if crowded != (throughput == 0) {
				t.Errorf("while the job sends %v bytes a second, a queue is taken for other people's: %v", throughput, crowded)
			}
		}
	})
}
