package local

import (
	"context"
	"fmt"
	"net"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/tributary/tributary/topology"
)

const (
	// MaxMembers bounds the proxies and workers on one machine. Each keeps a
	// list of all the others, so memory grows with the square of their number.
	MaxMembers = 2048
	// maxProcesses is how many members get a process each.
	maxProcesses = 64
	// joinsAtOnce keeps the members of one process from swamping the coordinator.
	joinsAtOnce = 2
)

// A Member names a worker or a spare proxy and its switch, or else the proxy of the switch of that name.
type Member struct {
	Name   string `json:"name"`
	Switch string `json:"switch,omitempty"`
}

// A Daemon is a running proxy or worker.
type Daemon interface {
	Wait(ctx context.Context) error
	Close()
}

func crowded(tree *topology.Tree) bool { return proxiesOf(tree)+tree.Workers() > maxProcesses }

// proxiesOf returns how many a tree gets: those in path, and one on each spare host.
func proxiesOf(tree *topology.Tree) (n int) {
	for i := range tree.Len() {
		if n += tree.Switch(i).Spares; tree.InPath(i) {
			n++
		}
	}
	return n
}

// hostOf returns what the members on the coordinator's machine bind, so that whoever reaches it reaches them.
func hostOf(join string) string {
	host, _, _ := net.SplitHostPort(join)
	return host
}

// membersOf lists a tree's members. The workers' names sort in topology order.
func membersOf(tree *topology.Tree) (proxies, workers []Member, err error) {
	if n := proxiesOf(tree) + tree.Workers(); n > MaxMembers {
		return nil, nil, fmt.Errorf("%d proxies and workers are too many for one machine, where the limit is %d: "+
			"use a smaller tree, or 'tributary place' to plan without running", n, MaxMembers)
	}
	width := len(strconv.Itoa(tree.Workers() - 1))
	spares := 0
	for i, s := range tree.Switches() {
		if tree.InPath(i) {
			proxies = append(proxies, Member{Name: s.Name})
		}
		for range s.Spares {
			proxies = append(proxies, Member{Name: fmt.Sprint("spare-", spares), Switch: s.Name})
			spares++
		}
		for range s.Workers {
			workers = append(workers, Member{Name: fmt.Sprintf("w%0*d", width, len(workers)), Switch: s.Name})
		}
	}
	return proxies, workers, nil
}

// Serve keeps members up in this process until ctx ends, which is no error, or
// until one of them fails. It returns when all have left the cluster.
func Serve(ctx context.Context, members []Member, start func(context.Context, Member) (Daemon, error)) error {
	group, running := errgroup.WithContext(ctx)
	joining := make(chan struct{}, joinsAtOnce)
	for _, m := range members {
		group.Go(func() error {
			joining <- struct{}{}
			daemon, err := start(running, m)
			<-joining
			if err != nil {
				return err
			}
			defer daemon.Close()
			return daemon.Wait(running)
		})
	}
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}
