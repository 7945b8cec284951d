package probe

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

func (n *network) run(t testing.TB, r Request) *Result {
	t.Helper()
	result, err := Run(n, r)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// compare returns the first way in which a result misdescribes the network.
func (n *network) compare(r *Result) error {
	want, got := subtrees(n.Tree), subtrees(r.Tree)
	if w, g := slices.Sorted(maps.Keys(want)), slices.Sorted(maps.Keys(got)); !slices.Equal(w, g) {
		return fmt.Errorf("found %d switches %.100q, want %d %.100q; notes %q", len(g), g[:min(len(g), 6)], len(w), w[:min(len(w), 6)], r.Notes)
	}
	same := map[int]int{}
	for h := range n.Hosts {
		same[h] = h
	}
	for name, v := range got {
		same[v] = want[name]
	}
	for v, real := range same {
		rate, want := r.Links[v].Rate(), n.rates[real]
		if rate.Gbits == 0 || rate.Gbits > 1.15*want || rate.Proof == Exact && rate.Gbits < 0.85*want {
			return fmt.Errorf("link %d of %v Gbit/s is measured as %+v", v, want, rate)
		}
	}
	return nil
}

func sites(delay time.Duration, all ...shape) shape {
	for i := range all {
		all[i].rate, all[i].delay = 0.3, delay
	}
	return shape{below: all}
}

func pods(n int, rate float64, pod shape) shape {
	pod.rate = rate
	return shape{below: slices.Repeat([]shape{pod}, n)}
}

func TestFindsTheTree(t *testing.T) {
	if testing.Short() {
		t.Skip("a share of errors shows only over many seeds")
	}
	for name, top := range map[string]shape{
		"4,4 at a quarter":    racks(0.25, 4, 4),
		"3,5 at a quarter":    racks(0.25, 3, 5),
		"1,2,5 at a quarter":  racks(0.25, 1, 2, 5),
		"2,2,2,2 at a half":   racks(0.5, 2, 2, 2, 2),
		"1,3,4 at one":        racks(1, 1, 3, 4),
		"2,6 at one":          racks(1, 2, 6),
		"2,3,3 at one":        racks(1, 2, 3, 3),
		"3,5 at two":          racks(2, 3, 5),
		"4,4 at two":          racks(2, 4, 4),
		"2,2 at one":          racks(1, 2, 2),
		"3,4,6 at one":        racks(1, 3, 4, 6),
		"8,8,8 at three":      racks(3, 8, 8, 8),
		"20,30,40,10 at four": racks(4, 20, 30, 40, 10),
		"three sites":         sites(20*time.Millisecond, shape{hosts: 3}, shape{hosts: 1}, shape{hosts: 4}),
		"sites with racks":    sites(2*time.Millisecond, racks(0.5, 2, 3), racks(0.5, 2, 2)),
		"two pods of 3 racks": pods(2, 1, racks(1, 3, 3, 3)),
	} {
		t.Run(name, func(t *testing.T) {
			seeds, most := max(1, 160/top.size()), 0
			var wrong []error
			for seed := range seeds {
				n := newNetwork(uint64(seed), top)
				if err := n.compare(n.run(t, n.request())); err != nil {
					wrong = append(wrong, fmt.Errorf("seed %d: %w", seed, err))
				}
				most = max(most, n.sends)
			}
			// Few pairings tell of a host alone in its rack, or of a link that is hardly oversubscribed, so one run in 20 may err.
			if len(wrong) > seeds/20 {
				t.Error(errors.Join(wrong[:min(len(wrong), 2)]...))
			}
			// An experiment takes a little over half a second.
			if top.size() == 8 && most > 50 {
				t.Errorf("took up to %d experiments", most)
			}
		})
	}
}

func TestSaysWhereItCannotTell(t *testing.T) {
	for name, c := range map[string]struct {
		top   shape
		noise float64
		note  string
	}{
		"no oversubscription":  {racks(5, 3, 5), 0.02, "cannot tell racks apart among w0, w1"},
		"the same, and larger": {racks(30, 30, 30, 30), 0.02, "cannot tell racks apart"},
		"three hosts":          {racks(0.25, 1, 2), 0.02, "that takes 4 hosts"},
		"nothing but noise":    {racks(5, 3, 5), 0.2, "did not settle"},
	} {
		for seed := range uint64(5) {
			n := newNetwork(seed, c.top)
			n.noise = c.noise
			r := n.run(t, n.request())
			if len(subtrees(r.Tree)) > 0 && c.noise < 0.1 || !strings.Contains(strings.Join(r.Notes, "\n"), c.note) {
				t.Errorf("%s, seed %d: found %v, with the notes %q", name, seed, subtrees(r.Tree), r.Notes)
			}
		}
	}
}

func TestFillsInADeclaredTree(t *testing.T) {
	n := newNetwork(1, shape{rate: 2, below: []shape{{rate: 0.5, hosts: 3}, {rate: 1.5, hosts: 3}, {rate: 40, hosts: 3}, {rate: 40, hosts: 3}, {rate: 1}}})
	n.rates[0], n.rates[1] = 0.2, 2.5
	request := n.request()
	request.Tree, request.Outside = n.Tree, true
	r := n.run(t, request)
	for v, l := range r.Links {
		switch rate, want := l.Rate(), n.rates[v]; {
		case len(n.below[v]) == 0:
			if l != (Link{}) {
				t.Errorf("a switch with no hosts has %+v", l)
			}
		case want == 40:
			if rate.Proof != AtLeast || rate.Gbits < 2 {
				t.Errorf("link %d, which nobody can fill, has %+v", v, rate)
			}
		case rate.Proof != Exact || math.Abs(rate.Gbits/want-1) > 0.1 || l.RoundTrip == 0:
			t.Errorf("link %d of %v Gbit/s has %+v", v, want, l)
		}
	}
}

func TestTwoLinksInSeriesShareTheirRate(t *testing.T) {
	n := newNetwork(1, shape{below: []shape{{rate: 0.25, hosts: 3}, {rate: 10, hosts: 3}}})
	r := n.run(t, n.request())
	for _, v := range subtrees(r.Tree) {
		if rate := r.Links[v].Rate(); rate.Proof != Shared || math.Abs(rate.Gbits-0.25) > 0.02 {
			t.Errorf("link %d has %+v", v, rate)
		}
	}
	if err := n.compare(r); err != nil {
		t.Error(err)
	}
}

func TestADeclaredRateTellsLinksInSeriesApart(t *testing.T) {
	for _, c := range []struct {
		slower float64 // as declared
		want   Proof   // of the faster link
	}{{0.25, AtLeast}, {1, AtLeast}, {10, Shared}, {0.05, Shared}, {0, Shared}} {
		n := newNetwork(1, shape{below: []shape{{rate: 0.25, hosts: 3}, {rate: 10, hosts: 3}}})
		slower, faster, request := n.Hosts+1, n.Hosts+2, n.request()
		request.Tree, request.Declared = n.Tree, map[int]float64{slower: c.slower, faster: 10}
		if r := n.run(t, request); r.Links[slower].Rate().Proof != Shared || r.Links[faster].Rate().Proof != c.want {
			t.Errorf("with the slower declared as %v, the links are %+v", c.slower, r.Links[slower:])
		}
	}
}

func TestHostsThatOnlyDialOut(t *testing.T) {
	for seed := range uint64(10) {
		n := newNetwork(seed, racks(0.25, 3, 4, 5))
		n.closed = map[int]bool{0: true, 1: true}
		if err := n.compare(n.run(t, n.request())); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func TestStopsAtItsLimit(t *testing.T) {
	n := newNetwork(1, racks(0.25, 3, 5))
	n.allowed = 14
	r := n.run(t, n.request())
	if !strings.Contains(strings.Join(r.Notes, "\n"), "reached its limit") || !slices.ContainsFunc(r.Links, func(l Link) bool { return l.Up.Gbits > 0 }) {
		t.Errorf("the notes are %q, and the links %v", r.Notes, r.Links)
	}
}

// grow probes racks of 40 hosts, or 4 racks of fewer, that are oversubscribed four times.
func grow(t testing.TB, hosts int) *network {
	size := min(40, hosts/4)
	n := newNetwork(1, racks(float64(size)/4, slices.Repeat([]int{size}, hosts/size)...))
	if err := n.compare(n.run(t, n.request())); err != nil {
		t.Errorf("%d hosts: %v", hosts, err)
	}
	return n
}

func TestGrowsGently(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 1,000 hosts")
	}
	if n := grow(t, 1000); n.sends > 150 || n.pings > 2 || n.mostPeer > 8 {
		t.Errorf("1,000 hosts took %d experiments and %d of round trips, with up to %d flows on a host", n.sends, n.pings, n.mostPeer)
	}
}

func BenchmarkGrowth(b *testing.B) {
	for _, hosts := range []int{8, 32, 120, 480, 1000} {
		b.Run(fmt.Sprint(hosts, "hosts"), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(grow(b, hosts).sends), "experiments")
			}
		})
	}
}

// With this seed, the search for racks parts a host from the rack of 5, whose link no traffic can fill.
func TestAHostIsAloneOnlyIfSomeLinkShowsIt(t *testing.T) {
	n := newNetwork(1, racks(2, 3, 5))
	if err := n.compare(n.run(t, n.request())); err != nil {
		t.Error(err)
	}
}
