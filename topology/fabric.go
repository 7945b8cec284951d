package topology

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tributary/tributary/internal/base/hostlist"
)

// A fabric is a network as Slurm describes it: each switch lists what is below
// it. That need not be a tree, so parents are chosen and a root may be added.
type fabric struct {
	*draft
	below []listing // of each of the draft's switches
	names int       // in all the lists so far
}

type listing struct{ switches, hosts string }

// maxListed leaves room for lists that repeat, as in a fat tree.
const maxListed = 4 * maxHosts

// addSwitch takes a rate of 0 for one that the file does not give.
func (f *fabric) addSwitch(name string, rate float64, below listing, at place) error {
	for _, list := range []string{below.switches, below.hosts} {
		n, err := hostlist.Count(list)
		if err != nil {
			return at.errorf("switch %.60q: %w", name, err)
		}
		if f.names += n; f.names > maxListed {
			return at.errorf("the lists have more than the limit of %d names in all", maxListed)
		}
	}
	f.below = append(f.below, below)
	return f.add(Switch{Name: name, Rate: rate, Capacity: Unlimited}, at)
}

func (f *fabric) makeTree() error {
	f.fillRates()
	if err := f.chooseParents(); err != nil {
		return err
	}
	if err := f.placeHosts(); err != nil {
		return err
	}
	return f.addRoot()
}

// chooseParents puts each switch under the first one that lists it.
func (f *fabric) chooseParents() error {
	named := &Tree{switches: f.switches}
	if err := named.indexNames(); err != nil {
		return f.locate(err)
	}
	children := make([][]int, len(f.switches))
	var shared choices
	for i, s := range f.switches {
		names, _ := hostlist.Expand(f.below[i].switches) // addSwitch has accepted it
		for _, name := range names {
			c, known := named.Index(name)
			if !known {
				return f.places[i].errorf("switch %q lists the unknown switch %q; add that switch or correct the name", s.Name, name)
			}
			children[i] = append(children[i], c)
			child := &f.switches[c]
			if child.Parent = cmp.Or(child.Parent, s.Name); child.Parent != s.Name {
				shared.add(name, child.Parent)
			}
		}
	}
	f.noteChoices(shared, "switch has several parents", "switches have several parents", "the first that lists it")
	f.keepCycles(children)
	return nil
}

// keepCycles makes sure that the choice of parents hides no cycle from New, which reports it.
func (f *fabric) keepCycles(children [][]int) {
	parents := make([]int, len(children))
	for _, c := range slices.Concat(children...) {
		parents[c]++
	}
	var sound []int
	for i, n := range parents {
		if n == 0 {
			sound = append(sound, i)
		}
	}
	for at := 0; at < len(sound); at++ {
		for _, c := range children[sound[at]] {
			if parents[c]--; parents[c] == 0 {
				sound = append(sound, c)
			}
		}
	}
	for i, n := range parents {
		if n == 0 {
			continue
		}
		for _, c := range children[i] {
			f.switches[c].Parent = f.switches[i].Name
		}
	}
}

// placeHosts puts each host on the first leaf that lists it. Other switches come
// last, since "scontrol show topology" has them repeat all hosts below them.
func (f *fabric) placeHosts() error {
	on := map[string]int{}
	var shared choices
	for _, leaves := range []bool{true, false} {
		for i, below := range f.below {
			if leaves != (below.switches == "") {
				continue
			}
			listed, _ := hostlist.Expand(below.hosts)
			var kept []string
			for _, host := range listed {
				switch first, taken := on[host]; {
				case !taken:
					on[host], kept = i, append(kept, host)
				case first != i && leaves:
					shared.add(host, f.switches[first].Name)
				}
			}
			if len(on) > maxHosts {
				return f.places[i].wrap(errTooManyHosts)
			}
			s := &f.switches[i]
			if s.Hosts, s.Workers = below.hosts, len(kept); len(kept) < len(listed) {
				s.Hosts = hostlist.Compress(kept)
			}
		}
	}
	f.noteChoices(shared, "host is on several switches", "hosts are on several switches", "the first that lists it, and counts once")
	return nil
}

// fillRates gives the slowest rate to links without one. Slurm's speeds have no unit, so no other default would fit.
func (f *fabric) fillRates() {
	slowest, missing := 0.0, 0
	for _, s := range f.switches {
		if s.Rate == 0 {
			missing++
		} else if slowest == 0 || s.Rate < slowest {
			slowest = s.Rate
		}
	}
	if slowest > 0 && missing > 0 {
		f.notef("LinkSpeed is missing for %d of %d switches; they get the lowest that is given, %v", missing, len(f.switches), slowest)
	}
	// Older releases of scontrol print a speed of 1 where none was given.
	assumed := !slices.ContainsFunc(f.switches, func(s Switch) bool { return s.Rate != 0 && s.Rate != 1 })
	for i := range f.switches {
		f.switches[i].Rate = cmp.Or(f.switches[i].Rate, slowest, 1)
		f.switches[i].RateAssumed = assumed
	}
}

func (f *fabric) addRoot() error {
	var tops []*Switch
	root := Switch{Name: "root", Capacity: Unlimited}
	taken := map[string]bool{}
	for i, s := range f.switches {
		taken[s.Name], root.Rate, root.RateAssumed = true, max(root.Rate, s.Rate), s.RateAssumed
		if s.Parent == "" {
			tops = append(tops, &f.switches[i])
		}
	}
	if len(tops) < 2 {
		return nil
	}
	for n := 2; taken[root.Name]; n++ {
		root.Name = "root" + strconv.Itoa(n)
	}
	for _, s := range tops {
		s.Parent = root.Name
	}
	f.notef("there is no single root; added the switch %q above %q and %d more", root.Name, tops[0].Name, len(tops)-1)
	return f.add(root, f.at(0))
}
