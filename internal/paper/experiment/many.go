package experiment

import (
	"cmp"
	"context"
	"slices"

	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// The paper's set-up for many jobs.
const (
	jobCount      = 32
	budgetPerJob  = 16
	usualCapacity = 4
)

var relativeToAllRed = axis{column: "relative_to_all_red", label: "congestion / that of all-red"}

// Workloads measures the congestion of more and more jobs that arrive one by one and never end.
func Workloads(ctx context.Context, o Options) (*Figure, error) {
	f := &Figure{title: "More and more jobs, with k = 16 each and a capacity of 4", x: axis{column: "workloads", label: "jobs"}}
	return f, o.manyJobs(ctx, f, func(jobs int) (int, int) { return jobs, usualCapacity })
}

// Capacity measures the congestion of 32 jobs as each switch can merge for more of them.
func Capacity(ctx context.Context, o Options) (*Figure, error) {
	f := &Figure{title: "More capacity for 32 jobs with k = 16 each", x: axis{column: "capacity", label: "jobs that a switch can merge for"}}
	return f, o.manyJobs(ctx, f, func(capacity int) (int, int) { return jobCount, capacity })
}

// manyJobs fills f with a panel for each kind of rates and a line for each strategy.
func (o Options) manyJobs(ctx context.Context, f *Figure, setting func(x int) (jobs, capacity int)) error {
	f.panelBy, f.lineBy, f.measures = []string{"rates"}, []string{"strategy"}, []axis{relativeToAllRed}
	for _, rates := range treegen.Rates {
		for run := range o.Runs {
			arrivals, err := o.arrivals(rates, run)
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			for _, strategy := range contenders {
				for _, x := range doublings {
					jobs, capacity := setting(x)
					congestion, err := together(arrivals[:jobs], strategy, capacity)
					allRed, errRed := together(arrivals[:jobs], "all-red", capacity)
					if err := cmp.Or(err, errRed); err != nil {
						return err
					}
					f.add([]string{rates}, []string{strategy}, x, congestion/allRed)
				}
			}
		}
	}
	return nil
}

// arrivals returns each job's workers, with either load as a coin falls.
func (o Options) arrivals(rates string, run int) (jobs []*topology.Tree, err error) {
	random := treegen.Rand(o.Seed, run)
	for range jobCount {
		load := treegen.Loads[random.IntN(len(treegen.Loads))]
		tree, err := o.tree(treegen.Paper(load, rates), random)
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, tree)
	}
	return jobs, nil
}

// together places each job on the capacity that the earlier ones left, and
// returns the congestion of the busiest link under the messages of all.
func together(jobs []*topology.Tree, strategy string, capacity int) (congestion float64, err error) {
	n := jobs[0].Len()
	messages, held, available := make([]int, n), make([]int, n), slices.Repeat([]bool{true}, n)
	for _, tree := range jobs {
		plan, err := placement.Place(strategy, placement.Problem{Tree: tree, K: budgetPerJob, Available: available})
		if err != nil {
			return 0, err
		}
		for i, link := range plan.Links {
			messages[i] += link.Messages
			congestion = max(congestion, float64(messages[i])/link.Rate)
			if link.Aggregator {
				held[i]++
				available[i] = held[i] < capacity
			}
		}
	}
	return congestion, nil
}
