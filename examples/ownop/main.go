// Ownop is a coordinator, a proxy and a worker that know one more operation than
// the tributary command: it keeps whichever element is farthest from zero.
//
//	go build ./examples/ownop
//	./ownop coordinator &
//	./ownop proxy &
//	RANK=0 WORLD_SIZE=2 ./ownop worker &
//	RANK=1 WORLD_SIZE=2 ./ownop worker
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

var ops = map[string]agg.Merger{
	"farthest": agg.Elementwise(func(a, b float64) float64 {
		if math.Abs(b) > math.Abs(a) {
			return b
		}
		return a
	}),
}

func main() {
	if err := run(strings.Join(os.Args[1:], " ")); err != nil {
		log.Fatal(err)
	}
}

func run(role string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	address := os.Getenv("TRIBUTARY_JOIN") // 127.0.0.1:7946 if it is empty
	switch role {
	case "coordinator":
		return coordinator(ctx, address)
	case "proxy":
		return proxy(ctx, address)
	case "worker":
		return worker(ctx)
	}
	return errors.New("usage: ownop coordinator|proxy|worker")
}

// The coordinator merges whatever the proxies have not, so it needs the operation too.
func coordinator(ctx context.Context, address string) error {
	tree, err := topology.New([]topology.Switch{{Name: "rack", Rate: 1, Capacity: topology.Unlimited}})
	if err != nil {
		return err
	}
	c, err := runtime.StartCoordinator(ctx, runtime.CoordinatorConfig{
		Config: cluster.Config{Bind: address}, HTTP: "127.0.0.1:0", Tree: tree, Ops: ops,
	})
	if err != nil {
		return err
	}
	defer c.Close()
	fmt.Println("try: tributary status --cluster", c.URL())
	<-ctx.Done()
	return nil
}

func proxy(ctx context.Context, address string) error {
	p, err := runtime.StartProxy(ctx, runtime.ProxyConfig{Config: cluster.Config{Join: address}, Name: "rack", Ops: ops})
	if err != nil {
		return err
	}
	defer p.Close()
	return p.Wait(ctx)
}

func worker(ctx context.Context) error {
	group, err := collective.Join(ctx, collective.Config{Ops: []string{"farthest"}}, runtime.WorkerConfig{})
	if err != nil {
		return err
	}
	defer group.Close()

	rank := float64(group.Rank())
	v := []float64{rank, -rank, 5 - 12*rank}
	if _, err := collective.AllReduce(ctx, group, v, collective.Custom("farthest")); err != nil {
		return err
	}
	fmt.Printf("rank %d: %v\n", group.Rank(), v)
	return nil
}
