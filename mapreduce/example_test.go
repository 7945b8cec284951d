package mapreduce_test

import (
	"bytes"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// hottest finds each city's highest reading in lines such as "Oslo;3.5".
var hottest = mapreduce.Job[struct{}, float64]{
	Name:   "hottest",
	Reduce: mapreduce.Max,
	NewMap: func(struct{}) mapreduce.Map[float64] {
		return func(doc corpus.Document, emit func([]byte, float64)) error {
			for line := range bytes.Lines(doc.Text) {
				city, reading, _ := bytes.Cut(bytes.TrimSpace(line), []byte(";"))
				degrees, err := strconv.ParseFloat(string(reading), 64)
				if err != nil {
					return err
				}
				emit(city, degrees)
			}
			return nil
		}
	},
}

func Example() {
	ctx := context.Background()
	// `tributary coordinator` would do as well: it needs none of the job's code.
	coordinator := must(runtime.StartCoordinator(ctx, runtime.CoordinatorConfig{
		Config: cluster.Config{Bind: "127.0.0.1:0"}, HTTP: "127.0.0.1:0",
		Tree: topology.Example(), Apps: map[string]runtime.App{mapreduce.AppName: mapreduce.App},
	}))
	defer coordinator.Close()
	worker := must(runtime.StartWorker(ctx, runtime.WorkerConfig{
		Config: cluster.Config{Join: coordinator.Addr()}, Switch: "s3",
		Tasks: map[string]runtime.Task{hottest.Name: hottest.Task},
	}))
	defer worker.Close()

	client := must(runtime.NewClient(coordinator.URL(), nil))
	readings := mapreduce.Stream{Name: "readings", Reader: strings.NewReader("Oslo;3.5\nCairo;31\nOslo;-2\n")}
	request := mapreduce.Request[struct{}, float64]{Streams: []mapreduce.Stream{readings}}
	must(hottest.Run(ctx, client.Run, request, func(city []byte, degrees float64) error {
		_, err := fmt.Printf("%s %v\n", city, degrees)
		return err
	}))
	// Output:
	// Cairo 31
	// Oslo 3.5
}
