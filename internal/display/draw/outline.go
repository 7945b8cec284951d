// Package draw shows a plan as a tree, in text or as SVG.
package draw

import (
	"fmt"
	"slices"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// A drawing holds this much of a tree. The rest is folded away.
const (
	maxSwitches = 600
	maxDepth    = 24
)

// A node is a switch that is drawn, or a fold that stands for those of a switch's subtrees that are not.
type node struct {
	placement.Link
	label      string
	fold       bool
	congestion float64 // of a fold, the worst in it
	busiest    bool
	children   []*node
}

// Congestion returns a link's messages divided by its rate.
func Congestion(link placement.Link) float64 { return float64(link.Messages) / link.Rate }

// Busiest returns the index of the first link that has the plan's congestion.
func Busiest(plan placement.Plan) int {
	return max(0, slices.IndexFunc(plan.Links, func(link placement.Link) bool { return Congestion(link) == plan.Congestion }))
}

// count returns n and a noun, such as "1 switch" or "2 switches".
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}

// outline returns the root of what is drawn.
func outline(tree *topology.Tree, plan placement.Plan) *node {
	shown := choose(tree, plan)
	var build func(i int) *node
	build = func(i int) *node {
		n := &node{Link: plan.Links[i], label: printable.Line(plan.Links[i].Switch), congestion: Congestion(plan.Links[i])}
		var hidden []int
		for _, c := range tree.Children(i) {
			if shown[c] {
				n.children = append(n.children, build(c))
			} else {
				hidden = append(hidden, c)
			}
		}
		if hidden != nil {
			n.children = append(n.children, fold(tree, plan, hidden))
		}
		n.busiest = n.congestion == plan.Congestion && n.congestion > 0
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
	show(Busiest(plan))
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

func fold(tree *topology.Tree, plan placement.Plan, hidden []int) *node {
	n, aggregators := &node{fold: true}, 0
	for at := 0; at < len(hidden); at++ {
		link := plan.Links[hidden[at]]
		n.Workers += link.Workers
		n.congestion = max(n.congestion, Congestion(link))
		if link.Aggregator {
			aggregators++
		}
		hidden = append(hidden, tree.Children(hidden[at])...)
	}
	n.label = count(len(hidden), "more switch", "more switches")
	if aggregators > 0 {
		n.label += ", " + count(aggregators, "aggregator", "aggregators")
	}
	n.busiest = n.congestion == plan.Congestion && n.congestion > 0
	return n
}

// headline sums a plan up in one sentence.
func headline(plan placement.Plan) string {
	s := fmt.Sprintf("%s with k = %d: %s, %s, congestion %s", plan.Strategy, plan.K, count(plan.Workers, "worker", "workers"),
		count(len(plan.Aggregators), "aggregator", "aggregators"), digits.Four(plan.Congestion))
	if plan.Congestion > 0 {
		s += " on the link above " + printable.Line(plan.Links[Busiest(plan)].Switch)
	}
	return s
}
