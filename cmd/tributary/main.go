// Command tributary counts words and sums gradients through a tree of merging proxies.
package main

import (
	"os"

	"github.com/tributary/tributary/internal/cli"
)

func main() {
	os.Exit(cli.Main())
}
