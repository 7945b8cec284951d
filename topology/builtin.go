package topology

import "strconv"

// Example returns the tree that Segal, Avin and Scalosub's paper starts with:
// s0 over s1 and s2, over s3 to s6, which have 2, 6, 5 and 5 workers.
func Example() *Tree {
	return numbered([]int{0, 0, 0, 2, 6, 5, 5}, func(i int) int { return (i - 1) / 2 })
}

// Default returns a tree for a machine with this many cores: one worker per
// core, and at least two. Up to eight share one switch; more are spread evenly
// over racks below a root.
func Default(cpus int) *Tree {
	const perRack = 8
	total := max(cpus, 2)
	workers := []int{total}
	if racks := (total + perRack - 1) / perRack; racks > 1 {
		workers = make([]int, 1+racks)
		for w := range total {
			workers[1+w%racks]++
		}
	}
	return numbered(workers, func(int) int { return 0 })
}

// numbered returns a tree of switches s0, s1, ... whose links have the default rate.
func numbered(workers []int, parent func(i int) int) *Tree {
	switches := make([]Switch, len(workers))
	for i, n := range workers {
		switches[i] = Switch{Name: "s" + strconv.Itoa(i), Rate: 1, RateAssumed: true, Workers: n, Capacity: Unlimited}
		if i > 0 {
			switches[i].Parent = switches[parent(i)].Name
		}
	}
	t, err := build(switches)
	if err != nil {
		panic(err)
	}
	return t
}
