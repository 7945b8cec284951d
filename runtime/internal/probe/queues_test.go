package probe

import (
	"maps"
	"slices"
	"testing"
	"time"
)

func (n *network) Quiet(Way) bool     { return false }
func (n *network) Rate(w Way) float64 { return n.rates[w.Link] }

// locate has light probes wait for 5 ms on some ways, and on every host for its processor.
func (n *network) locate(processor time.Duration, full ...Way) []Way {
	w, waits := NewWatch(n.Tree, false, n.Reaches), map[Flow]Wait{}
	for _, f := range w.Pairs {
		wait := Wait{processor, processor}
		for _, way := range n.Path(f) {
			if slices.Contains(full, way) {
				wait.Out += 5 * time.Millisecond
			}
			if slices.Contains(full, Way{way.Link, !way.Down}) {
				wait.Back += 5 * time.Millisecond
			}
		}
		if wait.Queued() {
			waits[f] = wait
		}
	}
	return slices.Collect(maps.Keys(w.Locate(waits, nil, n)))
}

func TestLocatesAnyQueue(t *testing.T) {
	for _, top := range []shape{racks(1, 8), racks(1, 2, 3, 3), racks(1, 2, 2, 2, 2), pods(3, 1, racks(1, 4, 4, 4))} {
		n := newNetwork(1, top)
		for v := range n.Parent {
			for _, way := range []Way{{v, false}, {v, true}} {
				if got := n.locate(0, way); len(n.below[v]) < n.Hosts && !slices.Equal(got, []Way{way}) {
					t.Errorf("among %d hosts, a queue at %v is put at %v", n.Hosts, way, got)
				}
			}
		}
		if got := n.locate(2 * time.Millisecond); slices.ContainsFunc(got, func(w Way) bool { return w.Link >= n.Hosts }) {
			t.Errorf("busy processors are taken for queues at %v", got)
		}
		if pairs := len(NewWatch(n.Tree, false, n.Reaches).Pairs); pairs > 2*len(n.Parent) {
			t.Errorf("%d links take %d pairs", len(n.Parent), pairs)
		}
	}
}

func TestOfTwoLinksInSeriesTheSlowerHasTheQueue(t *testing.T) {
	n := newNetwork(1, shape{below: []shape{{rate: 10, hosts: 3}, {rate: 1, hosts: 3}}})
	for _, way := range []Way{{8, false}, {8, true}} {
		if got := n.locate(0, way); !slices.Equal(got, []Way{way}) {
			t.Errorf("a queue at %v is put at %v", way, got)
		}
	}
}
