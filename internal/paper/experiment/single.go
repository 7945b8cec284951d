package experiment

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// Options are what all experiments take. The same options give the same figure.
type Options struct {
	Seed uint64
	Runs int
	// FreeRoot leaves out the root's link to the destination, as the authors' program does. Their model has it.
	FreeRoot bool
}

var (
	doublings  = []int{1, 2, 4, 8, 16, 32}
	budgetAxis = axis{column: "k", label: "aggregators (k)"}
	contenders = []string{"smc", "top", "max", "level"}
)

// tree returns a tree with a new shuffle of its load.
func (o Options) tree(spec treegen.Spec, random *rand.Rand) (*topology.Tree, error) {
	tree, err := spec.Tree(random)
	if err != nil || !o.FreeRoot {
		return tree, err
	}
	switches := tree.Switches()
	switches[tree.Root()].Rate = 1e9
	return topology.New(switches)
}

// Gains measures the congestion of smc as the budget grows, between no aggregation and all of it.
func Gains(ctx context.Context, o Options) (*Figure, error) {
	f := &Figure{
		title:    "Congestion as the budget grows",
		measures: []axis{{"congestion", "congestion (messages / rate)", true}},
	}
	return f, o.oneJob(ctx, f, []string{"smc", "all-red", "all-blue"}, func(congestion, _ float64) float64 { return congestion })
}

// Strategies measures how many times the congestion of smc the simple strategies have.
func Strategies(ctx context.Context, o Options) (*Figure, error) {
	f := &Figure{
		title:    "Other strategies against smc, with the same budget",
		measures: []axis{{"relative_to_smc", "congestion / that of smc", true}},
	}
	return f, o.oneJob(ctx, f, slices.Concat(contenders, []string{"all-red"}), func(congestion, smc float64) float64 { return congestion / smc })
}

// oneJob fills f with a panel for each load and rates, and a line for each strategy, of which smc is the first.
func (o Options) oneJob(ctx context.Context, f *Figure, strategies []string, measure func(congestion, smc float64) float64) error {
	f.panelBy, f.lineBy, f.x = []string{"load", "rates"}, []string{"strategy"}, budgetAxis
	for _, load := range treegen.Loads {
		for _, rates := range treegen.Rates {
			for run := range o.Runs {
				tree, err := o.tree(treegen.Paper(load, rates), treegen.Rand(o.Seed, run))
				if err := cmp.Or(err, ctx.Err()); err != nil {
					return err
				}
				congestion, err := congestions(tree, strategies)
				if err != nil {
					return err
				}
				for s, strategy := range strategies {
					for i, k := range doublings {
						f.add([]string{load, rates}, []string{strategy}, k, measure(congestion[s][i], congestion[0][i]))
					}
				}
			}
		}
	}
	return nil
}

// congestions returns, for each strategy, its congestion with each of the budgets.
func congestions(tree *topology.Tree, strategies []string) ([][]float64, error) {
	all := make([][]float64, len(strategies))
	for s, strategy := range strategies {
		for _, k := range doublings {
			plan, err := placement.Place(strategy, placement.Problem{Tree: tree, K: k})
			if err != nil {
				return nil, err
			}
			all[s] = append(all[s], plan.Congestion)
		}
	}
	return all, nil
}
