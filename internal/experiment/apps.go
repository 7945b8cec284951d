package experiment

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/tributary/tributary/internal/local"
	"github.com/tributary/tributary/internal/treegen"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// Live is what [Apps] needs beyond the Options.
type Live struct {
	Levels int      // of the binary tree; the paper's has 8
	Inputs []string // to take the words from; without any, they are generated
	Words  int64    // at most
	// Start brings up a cluster that knows the word count and [Gradients], and can read any file.
	Start    func(context.Context, *topology.Tree) (*local.Cluster, error)
	Progress func(runtime.Progress)
	Note     func(string)
}

// A job runs with the budget and strategy of spec.
type job func(ctx context.Context, c *runtime.Client, spec runtime.Spec) (*runtime.Report, error)

type app struct {
	name       string
	strategies []string
	run        job
}

// Apps measures the bytes on the busiest link of a live tree, for a word count and for a sum of
// gradients. Each run has a cluster of its own, with a new shuffle of the uniform load.
func Apps(ctx context.Context, o Options, live Live) (*Figure, error) {
	dir, err := os.MkdirTemp("", "tributary-experiment-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	live.Progress(runtime.Progress{Stage: "preparing the text"})
	text, err := live.writeText(ctx, filepath.Join(dir, "words.txt"), o.Seed)
	if err != nil {
		return nil, err
	}

	f := &Figure{
		title:  fmt.Sprintf("Counting %d words and summing gradients on a live tree of %d switches", text.words, 1<<live.Levels-1),
		lineBy: []string{"app", "strategy"},
		x:      budgetAxis,
		measures: []axis{
			{"relative_to_all_red", "congestion in bytes / that of all-red", true},
			{"busiest_megabytes", "MB on the busiest link", true},
		},
	}
	for run := range o.Runs {
		random := treegen.Rand(o.Seed, run)
		tree, err := o.tree(treegen.Spec{Levels: live.Levels, Fanout: 2, Load: "uniform", Rates: "constant"}, random)
		if err != nil {
			return nil, err
		}
		apps := []app{
			{"wordcount", []string{"smc", "smc-bytes"}, text.counter(tree.Workers())},
			{"gradients", []string{"smc"}, gradientSummer(random.Uint64())},
		}
		show := func(stage string) {
			live.Progress(runtime.Progress{Stage: stage, Done: int64(run), Total: int64(o.Runs), Unit: "runs"})
		}
		if err := live.measure(ctx, f, tree, apps, show); err != nil {
			return nil, fmt.Errorf("run %d: %w", run+1, err)
		}
	}
	return f, nil
}

func (live Live) measure(ctx context.Context, f *Figure, tree *topology.Tree, apps []app, show func(stage string)) error {
	show(fmt.Sprintf("starting %d proxies and %d workers", tree.Len(), tree.Workers()))
	cluster, err := live.Start(ctx, tree)
	if err != nil {
		return err
	}
	defer cluster.Close()

	for _, a := range apps {
		busiest := func(strategy string, k int) (float64, error) {
			show(fmt.Sprintf("%s with %s, k = %d", a.name, strategy, k))
			report, err := a.run(ctx, cluster.Client(), runtime.Spec{Strategy: strategy, K: &k})
			if err != nil {
				return 0, fmt.Errorf("%s with k = %d: %w", a.name, k, err)
			}
			return busiestBytes(report, tree)
		}
		allRed, err := busiest("all-red", 0)
		if err != nil {
			return err
		}
		for _, strategy := range a.strategies {
			line := []string{a.name, strategy}
			f.add(nil, line, 0, 1, allRed/1e6)
			for _, k := range doublings {
				bytes, err := busiest(strategy, k)
				if err != nil {
					return err
				}
				f.add(nil, line, k, bytes/allRed, bytes/1e6)
			}
		}
	}
	return nil
}

// busiestBytes returns the most bytes / rate that were counted on any link. It refuses
// a job that lost members or sent anything twice, whose figure would mislead.
func busiestBytes(report *runtime.Report, tree *topology.Tree) (bytes float64, err error) {
	if report.Workers != tree.Workers() {
		return 0, fmt.Errorf("only %d of %d workers took part; is the machine overloaded?", report.Workers, tree.Workers())
	}
	for _, link := range report.Links {
		if link.MeasuredMessages != int64(link.Messages) || link.Unavailable != "" {
			return 0, fmt.Errorf("the job was disturbed at switch %s; is the machine overloaded?", link.Switch)
		}
		bytes = max(bytes, float64(link.MeasuredBytes)/link.Rate)
	}
	return bytes, nil
}
