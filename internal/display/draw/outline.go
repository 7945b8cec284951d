// Package draw shows a plan as a tree, in text or as SVG.
package draw

import (
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// A drawing holds this much of a tree. The rest is folded away.
const (
	maxSwitches = 600
	maxDepth    = 24
)

// A node is a switch that is drawn, some of its hosts, or a fold that stands for those of its subtrees that are not drawn.
type node struct {
	placement.Link
	label       string
	fold, hosts bool
	merges      bool
	congestion  float64 // of a fold, the worst in it
	busiest     bool
	children    []*node
}

// outline returns the root of what is drawn.
func outline(tree *topology.Tree, plan placement.Plan) *node {
	shown, hosts := choose(tree, plan), hostNodes(plan)
	var build func(i int) *node
	build = func(i int) *node {
		n := &node{Link: plan.Links[i], label: printable.Line(plan.Links[i].Switch), congestion: Congestion(plan.Links[i])}
		// With stripes, a switch is also an aggregator if its spares merge; they are drawn apart.
		n.merges = n.Aggregator && (plan.Strategy != placement.SMCStripes || tree.InPath(i))
		n.children = hosts[n.Switch]
		var hidden []int
		for _, c := range tree.Children(i) {
			if shown[c] {
				n.children = append(n.children, build(c))
			} else {
				hidden = append(hidden, c)
			}
		}
		if hidden != nil {
			n.children = append(n.children, fold(tree, plan, hosts, hidden))
		}
		n.busiest = isBusiest(n.congestion, plan)
		return n
	}
	return build(tree.Root())
}

// choose returns the switches to draw: the paths to the busiest link and to the aggregators, and then the top levels.
func choose(tree *topology.Tree, plan placement.Plan) map[int]bool {
	topDown, depth := tree.TopDown(), make([]int, tree.Len())
	for _, i := range topDown[1:] {
		depth[i] = depth[tree.Parent(i)] + 1
	}
	shown := map[int]bool{}
	show := func(i int) {
		if len(shown) >= maxSwitches || depth[i] > maxDepth {
			return
		}
		for ; i >= 0 && !shown[i]; i = tree.Parent(i) {
			shown[i] = true
		}
	}
	busiest, _ := Busiest(plan)
	show(busiest)
	for _, i := range topDown {
		if plan.Links[i].Aggregator {
			show(i)
		}
	}
	for _, i := range topDown {
		show(i)
	}
	return shown
}

func fold(tree *topology.Tree, plan placement.Plan, hosts map[string][]*node, hidden []int) *node {
	n, aggregators := &node{fold: true}, 0
	for at := 0; at < len(hidden); at++ {
		link := plan.Links[hidden[at]]
		n.Workers += link.Workers
		n.congestion = max(n.congestion, Congestion(link))
		for _, some := range hosts[link.Switch] {
			n.congestion = max(n.congestion, some.congestion)
		}
		if link.Aggregator {
			aggregators++
		}
		hidden = append(hidden, tree.Children(hidden[at])...)
	}
	n.label = count(len(hidden), "more switch", "more switches")
	if aggregators > 0 {
		n.label += ", " + count(aggregators, "aggregator", "aggregators")
	}
	n.busiest = isBusiest(n.congestion, plan)
	return n
}
