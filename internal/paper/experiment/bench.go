package experiment

import (
	"context"
	"fmt"
	"time"

	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// A bench is a cluster that is up, and the figure that its jobs fill.
type bench struct {
	Live
	tree     *topology.Tree
	cluster  *local.Cluster
	figure   *Figure
	progress runtime.Progress
}

// sweep runs a job without aggregators, and then with each strategy and budget.
func (b *bench) sweep(ctx context.Context, app string, run job, strategies []string) error {
	allRed, err := b.measure(ctx, app, run, "all-red", 0)
	if err != nil {
		return err
	}
	for _, strategy := range strategies {
		line := []string{app, strategy}
		b.figure.add(nil, line, 0, 1, allRed/1e6)
		for _, k := range doublings {
			bytes, err := b.measure(ctx, app, run, strategy, k)
			if err != nil {
				return err
			}
			b.figure.add(nil, line, k, bytes/allRed, bytes/1e6)
		}
	}
	return nil
}

// measure returns the congestion of one job in bytes. On a busy machine members
// are taken for dead and join again, so a job that fails has a few more attempts.
func (b *bench) measure(ctx context.Context, app string, run job, strategy string, k int) (float64, error) {
	const attempts = 4
	b.progress.Stage = fmt.Sprintf("%s with %s and k = %d", app, strategy, k)
	b.Progress(b.progress)
	for attempt := 1; ; attempt++ {
		bytes, err := b.attempt(ctx, run, runtime.Spec{Strategy: strategy, K: &k})
		switch {
		case err == nil:
			return bytes, nil
		case ctx.Err() != nil || attempt == attempts:
			return 0, fmt.Errorf("%s: %w; if the machine is busy, try fewer --levels", b.progress.Stage, err)
		}
		b.Note(fmt.Sprintf("%s: %v; running it again", b.progress.Stage, err))
	}
}

// attempt refuses a job that lacked a member or sent anything twice, whose figure would mislead.
func (b *bench) attempt(ctx context.Context, run job, spec runtime.Spec) (bytes float64, err error) {
	waiting, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if err := b.cluster.Coordinator().Await(waiting, b.tree.Len(), b.tree.Workers()); err != nil {
		return 0, err
	}
	report, err := run(ctx, b.cluster.Client(), spec)
	if err != nil {
		return 0, err
	}
	if report.Workers != b.tree.Workers() {
		return 0, fmt.Errorf("only %d of %d workers took part", report.Workers, b.tree.Workers())
	}
	for _, link := range report.Links {
		if link.MeasuredMessages != int64(link.Messages) || link.Unavailable != "" {
			return 0, fmt.Errorf("switch %s did not carry what was planned", link.Switch)
		}
		bytes = max(bytes, float64(link.MeasuredBytes)/link.Rate)
	}
	return bytes, nil
}
