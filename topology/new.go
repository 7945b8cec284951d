package topology

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxSwitches is the size of the largest tree.
const MaxSwitches = 1 << 22

const (
	maxName    = 255
	maxWorkers = 1_000_000_000 // on one switch; any total is then exact in a float64
)

var errTooManySwitches = fmt.Errorf("there are more than the limit of %d switches", MaxSwitches)

// A switchError blames one switch, so that a reader of files can add its line.
type switchError struct {
	index int
	error
}

// New returns the tree of these switches, which may come in any order. It
// refuses duplicate names, unknown parents, cycles, several roots, rates that
// are not positive, and a host that is on two switches.
func New(switches []Switch) (*Tree, error) { return build(slices.Clone(switches)) }

// build is New for a slice that the tree may keep.
func build(switches []Switch) (*Tree, error) {
	if len(switches) == 0 {
		return nil, errors.New("there are no switches; a topology needs at least one")
	}
	if len(switches) > MaxSwitches {
		return nil, errTooManySwitches
	}
	t := &Tree{switches: switches}
	for _, step := range []func() error{t.indexNames, t.link, t.indexHosts} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	t.inheritHostRates()
	return t, nil
}

func (t *Tree) inheritHostRates() {
	if !slices.ContainsFunc(t.switches, func(s Switch) bool { return s.HostRate != 0 }) {
		return
	}
	t.hostRates = make([]float64, t.Len())
	for _, i := range t.topDown {
		if t.hostRates[i] = t.switches[i].HostRate; t.hostRates[i] == 0 && t.parent[i] >= 0 {
			t.hostRates[i] = t.hostRates[t.parent[i]]
		}
	}
}

func (t *Tree) blame(i int, format string, args ...any) error {
	return switchError{i, fmt.Errorf("switch %.60q: %w", t.switches[i].Name, fmt.Errorf(format, args...))}
}

func (t *Tree) indexNames() error {
	t.index = make(map[string]int, t.Len())
	for i, s := range t.switches {
		if s.Name == "" {
			return switchError{i, fmt.Errorf("switch number %d has no name", i+1)}
		}
		if err := s.check(); err != nil {
			return t.blame(i, "%w", err)
		}
		if t.index[s.Name] = i; len(t.index) == i {
			return t.blame(i, "duplicate name; every switch needs its own")
		}
		t.workers += s.Workers
	}
	return nil
}

func (s Switch) check() error {
	switch {
	case len(s.Name) > maxName:
		return fmt.Errorf("the name is longer than the limit of %d bytes", maxName)
	case strings.ContainsFunc(s.Name, unicode.IsControl):
		return errors.New("the name has a control character")
	case !utf8.ValidString(s.Name): // it would not survive JSON
		return errors.New("the name is not UTF-8")
	case s.Workers < 0 || s.Workers > maxWorkers:
		return fmt.Errorf("workers is %d; it must be from 0 to %d", s.Workers, maxWorkers)
	case s.Capacity < Unlimited:
		return fmt.Errorf("capacity is %d; it must be 0 or more, or Unlimited", s.Capacity)
	case s.Spares < 0 || s.Spares > maxWorkers:
		return fmt.Errorf("spares is %d; it must be from 0 to %d", s.Spares, maxWorkers)
	case s.Proxy > ProxyOnHost:
		return fmt.Errorf("the place of its proxy is %d; it must be ProxyByDefault, ProxyInPath or ProxyOnHost", s.Proxy)
	case s.HostRate != 0 && checkRate(s.HostRate) != nil:
		return fmt.Errorf("host %w", checkRate(s.HostRate))
	}
	return checkRate(s.Rate)
}

// link resolves the parents' names, and orders the switches from the root.
func (t *Tree) link() error {
	t.parent = make([]int, t.Len())
	root := -1
	for i, s := range t.switches {
		p, known := t.index[s.Parent]
		switch {
		case s.Parent == "" && root >= 0:
			return t.blame(i, "two roots: neither it nor %q has a parent; give one of them a parent", t.switches[root].Name)
		case s.Parent == "":
			root, p = i, -1
		case !known:
			return t.blame(i, "unknown parent %.60q; add that switch or correct the name", s.Parent)
		}
		t.parent[i] = p
	}
	if root < 0 {
		return t.cycleAbove(0)
	}
	t.orderFrom(root)
	for i, run := range t.children {
		if run.end == 0 { // never reached
			return t.cycleAbove(i)
		}
	}
	return nil
}

func (t *Tree) orderFrom(root int) {
	// Children as linked lists. An entry is an index plus one, so that 0 ends a list.
	first, next := make([]int32, t.Len()), make([]int32, t.Len())
	for i, p := range slices.Backward(t.parent) {
		if p >= 0 {
			first[p], next[i] = int32(i+1), first[p]
		}
	}
	t.children = make([]struct{ start, end int32 }, t.Len())
	t.topDown = append(make([]int, 0, t.Len()), root)
	for at := 0; at < len(t.topDown); at++ {
		i := t.topDown[at]
		t.children[i].start = int32(len(t.topDown))
		for c := first[i]; c != 0; c = next[c-1] {
			t.topDown = append(t.topDown, int(c-1))
		}
		t.children[i].end = int32(len(t.topDown))
	}
}

// cycleAbove describes the cycle that switch i's ancestors run into.
func (t *Tree) cycleAbove(i int) error {
	for seen := make([]bool, t.Len()); !seen[i]; i = t.parent[i] {
		seen[i] = true
	}
	path := []string{t.switches[i].Name}
	for p := t.parent[i]; p != i; p = t.parent[p] {
		path = append(path, t.switches[p].Name)
	}
	if len(path) > 6 {
		path = append(path[:5], "...")
	}
	return t.blame(i, "its parents form a cycle (%s -> %s); they must lead to the root", strings.Join(path, " -> "), path[0])
}
