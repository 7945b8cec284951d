package route

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/topology"
)

// A setting is a network and a job on it.
type setting struct {
	Network
	Request
}

func newSetting(switches []topology.Switch, strategy string) *setting {
	tree, err := topology.New(switches)
	if err != nil {
		panic(err)
	}
	return &setting{Network{Tree: tree, Members: map[int]*Member{Coordinator: {}}}, Request{Options: Options{Strategy: strategy, K: placement.NoLimit}}}
}

// add adds a member with a host of its own, and that many ranks. One with none is a proxy.
func (s *setting) add(sw, ranks int) *Member {
	id := len(s.Members)
	name := fmt.Sprint("m", id)
	s.Members[id] = &Member{ID: id, Name: name, Proxy: ranks == 0, Switch: sw, Addr: name, Host: &Host{Name: name, Switch: sw}}
	for range ranks {
		s.Ranks, s.Size = append(s.Ranks, Placed{s.Size, id}), s.Size+1
	}
	return s.Members[id]
}

func (s *setting) plan(t *testing.T) *Layout {
	t.Helper()
	layout, err := Plan(&s.Network, s.Request)
	if err != nil {
		t.Fatal(err)
	}
	return layout
}

// racks has equal ones below a core, and no proxies.
func racks(count, workers int, strategy string) *setting {
	switches := []topology.Switch{{Name: "core", Rate: 1, HostRate: 1, Capacity: topology.Unlimited}}
	for i := range count {
		switches = append(switches, topology.Switch{Name: fmt.Sprint("r", i), Parent: "core", Rate: 1, Capacity: topology.Unlimited})
	}
	s := newSetting(switches, strategy)
	for i := range count * workers {
		s.add(1+i/workers, 1)
	}
	return s
}

// eachSetting tests random trees under every strategy. They have proxies in path, on
// spares and on workers' hosts, workers with several ranks, workers that share a host
// though they may be on different switches, and members that cannot be reached.
func eachSetting(t *testing.T, test func(*setting, *Layout) error) {
	t.Helper()
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		switches := make([]topology.Switch, 1+random.IntN(7))
		for v := range switches {
			switches[v] = topology.Switch{Name: fmt.Sprint("s", v), Rate: float64(1 + random.IntN(4)), HostRate: float64(1 + random.IntN(4)), Capacity: topology.Unlimited}
			if v > 0 {
				switches[v].Parent = fmt.Sprint("s", random.IntN(v))
			}
		}
		s := newSetting(switches, "")
		s.K, s.App, s.Quarantined = random.IntN(5)-1, random.IntN(4) == 0, map[int]bool{}
		for range 1 + random.IntN(10) {
			s.add(random.IntN(len(switches)), 1+random.IntN(5)/3)
		}
		for v := range switches {
			switch worker := s.Members[s.Ranks[random.IntN(s.Size)].Worker]; random.IntN(4) {
			case 0:
				s.add(v, 0)
			case 1:
				s.add(v, 0).Host = nil
			case 2:
				s.add(v, 0).Host = worker.Host
			}
		}
		for id := 1; id < len(s.Members); id++ {
			if s.Quarantined[id] = random.IntN(10) == 0; random.IntN(10) == 0 {
				s.Members[id].Addr = ""
			}
		}
		s.Roots = []int{random.IntN(s.Size)}
		for range random.IntN(3) {
			s.Members[s.Ranks[random.IntN(s.Size)].Worker].Host = s.Members[s.Ranks[random.IntN(s.Size)].Worker].Host
		}
		for _, s.Strategy = range placement.Strategies() {
			if err := test(s, s.plan(t)); err != nil {
				t.Fatalf("seed %d, %s: %v", seed, s.Strategy, err)
			}
		}
	}
}

// A journey is what becomes of all ranks' chunks of one stripe, when every member follows its route.
type journey struct {
	routes    map[int]*Route
	stripe    int
	inputs    map[[2]int][]string // by member and merge
	sends     [][2]int            // from, to
	forwarded []int               // by these members, unread
	answer    string              // shows what was merged with what
	answerer  int
	err       error
}

func follow(s *setting, l *Layout, stripe int) *journey {
	j := &journey{routes: l.Routes, stripe: stripe, inputs: map[[2]int][]string{}}
	for _, placed := range s.Ranks {
		input, _ := l.Routes[placed.Worker].Input(placed.Rank)
		j.pass(placed.Worker, input, fmt.Sprint(placed.Rank))
	}
	return j
}

func (j *journey) pass(from int, input frame.Input, chunk string) {
	to, ok := j.routes[from].Who(input.Merge, j.stripe)
	if !ok || to != from && !slices.ContainsFunc(j.routes[from].Parents, func(p Parent) bool { return p.ID == to }) {
		j.err = fmt.Errorf("member %d has no way for merge %d of stripe %d", from, input.Merge, j.stripe)
		return
	}
	if to != from {
		j.sends = append(j.sends, [2]int{from, to})
	}
	merge, key := j.routes[to].Merge(input.Merge), [2]int{to, input.Merge}
	if merge == nil {
		j.forwarded = append(j.forwarded, to)
		j.pass(to, input, chunk)
		return
	}
	if j.inputs[key] == nil {
		j.inputs[key] = make([]string, merge.Inputs)
	}
	switch j.inputs[key][input.Slot] = chunk; {
	case slices.Contains(j.inputs[key], ""):
	case merge.Number == Destination:
		j.answer, j.answerer = chunk, to
	default:
		j.pass(to, merge.To, fmt.Sprint(j.inputs[key]))
	}
}

