// Links finds the most linked-to pages of dumps. It joins a cluster as a worker
// and runs its job on all workers like it. Without inputs, it only works.
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log"
	"regexp"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
)

var links = mapreduce.Job[struct{}, int64]{Name: "links", Reduce: mapreduce.Sum, NewMap: newMap}

func newMap(struct{}) mapreduce.Map[int64] {
	link := regexp.MustCompile(`\[\[ *([^][|#:\n ])([^][|#:\n]*)[]|#]`) // colons are mostly in files and categories
	return func(page corpus.Document, emit func([]byte, int64)) error {
		for _, m := range link.FindAllSubmatch(page.Text, -1) {
			title := append(bytes.ToUpper(m[1]), bytes.ReplaceAll(m[2], []byte("_"), []byte(" "))...)
			emit(bytes.TrimSpace(title[:min(len(title), 255)]), 1)
		}
		return nil
	}
}

func main() {
	ctx, config := context.Background(), runtime.WorkerConfig{Tasks: map[string]runtime.Task{links.Name: links.Task}}
	flag.StringVar(&config.Join, "join", "127.0.0.1:7946", "the coordinator's gossip address")
	flag.StringVar(&config.Switch, "switch", "", "the switch that this worker is on")
	url := flag.String("cluster", "http://127.0.0.1:7980", "the coordinator's API")
	flag.Parse()

	worker := must(runtime.StartWorker(ctx, config))
	defer worker.Close()
	if flag.NArg() == 0 {
		must(0, worker.Wait(ctx))
	}
	request := mapreduce.Request[struct{}, int64]{Inputs: flag.Args(), Top: 10}
	must(links.Run(ctx, must(runtime.NewClient(*url, nil)).Run, request, func(title []byte, n int64) error {
		_, err := fmt.Printf("%s\t%d\n", title, n)
		return err
	}))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
