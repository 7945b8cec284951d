package placement_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// randomProblem has uneven rates, unavailable switches, empty subtrees, workers
// on inner switches, sizes in bytes, and its switches in no particular order.
func randomProblem(t *testing.T, r *rand.Rand, size int) placement.Problem {
	n := 1 + r.IntN(size)
	rates := [][]float64{{1}, {1, 2, 3}, {0.1, 0.7, 1.5, 2.25, 10, 49}}[r.IntN(3)]
	reach, unavailable := 1+r.IntN(n), r.Float64()*0.8
	switches := make([]topology.Switch, n)
	for i := range switches {
		s := topology.Switch{Name: strconv.Itoa(i), Rate: rates[r.IntN(len(rates))], Workers: max(0, r.IntN(14)-5), Capacity: 1}
		if i > 0 {
			s.Parent = strconv.Itoa(i - 1 - r.IntN(min(i, reach)))
		}
		if r.Float64() < unavailable {
			s.Capacity = 0
		}
		switches[i] = s
	}
	r.Shuffle(n, func(i, j int) { switches[i], switches[j] = switches[j], switches[i] })
	p := placement.Problem{Tree: newTree(t, switches), K: r.IntN(n/2+3) - 1, Own: make([]int64, n), Merged: make([]int64, n)}
	var fill func(i int) int64
	fill = func(i int) int64 {
		p.Own[i] = int64(p.Tree.Switch(i).Workers * (1 + r.IntN(1000)))
		sum, largest := p.Own[i], min(p.Own[i], 1)
		for _, c := range p.Tree.Children(i) {
			size := fill(c)
			sum, largest = sum+size, max(largest, size)
		}
		p.Merged[i] = largest + r.Int64N(sum-largest+1)
		return p.Merged[i]
	}
	fill(p.Tree.Root())
	return p
}

