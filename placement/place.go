package placement

import (
	"fmt"
	"strings"

	"github.com/tributary/tributary/topology"
)

// NoLimit is the budget that allows any number of aggregators.
const NoLimit = -1

// A Problem is a tree and a budget. Each slice is nil, or has one element for
// each switch in topology order.
type Problem struct {
	Tree *topology.Tree
	K    int // the most aggregators to use, or NoLimit

	Workers   []int     // on the switch itself; nil: as the tree says
	Available []bool    // whether it may merge; nil: unless its capacity is 0
	Rates     []float64 // of its link, in Gbit/s; nil: as the tree says

	// Sizes in bytes, both or neither. Own is for the messages of the switch's own
	// workers together, and Merged for everything at and below it as one message.
	// They may be estimates: a Merged that exceeds its parts is taken as their sum.
	Own, Merged []int64
}

// A Plan is a choice of aggregators and the load on each link that follows from it.
type Plan struct {
	Strategy    string   `json:"strategy"`
	K           int      `json:"k"`           // the budget; with NoLimit, the number of switches
	Aggregators []string `json:"aggregators"` // in topology order
	Workers     int      `json:"workers"`
	Congestion  float64  `json:"congestion"` // the largest of the links'
	Links       []Link   `json:"links"`      // in topology order
}

// A Link leads from a switch to its parent, or from the root to the destination.
type Link struct {
	Switch         string  `json:"switch"`
	Parent         string  `json:"parent"`
	Rate           float64 `json:"rate"`     // Gbit/s
	Messages       int     `json:"messages"` // in one round
	Aggregator     bool    `json:"aggregator"`
	Workers        int     `json:"workers"`                   // on the switch itself
	PredictedBytes int64   `json:"predicted_bytes,omitempty"` // in one round, if the problem has sizes
}

// A strategy returns which switches are blue, by position.
type strategy struct {
	name   string
	choose func(*instance) ([]bool, error)
}

var strategies = []strategy{
	{"smc", smc},
	{"smc-dp", smcDP},
	{"smc-bytes", smcBytes},
	{"soar", soar},
	{"top", top},
	{"max", mostWorkers},
	{"level", level},
	{"all-red", allRed},
	{"all-blue", allBlue},
}

// Strategies returns the names that [Place] accepts.
func Strategies() []string {
	names := make([]string, len(strategies))
	for i, s := range strategies {
		names[i] = s.name
	}
	return names
}

// CheckStrategy returns an error that lists the strategies, unless name is one of them.
func CheckStrategy(name string) error {
	_, err := lookUp(name)
	return err
}

func lookUp(name string) (strategy, error) {
	for _, s := range strategies {
		if s.name == name {
			return s, nil
		}
	}
	return strategy{}, fmt.Errorf("unknown strategy %.60q; choose one of %s", name, strings.Join(Strategies(), ", "))
}

// Place returns the plan that the named strategy makes for p.
func Place(strategy string, p Problem) (Plan, error) {
	s, err := lookUp(strategy)
	if err != nil {
		return Plan{}, err
	}
	in, err := newInstance(p)
	if err != nil {
		return Plan{}, err
	}
	blue, err := s.choose(in)
	if err != nil {
		return Plan{}, err
	}
	return in.plan(s.name, blue), nil
}

func (in *instance) plan(strategy string, blue []bool) Plan {
	plan := Plan{Strategy: strategy, K: in.k, Aggregators: []string{}, Links: make([]Link, in.len())}
	messages := in.flows(in.messages, blue)
	plan.Congestion = in.congestion(messages)
	for v, i := range in.index {
		s, workers := in.tree.Switch(i), int(in.messages.own[v])
		plan.Workers += workers
		plan.Links[i] = Link{Switch: s.Name, Parent: s.Parent, Rate: in.rate[v], Messages: int(messages[v]), Aggregator: blue[v], Workers: workers}
	}
	if in.bytes.own != nil {
		for v, n := range in.flows(in.bytes, blue) {
			plan.Links[in.index[v]].PredictedBytes = n
		}
	}
	for _, link := range plan.Links {
		if link.Aggregator {
			plan.Aggregators = append(plan.Aggregators, link.Switch)
		}
	}
	return plan
}
