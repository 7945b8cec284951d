package placement_test

import (
	"fmt"
	"log"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

func Example() {
	for _, strategy := range []string{"smc", "top", "max", "level", "all-red"} {
		plan, err := placement.Place(strategy, placement.Problem{Tree: topology.Example(), K: 2})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(strategy, plan.Aggregators, plan.Congestion)
	}
	// Output:
	// smc [s2 s4] 5
	// top [s0 s2] 8
	// max [s4 s5] 9
	// level [s1 s2] 6
	// all-red [] 18
}

func ExamplePlan_Mergers() {
	tree, _, err := topology.Parse("racks.yaml", []byte(`
switches:
  - {name: core, host_rate: 10Gbit}
  - {name: east, parent: core, rate: 10Gbit, workers: 2}
  - {name: west, parent: core, rate: 10Gbit, workers: 2}`))
	if err != nil {
		log.Fatal(err)
	}
	plan, err := placement.Place(placement.SMCStripes, placement.Problem{Tree: tree, K: placement.NoLimit})
	if err != nil {
		log.Fatal(err)
	}
	for _, run := range plan.Mergers(plan.Top()) {
		fmt.Printf("from stripe %d: host %d, whose link carries %v copies\n", run.First, run.Host, plan.HostLinks[run.Host].Copies)
	}
	// Output:
	// from stripe 0: host 0, whose link carries 1.5 copies
	// from stripe 256: host 1, whose link carries 1.5 copies
	// from stripe 512: host 2, whose link carries 1.5 copies
	// from stripe 768: host 3, whose link carries 1.5 copies
}
