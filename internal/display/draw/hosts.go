package draw

import (
	"fmt"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// hostNodes returns the hosts of each switch, by its name. Those of one kind share a node, which shows the fullest of their links.
func hostNodes(plan placement.Plan) map[string][]*node {
	type kind struct {
		on            string
		spare, merges bool
	}
	nodes, byKind, hosts := map[string][]*node{}, map[kind]*node{}, map[kind]int{}
	for _, link := range plan.HostLinks {
		k := kind{link.Switch, link.Workers == 0, link.Merges}
		n := byKind[k]
		if n == nil {
			n = &node{hosts: true, merges: link.Merges}
			nodes[k.on], byKind[k] = append(nodes[k.on], n), n
		}
		if hosts[k]++; hostCongestion(link) > n.congestion || n.congestion == 0 && link.Copies >= n.Copies {
			n.Copies, n.Rate, n.congestion = link.Copies, link.Rate, hostCongestion(link)
		}
	}
	for k, n := range byKind {
		if n.label = count(hosts[k], "host", "hosts"); k.spare {
			n.label = count(hosts[k], "spare", "spares")
		}
		n.busiest = isBusiest(n.congestion, plan)
	}
	return nodes
}

// hostCongestion is 0 for a link whose rate is unknown.
func hostCongestion(link placement.HostLink) float64 {
	if link.Rate == 0 {
		return 0
	}
	return link.Copies / link.Rate
}

// A ProxyLoad is the least that an aggregator which is not in path puts on the link of its
// proxy's host. Only smc-stripes counts such links; every other strategy takes them to be free.
type ProxyLoad struct {
	Switch     string  `json:"switch"`
	Copies     int     `json:"copies"`
	Congestion float64 `json:"congestion,omitempty"` // 0 if the link's rate is unknown
}

// BusiestProxy returns the heaviest load that a plan leaves out, or nil if it leaves out none.
func BusiestProxy(tree *topology.Tree, plan placement.Plan) (busiest *ProxyLoad) {
	for i, link := range plan.Links {
		if plan.Strategy == placement.SMCStripes || !link.Aggregator || link.Messages == 0 || tree.InPath(i) {
			continue
		}
		// Every input comes in and is answered, and the result goes out and is answered.
		load := ProxyLoad{Switch: link.Switch, Copies: link.Workers + 1}
		for _, c := range tree.Children(i) {
			load.Copies += plan.Links[c].Messages
		}
		if link.Workers > 0 && tree.Switch(i).Spares == 0 {
			load.Copies-- // the proxy shares a worker's host
		}
		if rate := tree.HostRate(i); rate > 0 {
			load.Congestion = float64(load.Copies) / rate
		}
		if busiest == nil || load.Congestion > busiest.Congestion || load.Congestion == busiest.Congestion && load.Copies > busiest.Copies {
			busiest = &load
		}
	}
	return busiest
}

// String gives the load in a few words.
func (l *ProxyLoad) String() string {
	s := count(l.Copies, "copy", "copies")
	if l.Congestion > 0 {
		s += ", congestion " + digits.Four(l.Congestion)
	}
	return s
}

// Caveats returns the sentences that say what a plan's congestion leaves out.
func Caveats(tree *topology.Tree, plan placement.Plan) []string {
	if load := BusiestProxy(tree, plan); load != nil {
		return []string{
			fmt.Sprintf("That leaves out hosts' links. The proxy of %s is on a host, whose link carries %v.", printable.Line(load.Switch), load),
			"--strategy smc-stripes counts those links, and spreads the load over them.",
		}
	}
	for _, link := range plan.HostLinks {
		if link.Rate == 0 && link.Copies > 0 {
			return []string{"That leaves out hosts' links whose rate is unknown. Give the topology a host_rate."}
		}
	}
	return nil
}
