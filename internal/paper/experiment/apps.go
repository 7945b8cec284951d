package experiment

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// Live is what [Apps] needs beyond the Options.
type Live struct {
	Levels int      // of the binary tree; the paper's has 8
	Inputs []string // to take the words from; without any, they are generated
	Words  int64    // at most
	// Strategies are each tried on the word count. Gradients, which all have one size, get only the first.
	Strategies []string
	// Start brings up a cluster that knows the word count and [Gradients], and can read any file.
	Start    func(context.Context, *topology.Tree) (*local.Cluster, error)
	Progress func(runtime.Progress)
	Note     func(string)
}

// A job runs with the budget and strategy of spec.
type job func(ctx context.Context, c *runtime.Client, spec runtime.Spec) (*runtime.Report, error)

// Apps measures the bytes on the busiest link of a live tree, for a word count and for a sum of
// gradients. Starting the tree takes longer than a run, so all runs share one, with one shuffle
// of the uniform load. Each run deals the words anew and draws new gradients.
func Apps(ctx context.Context, o Options, live Live) (*Figure, error) {
	live.Progress(runtime.Progress{Stage: "preparing the text"})
	text, words, err := live.text(ctx, o.Seed)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "tributary-experiment-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)

	random := treegen.Rand(o.Seed, 0)
	b := &bench{Live: live}
	if b.tree, err = o.tree(treegen.Spec{Levels: live.Levels, Fanout: 2, Load: "uniform", Rates: "constant"}, random); err != nil {
		return nil, err
	}
	members := fmt.Sprintf("%d proxies and %d workers", b.tree.Len(), b.tree.Workers())
	live.Progress(runtime.Progress{Stage: "starting " + members})
	if b.cluster, err = live.Start(ctx, b.tree); err != nil {
		return nil, err
	}
	defer b.cluster.Close()

	b.figure = appsFigure(fmt.Sprintf("Counting %d words and summing gradients on %s", words, members))
	for run := range o.Runs {
		b.progress = runtime.Progress{Done: int64(run), Total: int64(o.Runs), Unit: "runs"}
		count, err := wordCounter(filepath.Join(dir, "words.txt"), text, b.tree.Workers(), random)
		if err != nil {
			return nil, err
		}
		if err := b.sweep(ctx, "wordcount", count, live.Strategies); err != nil {
			return nil, err
		}
		if err := b.sweep(ctx, "gradients", gradientSummer(random.Uint64()), live.Strategies[:1]); err != nil {
			return nil, err
		}
	}
	return b.figure, nil
}

func appsFigure(title string) *Figure {
	return &Figure{title: title, lineBy: []string{"app", "strategy"}, x: budgetAxis, measures: []axis{
		{"relative_to_all_red", "congestion in bytes / that of all-red", true},
		{"busiest_megabytes", "MB on the busiest link", true},
	}}
}
