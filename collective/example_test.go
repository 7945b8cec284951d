package collective_test

import (
	"context"
	"fmt"
	"log"
	"sync"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// Three ranks average their gradients. Here they are goroutines; as processes
// they would leave Rank, Size and Join to the environment.
func Example() {
	ctx := context.Background()
	address, stop := startCluster(ctx, nil)
	defer stop()

	var ranks sync.WaitGroup
	for rank := range 3 {
		ranks.Go(func() {
			worker := runtime.WorkerConfig{Config: cluster.Config{Join: address}, Name: fmt.Sprint("worker", rank)}
			group := must(collective.Join(ctx, collective.Config{Rank: rank, Size: 3}, worker))
			defer group.Close()

			gradient := []float32{float32(rank), 10}
			n := must(collective.AllReduce(ctx, group, gradient, collective.Mean))
			fmt.Println(gradient, "from", n)
		})
	}
	ranks.Wait()
	// Output:
	// [1 10] from 3
	// [1 10] from 3
	// [1 10] from 3
}

// An operation of your own runs in a coordinator and proxies that you build.
func ExampleCustom() {
	ctx := context.Background()
	address, stop := startCluster(ctx, map[string]agg.Merger{
		"or": agg.Elementwise(func(a, b int64) int64 { return a | b }),
	})
	defer stop()

	var ranks sync.WaitGroup
	for rank := range 2 {
		ranks.Go(func() {
			worker := runtime.WorkerConfig{Config: cluster.Config{Join: address}, Name: fmt.Sprint("worker", rank)}
			group := must(collective.Join(ctx, collective.Config{Rank: rank, Size: 2, Ops: []string{"or"}}, worker))
			defer group.Close()

			flags := []int64{0b011 << rank}
			must(collective.AllReduce(ctx, group, flags, collective.Custom("or")))
			fmt.Printf("%b\n", flags)
		})
	}
	ranks.Wait()
	// Output:
	// [111]
	// [111]
}

// startCluster starts a coordinator and one proxy, which know ops beside those built in.
func startCluster(ctx context.Context, ops map[string]agg.Merger) (address string, stop func()) {
	tree := must(topology.New([]topology.Switch{{Name: "rack", Rate: 1, Capacity: topology.Unlimited}}))
	coordinator := must(runtime.StartCoordinator(ctx, runtime.CoordinatorConfig{
		Config: cluster.Config{Bind: "127.0.0.1:0"}, HTTP: "127.0.0.1:0", Tree: tree, Ops: ops,
	}))
	proxy := must(runtime.StartProxy(ctx, runtime.ProxyConfig{
		Config: cluster.Config{Join: coordinator.Addr()}, Name: "rack", Ops: ops,
	}))
	return coordinator.Addr(), func() {
		proxy.Close()
		coordinator.Close()
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
