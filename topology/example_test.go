package topology_test

import (
	"fmt"
	"log"

	"github.com/tributary/tributary/topology"
)

func ExampleParse() {
	tree, _, err := topology.Parse("site.yaml", []byte(`
switches:
  - {name: core, rate: 40Gbit}
  - {name: tor1, parent: core, rate: 500Mbit, hosts: "node[01-08]"}
  - {name: tor2, parent: core, workers: 6}
`))
	if err != nil {
		log.Fatal(err)
	}
	i, _ := tree.SwitchOf("node03.example.org")
	fmt.Println(tree.Workers(), "workers; node03 is on", tree.Switch(i).Name, "at", tree.Switch(i).Rate, "Gbit/s")
	// Output: 14 workers; node03 is on tor1 at 0.5 Gbit/s
}
