package corpus_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/tributary/tributary/corpus"
)

// The splits could as well be read on different machines.
func Example() {
	ctx := context.Background()
	options := corpus.Options{Field: "body.text", SplitSize: 64}
	files, _, err := corpus.List(ctx, os.Open, []string{"testdata/*.jsonl"}, options)
	if err != nil {
		log.Fatal(err)
	}

	var total corpus.Stats
	reader := corpus.NewReader(os.Open, options)
	for _, split := range corpus.Splits(files, 2, options) {
		stats, err := reader.Read(ctx, split, corpus.Handler{Document: func(doc corpus.Document) error {
			fmt.Printf("%s\n", doc.Text)
			return nil
		}})
		if err != nil {
			log.Fatal(err)
		}
		total.Add(stats)
	}
	if err := total.Verify(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(total.Pages, "read,", total.Skipped, "skipped")
	// Output:
	// Streams join to make a river.
	// A river ends in the sea.
	// 2 read, 1 skipped
}

func ExampleReader_ReadStream() {
	in := strings.NewReader(`<mediawiki>
		<page><title>Delta</title><ns>0</ns><revision><text>Silt &amp; [[sand]]</text></revision></page>
	</mediawiki>`)
	_, err := corpus.NewReader(nil, corpus.Options{}).ReadStream(context.Background(), "standard input", in, corpus.Handler{
		Document: func(doc corpus.Document) error {
			fmt.Printf("%s: %s\n", doc.Title, doc.Text)
			return nil
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: Delta: Silt & [[sand]]
}
