package protocol_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

// twoSites has no declared rates. Oslo has two racks, and Lima none; racks gives the workers of those three.
func twoSites(t *testing.T, racks [3]int) (n *route.Network, workers []int) {
	t.Helper()
	tree, _, err := topology.Parse("sites.yaml", []byte(`switches: [{name: top}, {name: oslo, parent: top},
  {name: a, parent: oslo}, {name: b, parent: oslo}, {name: lima, parent: top}]`))
	if err != nil {
		t.Fatal(err)
	}
	n = &route.Network{Tree: tree, Members: map[int]*route.Member{route.Coordinator: {}}}
	for i, rack := range []string{"a", "b", "lima"} {
		sw, _ := tree.Index(rack)
		for range racks[i] {
			id := len(n.Members)
			name := fmt.Sprint("w", id)
			n.Members[id] = &route.Member{ID: id, Name: name, Switch: sw, Addr: name, Host: &route.Host{Name: name, Switch: sw}}
			workers = append(workers, id)
		}
	}
	return n, workers
}

func TestSitesOfAnySizeSendOneCopyOverALongLink(t *testing.T) {
	for _, c := range []struct {
		racks   [3]int
		trip    time.Duration
		oneCopy bool
		epochs  int
	}{
		{[3]int{8, 0, 2}, 100 * time.Millisecond, true, 2},
		{[3]int{5, 3, 1}, 100 * time.Millisecond, true, 2},
		{[3]int{2, 0, 2}, 100 * time.Millisecond, true, 1},
		{[3]int{8, 0, 2}, 2 * time.Millisecond, false, 1},
	} {
		n, workers := twoSites(t, c.racks)
		lima, _ := n.Tree.Index("lima")
		j := protocol.NewJob(protocol.JobConfig{
			Options: route.Options{Strategy: placement.SMCStripes}, Workers: workers,
			Plan: func(r route.Request) (*route.Layout, error) { return route.Plan(n, r) },
		})
		for plans := 0; j.Stale(); plans++ {
			if plans == 5 {
				t.Fatalf("%+v: the job plans for ever", c)
			}
			out, _ := j.Replan()
			for _, m := range slices.Clone(out) {
				p, _ := m.Body.(protocol.Prepare)
				ready := protocol.Ready{Epoch: p.Epoch, RoundTrips: map[int]time.Duration{}}
				for _, parent := range p.Route.Parents {
					if (n.Members[m.To].Switch == lima) != (n.Members[parent.ID].Switch == lima) {
						ready.RoundTrips[parent.ID] = c.trip
					}
				}
				j.Step(m.To, ready)
			}
		}
		epoch, layout := j.Epoch()
		if copies := layout.Plan.Links[lima].Copies; (copies == 1) != c.oneCopy || epoch != c.epochs {
			t.Errorf("%+v: epoch %d puts %v copies on the link between the sites", c, epoch, copies)
		}
		if rate, host := layout.Plan.Links[lima].Rate, layout.Plan.HostLinks[0].Rate; rate != 1 || host != 1 {
			t.Errorf("%+v: the report would have the rates %v and %v, though none is known", c, rate, host)
		}
	}
}
