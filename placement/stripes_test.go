package placement_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// withHosts spells out the hosts of a tree.
func withHosts(tree *topology.Tree, k int) placement.Problem {
	p := placement.Problem{Tree: tree, K: k, Hosts: []placement.Host{}}
	for i, s := range tree.Switches() {
		p.Hosts = append(p.Hosts, slices.Repeat([]placement.Host{{Switch: i, Workers: 1}}, s.Workers)...)
		p.Hosts = append(p.Hosts, slices.Repeat([]placement.Host{{Switch: i}}, s.Spares)...)
	}
	return p
}

// racks returns a core over racks of hosts. A rate of 0 is unknown.
func racks(t *testing.T, hostRate, uplink float64, spares int, workers ...int) placement.Problem {
	switches := []topology.Switch{{Name: "core", Rate: 1, RateAssumed: true, HostRate: hostRate, Proxy: topology.ProxyOnHost}}
	for r, n := range workers {
		s := topology.Switch{Name: fmt.Sprint("r", r), Parent: "core", Rate: uplink, Workers: n, Spares: spares, Proxy: topology.ProxyOnHost, Capacity: 1}
		if uplink == 0 {
			s.Rate, s.RateAssumed = 1, true
		}
		switches = append(switches, s)
	}
	return withHosts(newTree(t, switches), placement.NoLimit)
}

func stripe(t *testing.T, p placement.Problem) placement.Plan {
	t.Helper()
	plan := place(t, placement.SMCStripes, p)
	checkPlan(t, p, plan)
	return plan
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-8*max(a, b) }

func hostCopies(plan placement.Plan) (copies []float64) {
	for _, link := range plan.HostLinks {
		copies = append(copies, math.Round(link.Copies*1000)/1000)
	}
	return copies
}

func TestStripesOnRacks(t *testing.T) {
	for name, c := range map[string]struct {
		placement.Problem
		want float64
	}{
		"one rack":       {racks(t, 0.2, 0.2, 0, 8), 8.75},
		"fast uplinks":   {racks(t, 0.2, 0.2, 0, 2, 2, 2, 2), 8.75},
		"two racks":      {racks(t, 0.4, 0.1, 0, 4, 4), 10},
		"four racks":     {racks(t, 0.4, 0.1, 0, 2, 2, 2, 2), 15},
		"spares":         {racks(t, 0.2, 0.2, 4, 4), 5},
		"two workers":    {racks(t, 1, 1, 1, 1, 1), 1},
		"one worker":     {racks(t, 1, 1, 1, 0, 1), 0},
		"nobody":         {racks(t, 1, 1, 1, 0), 0},
		"no rate at all": {racks(t, 0, 0, 0, 1, 1, 6), 1.75},
	} {
		if plan := stripe(t, c.Problem); !near(plan.Congestion, c.want) {
			t.Errorf("%s: congestion %v, want %v", name, plan.Congestion, c.want)
		}
	}
}

// The file's congestions come from a linear program over every mixture of reduction trees.
func TestStripesMatchLinearProgram(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "data/placement/stripes.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	for i, line := range slices.Collect(bytes.Lines(data)) {
		var row struct {
			Topology   json.RawMessage
			Congestion float64
		}
		if err := json.Unmarshal(line, &row); err != nil {
			t.Fatal(err)
		}
		tree, _, err := topology.Parse("row", row.Topology)
		if err != nil {
			t.Fatal(err)
		}
		const digits = 6e-6
		most := row.Congestion + digits
		if slices.ContainsFunc(tree.Switches(), func(s topology.Switch) bool { return s.Spares > 0 }) {
			most *= 1.05
		}
		plan := stripe(t, withHosts(tree, placement.NoLimit))
		if plan.Congestion < row.Congestion-digits || plan.Congestion > most {
			t.Errorf("row %d: congestion %v, want %v", i+1, plan.Congestion, row.Congestion)
		} else if plan.Congestion > row.Congestion+digits {
			t.Logf("row %d: %.2f%% above the least", i+1, 100*(plan.Congestion/row.Congestion-1))
		}
	}
}

