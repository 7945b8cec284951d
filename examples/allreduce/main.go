// Allreduce fits a line to points that are spread over several processes, by
// averaging their gradients through a cluster that is up. Start one for each rank:
//
//	tributary up --topology example &
//	TRIBUTARY_SWITCH=s3 RANK=0 WORLD_SIZE=2 go run ./examples/allreduce &
//	TRIBUTARY_SWITCH=s6 RANK=1 WORLD_SIZE=2 go run ./examples/allreduce
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"

	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()

	// The rank, the size, the cluster's address and its key come from the environment.
	group, err := collective.Join(ctx, collective.Config{Name: "line"}, runtime.WorkerConfig{})
	if err != nil {
		return err
	}
	defer group.Close()

	// Each rank knows one point of y = 3x + 2, which is too little to find the line alone.
	x := 2*(float32(group.Rank())+0.5)/float32(group.Size()) - 1
	y := 3*x + 2

	var slope, offset float32
	for range 100 {
		miss := slope*x + offset - y
		gradient := []float32{miss * x, miss}
		if _, err := collective.AllReduce(ctx, group, gradient, collective.Mean); err != nil {
			return err
		}
		slope -= gradient[0]
		offset -= gradient[1]
	}
	fmt.Printf("rank %d: y = %.2fx + %.2f\n", group.Rank(), slope, offset)
	return nil
}
