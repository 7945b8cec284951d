package topology

import "slices"

// Unlimited is the Capacity of a switch that can merge for any number of jobs.
const Unlimited = -1

// A Switch is a node of the tree, together with its link toward the destination.
// Rate and Capacity have no default: a Capacity left at 0 never merges.
type Switch struct {
	Name     string
	Parent   string  // empty for the root
	Rate     float64 // of the link to the parent, in Gbit/s
	Workers  int     // how many are on this switch itself
	Hosts    string  // a Slurm hostlist of the machines on this switch, or empty
	Capacity int     // how many jobs it can merge for at once, or Unlimited

	HostRate    float64    // of the links to its hosts, in Gbit/s; 0: as at its parent
	Proxy       ProxyPlace // where its proxy runs
	Spares      int        // hosts with a proxy and no worker
	RateAssumed bool       // Rate is 1 only because nobody gave one; with any other Rate it has no effect
}

// A ProxyPlace says where a switch's proxy runs.
type ProxyPlace uint8

// The places of a proxy. In a file they are in_path left out, true and false.
const (
	ProxyByDefault ProxyPlace = iota // in path, unless the rate of the switch's hosts is known
	ProxyInPath                      // on the switch itself, with all of its bandwidth
	ProxyOnHost                      // on a host below the switch, behind that host's link
)

func (s Switch) rateDeclared() bool { return !s.RateAssumed || s.Rate != 1 }

// A Tree is a valid topology. It never changes, and is safe for concurrent use.
type Tree struct {
	switches []Switch
	parent   []int
	// topDown lists the switches breadth first, so that i's children are one run of it.
	topDown  []int
	children []struct{ start, end int32 }
	index    map[string]int
	hosts    map[string]int
	workers  int
	// The hosts whose names differ in lower case, and without their domains, by those names.
	lowerHosts, shortHosts map[string]int
	// hostRates has each switch's own or inherited rate. It is nil if no switch gives one.
	hostRates []float64
}

// Len returns the number of switches.
func (t *Tree) Len() int { return len(t.switches) }

// Root returns the index of the switch that has no parent.
func (t *Tree) Root() int { return t.topDown[0] }

// Switch returns switch i.
func (t *Tree) Switch(i int) Switch { return t.switches[i] }

// Switches returns a copy of all switches, in topology order.
func (t *Tree) Switches() []Switch { return slices.Clone(t.switches) }

// Parent returns the index of switch i's parent, or -1 for the root.
func (t *Tree) Parent(i int) int { return t.parent[i] }

// Children returns a copy of the indexes of switch i's children, in topology order.
func (t *Tree) Children(i int) []int {
	return slices.Clone(t.topDown[t.children[i].start:t.children[i].end])
}

// TopDown returns every index, level by level from the root, with siblings side
// by side in topology order. Read backwards, it visits children before parents.
func (t *Tree) TopDown() []int { return slices.Clone(t.topDown) }

// Index returns the index of the switch with this name.
func (t *Tree) Index(name string) (int, bool) {
	i, ok := t.index[name]
	return i, ok
}

// RateDeclared reports whether somebody gave the rate of switch i's link, which otherwise reads 1.
func (t *Tree) RateDeclared(i int) bool { return t.switches[i].rateDeclared() }

// HostRate returns the rate in Gbit/s of the links from switch i to its hosts:
// its own HostRate or that of its nearest ancestor with one. 0 means unknown.
func (t *Tree) HostRate(i int) float64 {
	if t.hostRates == nil {
		return 0
	}
	return t.hostRates[i]
}

// InPath reports whether switch i's proxy runs on the switch itself, and not on a host below it.
func (t *Tree) InPath(i int) bool {
	place := t.switches[i].Proxy
	return place == ProxyInPath || place == ProxyByDefault && t.HostRate(i) == 0
}

// Workers returns the number of workers on all switches together.
func (t *Tree) Workers() int { return t.workers }
