package route

import (
	"testing"
	"time"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

func TestChunksFollowTheSlowestLinkThatIsCrossed(t *testing.T) {
	for rate, want := range map[float64]int{0.01: 32 << 10, 0.2: 32 << 10, 0.5: 128 << 10, 1: 256 << 10, 100: 256 << 10} {
		s := newSetting([]topology.Switch{{Name: "core", Rate: 0.001, HostRate: 100}, {Name: "rack", Parent: "core", Rate: rate}}, "")
		if got := s.ChunkSize([]int{s.add(0, 1).ID, s.add(1, 1).ID}); got != want {
			t.Errorf("at %v Gbit/s, chunks have %d bytes, want %d", rate, got, want)
		}
	}
}

func TestUsersLimitBoundsTheWindow(t *testing.T) {
	s := racks(2, 2, placement.SMCStripes)
	s.Window = 600 << 10
	if w := s.plan(t).Routes[1].Window; w.Bytes != 600<<10 || w.Most != 600<<10 {
		t.Errorf("the window is %+v", w)
	}
}

func TestRoundTripCoversAChunksWholeWay(t *testing.T) {
	// Each rack is a site, and the coordinator is at a third.
	for app, want := range map[bool]time.Duration{false: time.Second, true: 2 * time.Second} {
		s := racks(2, 2, placement.SMCStripes)
		s.App = app
		layout, trips := s.plan(t), RoundTrips{}
		for id, r := range layout.Routes {
			trips[id] = map[int]time.Duration{}
			for _, parent := range r.Parents {
				if s.Members[id].Switch != s.Members[parent.ID].Switch {
					trips[id][parent.ID] = time.Second
				}
			}
		}
		if got := layout.RoundTrip(trips); got != want {
			t.Errorf("with an app %v, the round trip is %v, want %v", app, got, want)
		}
	}
}
