package wordcount_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func Example() {
	ctx := context.Background()
	// With `tributary up` running, only the client is needed: runtime.NewClient("", nil).
	coordinator := must(runtime.StartCoordinator(ctx, runtime.CoordinatorConfig{
		Config: cluster.Config{Bind: "127.0.0.1:0"}, HTTP: "127.0.0.1:0",
		Tree: topology.Default(2), Apps: map[string]runtime.App{mapreduce.AppName: mapreduce.App},
	}))
	defer coordinator.Close()
	worker := must(runtime.StartWorker(ctx, runtime.WorkerConfig{
		Config: cluster.Config{Join: coordinator.Addr()},
		Tasks:  map[string]runtime.Task{wordcount.Job.Name: wordcount.Job.Task},
	}))
	defer worker.Close()
	client := must(runtime.NewClient(coordinator.URL(), nil))

	text := mapreduce.Stream{Name: "Hamlet", Reader: strings.NewReader("To be, or not to be")}
	request := wordcount.Request{Streams: []mapreduce.Stream{text}, Top: 3}
	summary, err := wordcount.Job.Run(ctx, client.Run, request, func(word []byte, count int64) error {
		_, err := fmt.Printf("%s %d\n", word, count)
		return err
	})
	fmt.Println(summary.Total, "words", err)
	// Output:
	// be 2
	// to 2
	// not 1
	// 6 words <nil>
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