func newTree(t testing.TB, switches []topology.Switch) *topology.Tree {
	t.Helper()
	tree, err := topology.New(switches)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func place(t testing.TB, strategy string, p placement.Problem) placement.Plan {
	t.Helper()
	plan, err := placement.Place(strategy, p)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// A score is what a placement costs, worked out from the model with none of the package's code.
type score struct {
	worst, sum, worstBytes float64
	messages, bytes        []int64
}

func scoreOf(p placement.Problem, blue func(i int) bool) score {
	s := score{messages: make([]int64, p.Tree.Len()), bytes: make([]int64, p.Tree.Len())}
	var visit func(i int)
	visit = func(i int) {
		sw := p.Tree.Switch(i)
		s.messages[i], s.bytes[i] = int64(sw.Workers), p.Own[i]
		for _, c := range p.Tree.Children(i) {
			visit(c)
			s.messages[i] += s.messages[c]
			s.bytes[i] += s.bytes[c]
		}
		if blue(i) {
			s.messages[i], s.bytes[i] = min(s.messages[i], 1), p.Merged[i]
		}
		s.worst = max(s.worst, float64(s.messages[i])/sw.Rate)
		s.sum += float64(s.messages[i]) / sw.Rate
		s.worstBytes = max(s.worstBytes, float64(s.bytes[i])/sw.Rate)
	}
	visit(p.Tree.Root())
	return s
}

func scorePlan(p placement.Problem, plan placement.Plan) score {
	return scoreOf(p, func(i int) bool { return plan.Links[i].Aggregator })
}

// everyPlacement calls visit for each set of available switches, whatever its size.
func everyPlacement(p placement.Problem, visit func(aggregators int, s score)) {
	var available uint
	for i, s := range p.Tree.Switches() {
		if s.Capacity != 0 {
			available |= 1 << i
		}
	}
	for set := available; ; set = (set - 1) & available {
		visit(bits.OnesCount(set), scoreOf(p, func(i int) bool { return set&(1<<i) != 0 }))
		if set == 0 {
			return
		}
	}
}

// trials runs check on seeded problems of up to size switches.
func trials(t *testing.T, n, size int, check func(seed int, p placement.Problem)) {
	if testing.Short() {
		n /= 20
	}
	for seed := range n {
		check(seed, randomProblem(t, rand.New(rand.NewPCG(uint64(seed), uint64(size))), size))
	}
}

func TestExactStrategiesMatchBruteForce(t *testing.T) {
	for _, c := range []struct {
		strategy  string
		objective func(score) float64
		rounding  float64 // a sum depends on the order of its terms
	}{
		{"smc", func(s score) float64 { return s.worst }, 0},
		{"smc-dp", func(s score) float64 { return s.worst }, 0},
		{"smc-bytes", func(s score) float64 { return s.worstBytes }, 0},
		{"soar", func(s score) float64 { return s.sum }, 1e-12},
	} {
		trials(t, 3000, 10, func(seed int, p placement.Problem) {
			plan := place(t, c.strategy, p)
			least, fewest := math.Inf(1), 0
			everyPlacement(p, func(n int, s score) {
				if cost := c.objective(s); n <= plan.K && (cost < least || cost == least && n < fewest) {
					least, fewest = cost, n
				}
			})
			if got := c.objective(scorePlan(p, plan)); math.Abs(got-least) > least*c.rounding {
				t.Fatalf("seed %d: %s costs %v, brute force %v", seed, c.strategy, got, least)
			}
			if c.rounding == 0 && len(plan.Aggregators) != fewest {
				t.Fatalf("seed %d: %s takes %v where %d are enough", seed, c.strategy, plan.Aggregators, fewest)
			}
		})
	}
}

func TestLeastBudgetMatchesBruteForce(t *testing.T) {
	trials(t, 1000, 10, func(seed int, p placement.Problem) {
		limit, want := float64(seed%40)/2, -1
		everyPlacement(p, func(n int, s score) {
			if s.worst <= limit+1e-9 && (want < 0 || n < want) {
				want = n
			}
		})
		got, err := placement.LeastBudget(p, limit)
		if (err != nil) != (want < 0) || err == nil && got != want {
			t.Fatalf("seed %d: got %d, %v; brute force needs %d", seed, got, err, want)
		}
	})
}

func TestEveryPlanKeepsTheRules(t *testing.T) {
	trials(t, 400, 40, func(seed int, p placement.Problem) {
		best := place(t, "smc", p)
		for _, strategy := range placement.Strategies() {
			if strategy == placement.SMCStripes { // its rules are in stripes_test.go
				continue
			}
			plan := place(t, strategy, p)
			want := scorePlan(p, plan)
			for i, link := range plan.Links {
				if int64(link.Messages) != want.messages[i] || link.PredictedBytes != want.bytes[i] || link.Aggregator && p.Tree.Switch(i).Capacity == 0 {
					t.Fatalf("seed %d, %s: %+v, want %d messages of %d bytes", seed, strategy, link, want.messages[i], want.bytes[i])
				}
			}
			if plan.Congestion != want.worst {
				t.Fatalf("seed %d, %s: congestion %v, want %v", seed, strategy, plan.Congestion, want.worst)
			}
			if strategy != "all-blue" && (len(plan.Aggregators) > plan.K || plan.Congestion < best.Congestion) {
				t.Fatalf("seed %d, %s: %d aggregators for k = %d reach %v, smc %v", seed, strategy, len(plan.Aggregators), plan.K, plan.Congestion, best.Congestion)
			}
		}
	})
}

func TestSMCAgreesWithTablesOnLargerTrees(t *testing.T) {
	trials(t, 200, 300, func(seed int, p placement.Problem) {
		a, b := place(t, "smc", p), place(t, "smc-dp", p)
		if a.Congestion != b.Congestion || len(a.Aggregators) != len(b.Aggregators) {
			t.Fatalf("seed %d: smc reaches %v with %d, smc-dp %v with %d", seed, a.Congestion, len(a.Aggregators), b.Congestion, len(b.Aggregators))
		}
	})
}

func TestBytesOfVectorsGiveThePlanOfSMC(t *testing.T) {
	trials(t, 500, 60, func(seed int, p placement.Problem) {
		size := int64(40_000 + seed)
		for i, s := range p.Tree.Switches() {
			p.Own[i], p.Merged[i] = int64(s.Workers)*size, size
		}
		a, b := place(t, "smc", p), place(t, "smc-bytes", p)
		if !slices.Equal(a.Aggregators, b.Aggregators) {
			t.Fatalf("seed %d: smc takes %v, smc-bytes %v", seed, a.Aggregators, b.Aggregators)
		}
	})
}