func TestEqualRacksAreDealtInHostOrder(t *testing.T) {
	for _, p := range []placement.Problem{
		racks(t, 1, 1, 0, 8), racks(t, 4, 1, 0, 4, 4), racks(t, 1, 4, 0, 4, 4), racks(t, 0, 0, 0, 2, 2, 2, 2), racks(t, 0, 1, 0, 2, 2, 2, 2),
		withHosts(generate(t, treegen.Spec{Levels: 3, Fanout: 2, Load: "2", Rates: "linear", HostRate: 1}), 0),
	} {
		plan := stripe(t, p)
		var want []placement.Run
		for h := range 8 {
			want = append(want, placement.Run{First: h * placement.Stripes / 8, Host: h, Proxy: -1})
		}
		if got := plan.Mergers(plan.Top()); !slices.Equal(got, want) || !slices.Equal(hostCopies(plan), slices.Repeat([]float64{1.75}, 8)) {
			t.Errorf("the last mergers are %v, and hosts carry %v", got, hostCopies(plan))
		}
		for i, s := range p.Tree.Switches() {
			if runs := plan.Mergers(i); s.Workers > 0 && len(runs) > 2*s.Workers {
				t.Errorf("%s has the runs %v", s.Name, runs)
			}
		}
	}
}

func TestKnownRatesComeFirst(t *testing.T) {
	plan := stripe(t, racks(t, 0, 1, 0, 1, 1, 6))
	if want := []float64{1.333, 1.333, 1.889, 1.889, 1.889, 1.889, 1.889, 1.889}; !near(plan.Congestion, 4.0/3) || !slices.Equal(hostCopies(plan), want) {
		t.Errorf("congestion %v, and hosts carry %v", plan.Congestion, hostCopies(plan))
	}
	measured := racks(t, 0, 0, 0, 2, 2, 2)
	measured.Rates = []float64{1, 0.1, 1, 1}
	if plan := stripe(t, measured); plan.Links[1].Copies != 1 {
		t.Errorf("the one link that was measured carries %v", plan.Links[1].Copies)
	}
}

func TestWorkersShareTheirHostsLink(t *testing.T) {
	p := racks(t, 1, 1, 0, 0, 0)
	for _, c := range []struct {
		hosts []placement.Host
		want  []float64
	}{
		{[]placement.Host{{Switch: 1, Workers: 8}}, []float64{0}},
		{[]placement.Host{{Switch: 1, Workers: 8}, {Switch: 2, Workers: 8}}, []float64{1, 1}},
		{[]placement.Host{{Switch: 1, Workers: 6}, {Switch: 1, Workers: 2}}, []float64{2, 2}},
		{slices.Repeat([]placement.Host{{Switch: 1, Workers: 2}}, 4), []float64{3, 3, 3, 3}},
	} {
		p.Hosts = c.hosts
		if got := hostCopies(stripe(t, p)); !slices.Equal(got, c.want) {
			t.Errorf("%v carry %v, want %v", c.hosts, got, c.want)
		}
	}
}

func TestRootedPlansPutOneCopyOnALink(t *testing.T) {
	for _, workers := range [][]int{{8}, {2}, {4, 4}, {2, 2, 2, 2}, {1, 2, 5}, {1, 3}} {
		for _, broadcast := range []bool{false, true} {
			for root := range racks(t, 1, 1, 0, workers...).Hosts {
				p := racks(t, 1, 1, 0, workers...)
				if p.Root = &root; broadcast {
					p.Hosts[root].Workers, p.Hosts[root].NoMerge = 0, true
				}
				if plan := stripe(t, p); !near(plan.Congestion, 1) {
					t.Errorf("racks of %v, root %d, broadcast %v: congestion %v", workers, root, broadcast, plan.Congestion)
				}
			}
		}
	}
}

func TestRootOfTwoMergesItself(t *testing.T) {
	p := racks(t, 1, 1, 0, 1, 1)
	p.Root = new(1)
	if got := stripe(t, p).Mergers(0); !slices.Equal(got, []placement.Run{{Host: 1, Proxy: -1}}) {
		t.Errorf("the mergers are %v", got)
	}
}

