package runtime_test

import (
	"context"
	"fmt"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// A whole cluster in one process: three workers add up their ranks through one proxy.
// Here, must panics on an error.
func Example() {
	ctx := context.Background()
	addRanks := func(ctx context.Context, rank *runtime.Rank) error {
		v := []int64{int64(rank.Index())}
		err := rank.Do(ctx, runtime.Call{
			Op: agg.VectorOp[int64](agg.Sum), Chunks: 1,
			Chunk:  func(dst []byte, _ int) ([]byte, error) { return agg.AppendDense(dst, v), nil },
			Answer: func(_, _ int, body []byte) error { return agg.DecodeVector(v, body) },
		})
		if rank.Index() == 0 {
			fmt.Println("sum:", v[0])
		}
		return err
	}

	tree := must(topology.New([]topology.Switch{{Name: "rack", Rate: 1, Capacity: topology.Unlimited}}))
	coordinator := must(runtime.StartCoordinator(ctx, runtime.CoordinatorConfig{Config: cluster.Config{Bind: ":0"}, HTTP: ":0", Tree: tree}))
	defer coordinator.Close()
	member := cluster.Config{Join: coordinator.Addr()}
	defer must(runtime.StartProxy(ctx, runtime.ProxyConfig{Config: member, Name: "rack"})).Close()
	for range 3 {
		defer must(runtime.StartWorker(ctx, runtime.WorkerConfig{Config: member, Tasks: map[string]runtime.Task{"add": addRanks}})).Close()
	}

	client := must(runtime.NewClient(coordinator.URL(), nil))
	report := must(client.Run(ctx, runtime.Spec{Task: "add"}, runtime.Stream{}))
	fmt.Println("messages on the link:", report.Links[0].MeasuredMessages)
	// Output:
	// sum: 3
	// messages on the link: 1
}
