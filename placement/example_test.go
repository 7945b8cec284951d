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
