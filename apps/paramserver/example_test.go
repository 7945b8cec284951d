package paramserver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// fit is a worker's part. It knows one point of y = 3x + 2.
func fit(ctx context.Context, rank *runtime.Rank) error {
	const steps = 100
	server, err := paramserver.Connect(ctx, rank, steps)
	if err != nil {
		return err
	}
	x := float32(2*rank.Index() - 1)
	model, gradient := server.Parameters(), server.Gradients()
	for server.Step() < steps {
		miss := model["slope"][0]*x + model["offset"][0] - (3*x + 2)
		gradient["slope"][0], gradient["offset"][0] = miss*x, miss
		if _, err := server.Push(ctx, 1); err != nil {
			return err
		}
	}
	return nil
}

// Two workers fit a line. The members are usually processes of their own, and
// only the workers need your code.
func Example() {
	ctx := context.Background()
	coordinator := must(runtime.StartCoordinator(ctx, runtime.CoordinatorConfig{
		Config: cluster.Config{Bind: "127.0.0.1:0"}, HTTP: "127.0.0.1:0", Tree: topology.Default(2),
		Apps: map[string]runtime.App{paramserver.AppName: paramserver.App},
	}))
	defer coordinator.Close()
	for _, name := range []string{"a", "b"} {
		defer must(runtime.StartWorker(ctx, runtime.WorkerConfig{
			Config: cluster.Config{Join: coordinator.Addr()}, Name: name, Tasks: map[string]runtime.Task{"fit": fit},
		})).Close()
	}

	start := must(paramserver.NewState(paramserver.SGD(0.2, 0.5),
		paramserver.Tensor{Name: "slope", Values: []float32{0}},
		paramserver.Tensor{Name: "offset", Values: []float32{0}}))
	spec, stream := paramserver.Job("fit", start, paramserver.Hooks{
		Checkpoint: func(s *paramserver.State) error {
			for _, t := range s.Tensors() {
				fmt.Printf("%s %.2f\n", t.Name, t.Values)
			}
			return nil // or s.Save("line.safetensors")
		},
	})
	must(must(runtime.NewClient(coordinator.URL(), nil)).Run(ctx, spec, stream))
	// Output:
	// slope [3.00]
	// offset [2.00]
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
