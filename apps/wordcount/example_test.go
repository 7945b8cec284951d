package wordcount_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/internal/local"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func Example() {
	ctx := context.Background()
	// Against `tributary up`, all of this is runtime.NewClient("", nil).
	cluster, err := local.InProcess(ctx, local.Config{
		Tree:  topology.Default(2),
		Apps:  map[string]runtime.App{mapreduce.AppName: mapreduce.App},
		Tasks: map[string]runtime.Task{wordcount.Job.Name: wordcount.Job.Task},
	})
	if err != nil {
		log.Fatal(err)
	}
	defer cluster.Close()

	text := mapreduce.Stream{Name: "Hamlet", Reader: strings.NewReader("To be, or not to be")}
	request := wordcount.Request{Streams: []mapreduce.Stream{text}, Top: 3}
	summary, err := wordcount.Job.Run(ctx, cluster.Client().Run, request, func(word []byte, count int64) error {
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
