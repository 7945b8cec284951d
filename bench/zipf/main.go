// Zipf writes generated text to standard output, by default of the size that the SMC paper counts.
package main

import (
	"flag"
	"log"
	"os"

	"github.com/tributary/tributary/internal/base/zipf"
)

func main() {
	text := zipf.Paper
	flag.Int64Var(&text.Words, "words", text.Words, "how many words to write")
	flag.Int64Var(&text.Distinct, "distinct", text.Distinct, "how many of them differ")
	flag.Uint64Var(&text.Seed, "seed", text.Seed, "the seed of the random choices")
	flag.Parse()
	if err := text.Write(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
