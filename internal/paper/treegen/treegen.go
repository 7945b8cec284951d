// Package treegen makes complete trees with the loads and link rates of the SMC paper's evaluation.
package treegen

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/tributary/tributary/topology"
)

// The names that a Spec takes.
var (
	Loads = []string{"uniform", "powerlaw"}
	Rates = []string{"constant", "linear", "exponential"}
)

// A Spec describes a complete tree with workers on its leaves.
type Spec struct {
	Levels int    // of switches, counting the root and the leaves
	Fanout int    // children of each switch that is no leaf
	Load   string // one of Loads, or a number of workers for every leaf
	Rates  string // one of Rates: 1, 1 + h or 1.5^h at height h above the leaves

	HostRate float64 // of every host's link, in Gbit/s, or 0 to leave it unknown
	Spares   int     // hosts with a proxy and no worker, on every leaf
}

// Paper returns the paper's binary tree of 255 switches.
func Paper(load, rates string) Spec { return Spec{Levels: 8, Fanout: 2, Load: load, Rates: rates} }

// Rand returns the source of one run among those that share a seed.
func Rand(seed uint64, run int) *rand.Rand { return rand.New(rand.NewPCG(seed, uint64(run))) }

// Tree returns the tree, with its switches named s0, s1, ... level by level from the root.
func (s Spec) Tree(random *rand.Rand) (*topology.Tree, error) {
	total, leaves, err := s.size()
	if err != nil {
		return nil, err
	}
	workers, err := deal(s.Load, leaves, random)
	if err != nil {
		return nil, err
	}
	switches := make([]topology.Switch, 0, total)
	for height, width := s.Levels-1, 1; height >= 0; height, width = height-1, width*s.Fanout {
		rate, err := s.rate(height)
		if err != nil {
			return nil, err
		}
		for column := range width {
			i := len(switches)
			next := topology.Switch{Name: "s" + strconv.Itoa(i), Rate: rate, Capacity: topology.Unlimited}
			next.RateAssumed = rate == 1 && s.HostRate == 0 // the paper's trees leave the default out
			if i > 0 {
				next.Parent = switches[(i-1)/s.Fanout].Name
			} else {
				next.HostRate = s.HostRate
			}
			if height == 0 {
				next.Workers, next.Spares = workers[column], s.Spares
			}
			switches = append(switches, next)
		}
	}
	return topology.New(switches)
}

func (s Spec) size() (total, leaves int, err error) {
	if s.Levels < 1 || s.Fanout < 1 {
		return 0, 0, fmt.Errorf("levels is %d and fanout is %d; both must be 1 or more", s.Levels, s.Fanout)
	}
	total, leaves = 1, 1
	for range s.Levels - 1 {
		if s.Fanout > (topology.MaxSwitches-total)/leaves {
			return 0, 0, fmt.Errorf("%d levels with a fanout of %d have more than the limit of %d switches", s.Levels, s.Fanout, topology.MaxSwitches)
		}
		leaves *= s.Fanout
		total += leaves
	}
	return total, leaves, nil
}

func (s Spec) rate(height int) (float64, error) {
	switch s.Rates {
	case "constant":
		return 1, nil
	case "linear":
		return float64(1 + height), nil
	case "exponential":
		if rate := math.Pow(1.5, float64(height)); !math.IsInf(rate, 0) {
			return rate, nil
		}
		return 0, fmt.Errorf("exponential rates overflow in %d levels; use fewer, or linear rates", s.Levels)
	}
	return 0, fmt.Errorf("unknown rates %.40q; choose constant, linear or exponential", s.Rates)
}

// decks holds the loads that the paper's authors shuffle over their 128 leaves, as {workers, leaves}.
var decks = map[string][][2]int{
	"uniform": {{1, 14}, {2, 14}, {3, 14}, {4, 14}, {5, 16}, {6, 14}, {7, 14}, {8, 14}, {9, 14}},
	"powerlaw": {
		{1, 69},
		{2, 15},
		{3, 6},
		{4, 6},
		{5, 7},
		{6, 5},
		{8, 1},
		{9, 4},
		{10, 2},
		{11, 1},
		{13, 1},
		{14, 1},
		{19, 3},
		{20, 1},
		{25, 1},
		{30, 1},
		{37, 1},
		{45, 1},
		{60, 1},
		{63, 1},
	},
}

// deal returns the workers of each leaf, from a deck that is shuffled whenever it runs out.
func deal(load string, leaves int, random *rand.Rand) ([]int, error) {
	if n, err := strconv.Atoi(load); err == nil && n >= 0 {
		return slices.Repeat([]int{n}, leaves), nil
	}
	var deck []int
	for _, cards := range decks[load] {
		deck = append(deck, slices.Repeat([]int{cards[0]}, cards[1])...)
	}
	if deck == nil {
		return nil, fmt.Errorf("unknown load %.40q; choose uniform, powerlaw or a number of workers for every leaf", load)
	}
	workers := make([]int, 0, leaves+len(deck))
	for len(workers) < leaves {
		random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		workers = append(workers, deck...)
	}
	return workers[:leaves], nil
}