// eachJourney tests a sample of the stripes of every deal.
func eachJourney(t *testing.T, test func(*setting, *Layout, *journey) error) {
	t.Helper()
	eachSetting(t, func(s *setting, l *Layout) error {
		for stripe := 0; l.Routes[s.Ranks[0].Worker].HasStripe(stripe) && (stripe == 0 || l.Striped()); stripe += 31 {
			j := follow(s, l, stripe)
			if j.err != nil {
				return j.err
			}
			if err := test(s, l, j); err != nil {
				return fmt.Errorf("stripe %d: %w", stripe, err)
			}
		}
		return nil
	})
}

func TestEveryPlanMergesInOneShape(t *testing.T) {
	shapes := map[*setting]string{}
	eachJourney(t, func(s *setting, _ *Layout, j *journey) error {
		if shapes[s] == "" {
			shapes[s] = j.answer
		}
		if j.answer == "" || j.answer != shapes[s] {
			return fmt.Errorf("the answer is %q, and another plan's %q", j.answer, shapes[s])
		}
		return nil
	})
}

func TestOnlyAProxyInPathForwards(t *testing.T) {
	forwards := 0
	eachJourney(t, func(s *setting, l *Layout, j *journey) error {
		for _, id := range j.forwarded {
			if forwards++; s.Members[id].Host != nil || l.Striped() {
				return fmt.Errorf("member %d forwards", id)
			}
		}
		return nil
	})
	if forwards == 0 {
		t.Error("no plan had a red proxy in path")
	}
}

func TestMemberThatCannotBeDialledIsNobodysParent(t *testing.T) {
	eachSetting(t, func(s *setting, l *Layout) error {
		for id, r := range l.Routes {
			for _, p := range r.Parents {
				if p.ID != Coordinator && (p.Addr == "" || s.Quarantined[p.ID]) {
					return fmt.Errorf("member %d is to dial %d", id, p.ID)
				}
			}
		}
		return nil
	})
}

func TestStripesLeaveTheCoordinatorOutUnlessAnAppNeedsIt(t *testing.T) {
	eachJourney(t, func(s *setting, l *Layout, j *journey) error {
		if needed := s.App || !l.Striped(); (j.answerer == Coordinator) != needed || (l.Routes[Coordinator] != nil) != needed {
			return fmt.Errorf("member %d answers, and the coordinator's route is %v", j.answerer, l.Routes[Coordinator])
		}
		return nil
	})
}

func TestBudgetLimitsTheProxiesThatMerge(t *testing.T) {
	eachSetting(t, func(s *setting, l *Layout) error {
		switches := map[int]bool{}
		for id, r := range l.Routes {
			if m := s.Members[id]; m.Proxy && len(r.Merges) > 0 {
				if switches[m.Switch] = true; !l.Plan.Links[m.Switch].Aggregator {
					return fmt.Errorf("proxy %d merges, but the job does not hold its switch", id)
				}
			}
		}
		if s.K != placement.NoLimit && s.Strategy != "all-blue" && len(switches) > s.K {
			return fmt.Errorf("the proxies of %d switches merge, and k is %d", len(switches), s.K)
		}
		return nil
	})
}

func TestNoMemberHoldsMoreThanItsShareOfWindows(t *testing.T) {
	for _, s := range []*setting{racks(1, 4, "all-red"), racks(4, 50, "all-red"), racks(4, 50, placement.SMCStripes)} {
		for _, undialled := range []int{0, s.Size - 2} {
			for id := 1; id <= undialled; id++ {
				s.Members[id].Addr = ""
			}
			const step, stripesAndSlack = 8, placement.Stripes * 11 / 10
			l, received := s.plan(t), map[int]int{}
			for stripe := 0; stripe < placement.Stripes; stripe += step {
				for _, send := range follow(s, l, stripe).sends {
					received[send[1]] += step
				}
			}
			for id, stripes := range received {
				if w := l.Routes[id].Window; w.Bytes*stripes > memberBytes*stripesAndSlack || w.Most*stripes > widestMemberBytes*stripesAndSlack {
					t.Errorf("%s: member %d is sent %d windows of %+v", s.Strategy, id, stripes/placement.Stripes, w)
				}
			}
		}
	}
}

func TestRouteStaysSmall(t *testing.T) {
	for _, c := range []struct{ racks, workers int }{{10, 10}, {100, 20}, {250, 40}} {
		parents, largest := 0, 0
		l := racks(c.racks, c.workers, placement.SMCStripes).plan(t)
		for _, r := range l.Routes {
			size := len(r.Merges) + len(r.Parents)
			for _, way := range r.Deals[0].Ways {
				size += len(way.Runs)
			}
			parents, largest = parents+len(r.Parents), max(largest, size)
		}
		// A worker talks to its own rack, and to one or two in each of the others that share its stripes.
		most := c.workers + 2*min(c.racks, placement.Stripes/c.workers+1)
		if parents > most*len(l.Routes) || largest > 3*most {
			t.Errorf("%+v: a member has %d parents on average, and the largest route %d entries", c, parents/len(l.Routes), largest)
		}
	}
}

func TestAnyWindowOfChunksIsSpreadEvenly(t *testing.T) {
	const workers, window = 8, 32
	r := racks(1, workers, placement.SMCStripes).plan(t).Routes[1]
	call := frame.Call{Chunks: 5000, To: frame.Everyone, From: frame.Everyone}
	for first := range call.Chunks - window {
		shares := make([]int, workers)
		for chunk := first; chunk < first+window; chunk++ {
			id, _ := r.Who(r.Ranks[0].To.Merge, r.Stripe(&call, chunk))
			shares[id-1]++
		}
		if slices.Max(shares) > window/workers+1 {
			t.Fatalf("the workers merge %v of the %d chunks from %d on", shares, window, first)
		}
	}
}