func TestFirstStripeMakesNoDetour(t *testing.T) {
	p := racks(t, 1, 10, 0, 1, 12, 2) // the large rack sends some of its merging to the others
	plan := stripe(t, p)
	for rack := 1; rack <= 3; rack++ {
		runs := plan.Mergers(rack)
		if first, last := p.Hosts[runs[0].Host], p.Hosts[runs[len(runs)-1].Host]; first.Switch != rack || (last.Switch != rack) != (rack == 2) {
			t.Errorf("rack %d has the mergers %v", rack, runs)
		}
	}
}

func TestProblemOverridesTheTreesProxies(t *testing.T) {
	p := racks(t, 1, 1, 0, 4, 4)
	p.InPath, p.Available = []bool{false, true, true}, []bool{true, true, false}
	if plan := place(t, placement.SMCStripes, p); !slices.Equal(plan.Aggregators, []string{"r0"}) || !near(plan.Congestion, 1.6) {
		t.Errorf("%v reach %v", plan.Aggregators, plan.Congestion)
	}
}

func TestBadHostsAreRefused(t *testing.T) {
	tree := topology.Example()
	for want, p := range map[string]placement.Problem{
		"host 0 is on switch 7":  {Tree: tree, Hosts: []placement.Host{{Switch: 7}}},
		"host 0 has -1 workers":  {Tree: tree, Hosts: []placement.Host{{Workers: -1}}},
		"host 0: rate is NaN":    {Tree: tree, Hosts: []placement.Host{{Rate: math.NaN()}}},
		"the root is host 18":    {Tree: tree, Root: new(18)},
		"InPath has 1 elements":  {Tree: tree, InPath: []bool{true}},
		"limit of 1048576 hosts": {Tree: tree, Workers: []int{1e9, 0, 0, 0, 0, 0, 0}},
	} {
		if _, err := placement.Place(placement.SMCStripes, p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNobodyMayMerge(t *testing.T) {
	for _, workers := range [][]int{{2}, {1, 1}, {3, 2}} {
		p := racks(t, 1, 1, 1, workers...)
		for h := range p.Hosts {
			p.Hosts[h].NoMerge = p.Hosts[h].Workers > 0
		}
		if plan := stripe(t, p); len(plan.Aggregators) == 0 {
			t.Errorf("racks of %v: no spare merges", workers)
		}
		p.K = 0
		if _, err := placement.Place(placement.SMCStripes, p); !errors.Is(err, placement.ErrNoMerger) {
			t.Errorf("racks of %v: got %v", workers, err)
		}
	}
}

// randomNetwork has uneven rates, switches that are unavailable or not in path, and hosts that do not merge.
func randomNetwork(t *testing.T, r *rand.Rand, size int) placement.Problem {
	rate := func() float64 { return []float64{0.1, 0.5, 1, 1, 2, 3, 10}[r.IntN(7)] }
	switches := make([]topology.Switch, 1+r.IntN(size))
	for i := range switches {
		switches[i] = topology.Switch{
			Name: strconv.Itoa(i), Rate: rate(), HostRate: rate(), Workers: max(0, r.IntN(7)-2), Capacity: min(1, r.IntN(3)),
			Proxy: []topology.ProxyPlace{topology.ProxyInPath, topology.ProxyInPath, topology.ProxyOnHost}[r.IntN(3)],
		}
		if i > 0 {
			switches[i].Parent = strconv.Itoa(r.IntN(i))
		}
	}
	r.Shuffle(len(switches), func(i, j int) { switches[i], switches[j] = switches[j], switches[i] })
	p, shy := withHosts(newTree(t, switches), r.IntN(5)-1), max(0, 2*r.Float64()-0.9)
	for h := range p.Hosts {
		p.Hosts[h].NoMerge = r.Float64() < shy
	}
	return p
}

func networks(t *testing.T, n, size int, check func(t *testing.T, r *rand.Rand, p placement.Problem)) {
	if testing.Short() {
		n /= 20
	}
	for seed := 0; seed < n && !t.Failed(); seed++ {
		r := rand.New(rand.NewPCG(uint64(seed), uint64(size)))
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) { check(t, r, randomNetwork(t, r, size)) })
	}
}

// leastWith returns the least congestion if a set of switches merge in path, from the cuts of
// the flow: the sources in any connected set of nodes without a sink must fit the links out of it.
func leastWith(p placement.Problem, sinks uint) float64 {
	n := p.Tree.Len()
	below, degree := make([]int, n), make([]int, n)
	workers := len(p.Hosts)
	for _, host := range p.Hosts {
		degree[host.Switch]++
		for i := host.Switch; i >= 0; i = p.Tree.Parent(i) {
			below[i]++
		}
	}
	worst, used := 0.0, func(i int) bool { return below[i] > 0 && below[i] < workers }
	for i := range n {
		if used(i) {
			degree[i]++
			degree[p.Tree.Parent(i)]++
			worst = max(worst, 1/p.Tree.Switch(i).Rate)
		}
	}
	for _, host := range p.Hosts {
		worst = max(worst, 1/p.Tree.HostRate(host.Switch))
	}
	for set := uint(1); set < 1<<n; set++ {
		in := func(i int) bool { return set&(1<<i) != 0 }
		copies, rates, valid := 0.0, 0.0, set&sinks == 0
		for i := range n {
			if in(i) {
				copies, valid = copies+float64(degree[i]-2), valid && degree[i] > 0
			}
			if used(i) && in(i) != in(p.Tree.Parent(i)) {
				copies, rates = copies+1, rates+p.Tree.Switch(i).Rate
			}
		}
		for _, host := range p.Hosts {
			if in(host.Switch) && !host.NoMerge {
				copies, rates = copies+1, rates+p.Tree.HostRate(host.Switch)
			}
		}
		if valid && rates == 0 {
			return math.Inf(1)
		} else if valid {
			worst = max(worst, copies/rates)
		}
	}
	return worst
}

func TestStripesMatchBruteForce(t *testing.T) {
	networks(t, 1000, 8, func(t *testing.T, _ *rand.Rand, p placement.Problem) {
		if len(p.Hosts) < 2 {
			return
		}
		var may uint
		for i, s := range p.Tree.Switches() {
			if s.Capacity != 0 && p.Tree.InPath(i) {
				may |= 1 << i
			}
		}
		least, fewest := math.Inf(1), 0
		for set := range may + 1 {
			if n := bits.OnesCount(set); set&^may == 0 && (n <= p.K || p.K == placement.NoLimit) {
				if x := leastWith(p, set); x < least*(1-1e-9) || x <= least*(1+1e-9) && n < fewest {
					least, fewest = x, n
				}
			}
		}
		plan, err := placement.Place(placement.SMCStripes, p)
		if (err != nil) != math.IsInf(least, 1) || err == nil && (!near(plan.Congestion, least) || len(plan.Aggregators) != fewest) {
			t.Errorf("k = %d: %v reach %v (%v), and brute force %v with %d", p.K, plan.Aggregators, plan.Congestion, err, least, fewest)
		}
	})
}

func TestCopiesAreThoseOfTheDealtStripes(t *testing.T) {
	networks(t, 600, 12, func(t *testing.T, r *rand.Rand, p placement.Problem) {
		for range r.IntN(2) * r.IntN(6) {
			p.Hosts = append(p.Hosts, placement.Host{Switch: r.IntN(p.Tree.Len()), Workers: r.IntN(2) * r.IntN(6), Rate: float64(r.IntN(4))})
		}
		if len(p.Hosts) > 0 && r.IntN(3) == 0 {
			p.Root = new(r.IntN(len(p.Hosts)))
		}
		if r.IntN(3) == 0 {
			switches := p.Tree.Switches()
			for i := range switches {
				switches[i].RateAssumed, switches[i].HostRate = true, float64(r.IntN(2))
			}
			p.Tree = newTree(t, switches)
		}
		switch plan, err := placement.Place(placement.SMCStripes, p); {
		case err == nil:
			checkPlan(t, p, plan)
		case slices.ContainsFunc(p.Hosts, func(h placement.Host) bool { return h.Workers > 0 && !h.NoMerge }):
			t.Error(err)
		}
	})
}
