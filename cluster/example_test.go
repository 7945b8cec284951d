package cluster_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tributary/tributary/cluster"
)

func Example() {
	ctx, key := context.Background(), cluster.NewKey()
	coordinator, err := cluster.Start(ctx, cluster.Config{Bind: "127.0.0.1:0", Key: key},
		cluster.Member{Role: cluster.Coordinator, Name: "head"})
	if err != nil {
		log.Panic(err)
	}
	defer coordinator.Close()

	worker, err := cluster.Start(ctx, cluster.Config{Join: coordinator.Self().Addr.String(), Key: key},
		cluster.Member{Role: cluster.Worker, Name: "node01", Switch: "tor1"})
	if err != nil {
		log.Panic(err)
	}
	defer worker.Close()

	found, err := worker.Join(ctx)
	fmt.Println(found.Role, found.Name, err)
	// Output: coordinator head <nil>
}
