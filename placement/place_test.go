package placement_test

import (
	"encoding/json"
	"math"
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

func TestAuthorsResults(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "data/placement/authors-results.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	results := 0
	for line := range strings.Lines(string(data)) {
		var c struct {
			Rates, Load string
			Leaves      []int           `json:"leaf_workers"`
			Congestion  map[int]float64 `json:"congestion_by_k"`
		}
		if err := json.Unmarshal([]byte(line), &c); err != nil {
			t.Fatal(err)
		}
		switches := generate(t, treegen.Paper(c.Load, c.Rates)).Switches()
		switches[0].Rate = 1e9 // their program leaves out the root's link
		p := placement.Problem{Tree: newTree(t, switches), Workers: append(make([]int, 127), c.Leaves...)}
		for k, want := range c.Congestion {
			p.K = k
			for _, strategy := range []string{"smc", "smc-dp"} {
				if got := place(t, strategy, p).Congestion; math.Abs(got-want) > 1e-9 {
					t.Errorf("%s, %s rates, %s load, k = %d: got %v, want %v", strategy, c.Rates, c.Load, k, got, want)
				}
			}
			results++
		}
	}
	if results != 36 {
		t.Errorf("checked %d results, want 36", results)
	}
}

func generate(t testing.TB, spec treegen.Spec) *topology.Tree {
	t.Helper()
	tree, err := spec.Tree(treegen.Rand(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

// The paper's search steps by 1 / (largest rate), and would end at 2/3 here.
func TestOptimumBetweenThePapersSteps(t *testing.T) {
	p := placement.Problem{K: 1, Tree: newTree(t, []topology.Switch{
		{Name: "root", Rate: 3, Capacity: 1},
		{Name: "a", Parent: "root", Rate: 2, Workers: 1, Capacity: 1},
		{Name: "b", Parent: "root", Rate: 2, Workers: 1, Capacity: 1},
	})}
	for _, strategy := range []string{"smc", "smc-dp"} {
		if got := place(t, strategy, p).Congestion; got != 0.5 {
			t.Errorf("%s: got %v, want 0.5", strategy, got)
		}
	}
}

func TestSimpleStrategiesSkipUnavailableSwitches(t *testing.T) {
	p := placement.Problem{Tree: topology.Example(), K: 3, Available: []bool{false, true, false, true, false, true, true}}
	for strategy, want := range map[string][]string{
		"top":      {"s1", "s5", "s6"},
		"max":      {"s3", "s5", "s6"},
		"level":    {"s1", "s5"},
		"all-blue": {"s1", "s3", "s5", "s6"},
	} {
		if got := place(t, strategy, p).Aggregators; !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", strategy, got, want)
		}
	}
}

func TestLeastBudgetForgivesDecimalRounding(t *testing.T) {
	tree := newTree(t, []topology.Switch{{Name: "s", Rate: 0.7, Workers: 21, Capacity: 1}})
	if k, err := placement.LeastBudget(placement.Problem{Tree: tree}, 30); k != 0 || err != nil {
		t.Errorf("got %d, %v; want 0", k, err)
	}
}

func TestBadProblems(t *testing.T) {
	tree, seven := topology.Example(), make([]int64, 7)
	for want, p := range map[string]placement.Problem{
		"no tree":                {},
		"k is -2":                {Tree: tree, K: -2},
		"Workers has 1 elements": {Tree: tree, Workers: []int{1}},
		"both or neither":        {Tree: tree, Own: seven},
		"rate is 0":              {Tree: tree, Rates: make([]float64, 7)},
		"must be 0 or more":      {Tree: tree, Workers: []int{0, 0, 0, -1, 0, 0, 0}},
		"at most 2^53":           {Tree: tree, Own: slices.Repeat([]int64{1 << 52}, 7), Merged: seven},
	} {
		if _, err := placement.Place("smc", p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := placement.Place("best", placement.Problem{Tree: tree}); err == nil || !strings.Contains(err.Error(), "smc, smc-dp") {
		t.Errorf("an unknown strategy: got %v", err)
	}
}

// lined returns n switches with the same workers each, and with parent(i) above switch i.
func lined(t testing.TB, n, workers int, parent func(i int) int) *topology.Tree {
	switches := make([]topology.Switch, n)
	for i := range switches {
		switches[i] = topology.Switch{Name: strconv.Itoa(i), Rate: 1, Workers: workers, Capacity: 1}
		if i > 0 {
			switches[i].Parent = switches[parent(i)].Name
		}
	}
	return newTree(t, switches)
}

func chain(i int) int { return i - 1 }
func star(int) int    { return 0 }

func TestAMillionSwitches(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	const n = 1_000_000
	// With 999 aggregators a chain falls into 1,000 runs. Each link carries a run's workers and one merged message.
	p := placement.Problem{Tree: lined(t, n, 1, chain), K: 999}
	if plan := place(t, "smc", p); plan.Congestion != 1000 {
		t.Errorf("chain: got %v, want 1000", plan.Congestion)
	}
	for _, strategy := range []string{"smc-dp", "soar"} {
		if _, err := placement.Place(strategy, p); err == nil || !strings.Contains(err.Error(), "too large") {
			t.Errorf("%s: got %v, want a refusal", strategy, err)
		}
	}
	// A star whose centre cannot merge saves two messages with each leaf.
	p = placement.Problem{Tree: lined(t, n, 3, star), K: n / 2, Available: slices.Repeat([]bool{true}, n)}
	p.Available[0] = false
	if plan := place(t, "smc", p); plan.Congestion != 2*n {
		t.Errorf("star: got %v, want %d", plan.Congestion, 2*n)
	}
}
