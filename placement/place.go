package placement

import (
	"fmt"
	"strings"

	"github.com/tributary/tributary/placement/internal/stripes"
	"github.com/tributary/tributary/topology"
)

// NoLimit is the budget that allows any number of aggregators.
const NoLimit = -1

// A Problem is a tree and a budget. Each slice but Hosts is nil, or has one
// element for each switch in topology order.
type Problem struct {
	Tree *topology.Tree
	K    int // the most aggregators to use, or NoLimit; for smc-stripes, the most proxies

	Workers   []int     // on the switch itself; nil: as the tree says
	Available []bool    // whether its proxies may merge; nil: unless its capacity is 0
	Rates     []float64 // of its link, in Gbit/s; nil: as the tree says

	// Sizes in bytes, both or neither. Own is for the messages of the switch's own
	// workers together, and Merged for everything at and below it as one message.
	// They may be estimates: a Merged that exceeds its parts is taken as their sum.
	Own, Merged []int64

	// Hosts, unless nil, take the place of Workers. With nil, each switch in
	// topology order has a host for each of its workers and then for each spare.
	Hosts []Host

	// Only smc-stripes heeds these.
	InPath []bool // whether it has a proxy on the switch itself; nil: as the tree says
	Root   *int   // the index of the one host that gets the result; nil: every worker gets it
}

// A Plan is a choice of aggregators and the load on each link that follows from it.
type Plan struct {
	Strategy    string     `json:"strategy"`
	K           int        `json:"k"`           // the budget; with NoLimit, the number of switches and of smc-stripes' spares
	Aggregators []string   `json:"aggregators"` // in topology order
	Workers     int        `json:"workers"`
	Congestion  float64    `json:"congestion"`           // the largest copies / rate of any link
	HostLinks   []HostLink `json:"host_links,omitempty"` // of smc-stripes, in the order of the problem's hosts
	Links       []Link     `json:"links"`                // in topology order

	spread *stripes.Plan // of smc-stripes
}

// A Link leads from a switch to its parent, or from the root to the destination.
type Link struct {
	Switch         string  `json:"switch"`
	Parent         string  `json:"parent"`
	Rate           float64 `json:"rate"`     // Gbit/s
	Messages       int     `json:"messages"` // in one round: Copies, rounded up
	Aggregator     bool    `json:"aggregator"`
	Workers        int     `json:"workers"`                   // on the switch itself
	PredictedBytes int64   `json:"predicted_bytes,omitempty"` // in one round, if the problem has sizes
	Copies         float64 `json:"copies"`                    // of a message in one round, in the fuller direction; whole, except by smc-stripes
}

type strategy struct {
	name string
	plan func(*instance, Problem) (Plan, error)
}

// colouring makes a strategy of a function that returns which switches are blue, by position.
func colouring(name string, choose func(*instance) ([]bool, error)) strategy {
	return strategy{name, func(in *instance, _ Problem) (Plan, error) {
		blue, err := choose(in)
		if err != nil {
			return Plan{}, err
		}
		return in.plan(name, blue), nil
	}}
}

var strategies = []strategy{
	colouring("smc", smc),
	colouring("smc-dp", smcDP),
	colouring("smc-bytes", smcBytes),
	{SMCStripes, smcStripes},
	colouring("soar", soar),
	colouring("top", top),
	colouring("max", mostWorkers),
	colouring("level", level),
	colouring("all-red", allRed),
	colouring("all-blue", allBlue),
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
	return s.plan(in, p)
}

func (in *instance) plan(strategy string, blue []bool) Plan {
	plan := Plan{Strategy: strategy, K: in.k, Links: make([]Link, in.len())}
	messages := in.flows(in.messages, blue)
	plan.Congestion = in.congestion(messages)
	for v, i := range in.index {
		s, workers := in.tree.Switch(i), int(in.messages.own[v])
		plan.Workers += workers
		plan.Links[i] = Link{Switch: s.Name, Parent: s.Parent, Rate: in.rate[v], Messages: int(messages[v]), Aggregator: blue[v], Workers: workers, Copies: float64(messages[v])}
	}
	if in.bytes.own != nil {
		for v, n := range in.flows(in.bytes, blue) {
			plan.Links[in.index[v]].PredictedBytes = n
		}
	}
	plan.listAggregators()
	return plan
}

func (p *Plan) listAggregators() {
	p.Aggregators = []string{}
	for _, link := range p.Links {
		if link.Aggregator {
			p.Aggregators = append(p.Aggregators, link.Switch)
		}
	}
}
