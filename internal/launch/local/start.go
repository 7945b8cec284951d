package local

import (
	"context"
	"fmt"
	"os"
	"slices"
)

// crowdedProcesses is how many processes share the proxies of a large tree, and how many its workers.
const crowdedProcesses = 8

// Start starts a cluster whose proxies and workers are child processes running
// this same program, and returns once they have joined. Each member has a process
// of its own unless the tree is large. The context bounds the start only.
func Start(ctx context.Context, cfg Config) (*Cluster, error) {
	proxies, workers, err := membersOf(cfg.Tree)
	if err != nil {
		return nil, err
	}
	var children []Child
	for _, group := range share(proxies, crowded(cfg.Tree)) {
		children = append(children, child(group, []string{"proxy", "--switch=" + group[0].Switch}))
	}
	for _, group := range share(workers, crowded(cfg.Tree)) {
		children = append(children, child(group, cfg.WorkerArgs("--switch="+group[0].Switch)))
	}
	return Supervise(ctx, cfg, len(proxies), children)
}

// Supervise is [Start] for a caller that chooses the children. Between them they
// must run that many proxies, and as many workers as the tree counts.
func Supervise(ctx context.Context, cfg Config, proxies int, children []Child) (*Cluster, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program to start it again: %w", err)
	}
	runners := make([]runner, len(children))
	for i, c := range children {
		runners[i] = func(ctx context.Context, join string, failed func(error)) {
			config := ChildConfig{Key: cfg.Key, Insecure: cfg.Insecure, SlowGossip: crowded(cfg.Tree), Others: c.others}
			report := func(err error) { failed(fmt.Errorf("%s: %w", c.Title, err)) }
			report(c.run(ctx, program, join, config, report))
		}
	}
	return start(ctx, cfg, proxies, runners)
}

// share splits members into the groups that get a process each.
func share(members []Member, crowded bool) [][]Member {
	size := 1
	if crowded {
		size += len(members) / crowdedProcesses
	}
	return slices.Collect(slices.Chunk(members, size))
}

func child(group []Member, args []string) Child {
	title := args[0] + " " + group[0].Name
	if len(group) > 1 {
		title += fmt.Sprintf(" and %d more", len(group)-1)
	}
	return Child{Title: title, Args: append(args, "--name="+group[0].Name), others: group[1:]}
}
