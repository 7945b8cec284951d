package probe

import (
	"fmt"
	"math"
	"slices"

	"github.com/tributary/tributary/internal/base/listing"
)

const (
	// With fewer nodes, two pairs cannot run at once.
	fewestNodes = 4
	// The search for racks leaves the rest of the time and bytes for the rates.
	searchShare = 0.6
	// A grouping is believed once this many experiments in a row have left it as it was.
	calmRounds = 6
	// Groups must explain all but this share of the slowness seen.
	unexplained = 0.35
)

// arrangeSite returns the switch above a site's hosts.
func (s *prober) arrangeSite(send sender, hosts []int) *node {
	nodes := make([]*node, len(hosts))
	for i, h := range hosts {
		nodes[i] = &node{hosts: []int{h}}
	}
	top, who := newSwitch(s.arrange(send, nodes)), listing.Phrase(s.names(hosts))
	switch {
	case len(hosts) == 1 || len(top.children) < len(hosts):
	case len(hosts) < fewestNodes:
		s.notes = append(s.notes, fmt.Sprintf("cannot tell whether %s are in one rack: that takes %d hosts at a site", who, fewestNodes))
	default:
		s.notes = append(s.notes, fmt.Sprintf("cannot tell racks apart among %s: no shared link was found that they fill, so they are on one switch here", who))
	}
	return top
}

// arrange puts nodes that share a link below a switch, then does the same within each group and among the groups.
func (s *prober) arrange(send sender, nodes []*node) []*node {
	groups := s.search(send, nodes)
	if len(groups) < 2 || len(groups) == len(nodes) {
		return nodes
	}
	switches := make([]*node, len(groups))
	var tasks []func(sender)
	for i, group := range groups {
		if switches[i] = group[0]; len(group) > 1 || group[0].children == nil {
			tasks = append(tasks, func(send sender) { switches[i] = newSwitch(s.arrange(send, group)) })
		}
	}
	together(send, tasks)
	return s.arrange(send, switches)
}

// A search looks for groups among some nodes. In each of its rounds the nodes exchange traffic in
// pairs. Two of one group get their full rate, and two of different groups share those groups' links.
type search struct {
	*prober
	evidence
	send  sender
	nodes []*node
}

// search returns nil if it finds no groups.
func (s *prober) search(send sender, nodes []*node) [][]*node {
	n := len(nodes)
	if n < fewestNodes {
		return nil
	}
	x := &search{prober: s, evidence: evidence{best: make([]float64, n)}, send: send, nodes: nodes}
	groups, settled := x.run()
	if !x.credible(groups, settled) {
		// Links at several levels fit no one grouping, but the lowest groups can still be plain.
		if groups = x.clusters(true); !x.plain(groups) || !x.confirm(groups) {
			groups, settled = make(grouping, n), false
		}
	}
	var unsure []int
	for _, v := range x.unsure(groups) {
		unsure = append(unsure, nodes[v].hosts...)
	}
	switch {
	case len(unsure) > 0:
		s.notes = append(s.notes, "cannot tell for sure where these belong: "+listing.Phrase(s.names(unsure)))
	case !settled:
		s.notes = append(s.notes, fmt.Sprintf("the rates among %s did not settle on one tree: other traffic or busy processors may be the cause, or the probe's limits",
			listing.Phrase(s.names(newSwitch(nodes).hosts))))
	}
	found := make([][]*node, groups.count())
	for v, g := range groups {
		found[g] = append(found[g], nodes[v])
	}
	return found
}

// credible reports whether groups are more than a pattern in noise.
func (x *search) credible(groups grouping, settled bool) bool {
	if groups.count() == 1 || (settled || len(groups) > mostToFit) && x.plain(groups) {
		return true
	}
	return x.cost(groups) <= unexplained*x.cost(make(grouping, len(groups)))+groupCost*float64(groups.count()-1) && x.confirm(groups)
}

// confirm reports whether pairs that keep within their groups are fast.
func (x *search) confirm(groups grouping) bool {
	const trials = 3
	if x.Spent() >= searchShare {
		return false
	}
	for range trials {
		x.meet(x.pairWithin(groups, nil))
	}
	return slowShare(slices.Concat(x.rounds[len(x.rounds)-trials:]...)) < 0.2
}

func (x *search) run() (groups grouping, settled bool) {
	n := len(x.nodes)
	groups = make(grouping, n)
	// A few pairs at a time show what each node can do while no shared link is full.
	if n >= 2*fewestNodes {
		first := x.pairAtRandom()
		for part := range slices.Chunk(first, max(2, (len(first)+7)/8)) {
			x.meet(part)
		}
	}
	patience, limit := min(3*(n-3), 14), min(4*(n-2), 2*n+10, 50+int(3*math.Sqrt(float64(n))))
	enough := calmRounds
	if n > mostToFit { // so that each node is tried against its own group a few times
		enough *= 2
	}
	clusters := x.clusters(false)
	for round, calm := 0, 0; round < limit && x.err == nil && x.Spent() < searchShare; round++ {
		pairs, open := x.explore(clusters)
		switch flat := groups.count() == 1; {
		case flat && round >= patience && calm >= min(patience, calmRounds):
			return groups, true
		case !flat && !open && calm >= enough && len(x.unsure(groups)) == 0:
			return groups, true
		case n <= mostToFit && !flat && round%3 == 0:
			pairs = x.pairAcross(groups, nil)
		case n > mostToFit && !flat && !open && round%4 == 0: // shows how fast each node really is
			pairs = x.pairWithin(groups, nil)
		case n > mostToFit && !flat && !open: // shows those that are in the wrong group
			pairs = x.pairAcross(groups, x.pairWithin(groups, func(v int) bool { return v%3 == round%4-1 }))
		case !open:
			pairs = x.pairAtRandom()
		}
		x.meet(pairs)
		clusters = x.clusters(false)
		next := x.fit(groups, clusters, x.random)
		if calm++; !slices.Equal(next, groups) {
			groups, calm = next, 0
		}
	}
	return groups, false
}

// meet runs one round.
func (x *search) meet(pairs []pair) {
	var flows []Flow
	ends := make([]int, len(pairs))
	for i, p := range pairs {
		there := join(x.nodes[p.a].hosts, x.nodes[p.b].hosts, x.Reaches)
		flows = append(append(flows, there...), reversed(there)...)
		ends[i] = len(flows)
	}
	rates, start := x.send(flows), 0
	var round []meeting
	for i, p := range pairs {
		// Acknowledgements queue behind the other direction's data, so often only one direction is full.
		var there, back float64
		half := (ends[i] - start) / 2
		for j := start; j < start+half; j++ {
			there, back = there+rates[j], back+rates[j+half]
		}
		m := meeting{pair: p, rate: max(there, back)}
		if start = ends[i]; m.rate > 0 {
			round = append(round, m)
		}
	}
	x.add(round)
}

// pairAtRandom returns the one of a few random pairings that has the most new pairs.
func (x *search) pairAtRandom() (best []pair) {
	met, fewest := map[pair]int{}, math.MaxInt
	for _, m := range slices.Concat(x.rounds...) {
		met[m.pair]++
	}
	for range 4 {
		var pairs []pair
		repeats := 0
		for order := x.random.Perm(len(x.nodes)); len(order) > 1; order = order[2:] {
			p := pairOf(order[0], order[1])
			pairs, repeats = append(pairs, p), repeats+met[p]
		}
		if repeats < fewest {
			best, fewest = pairs, repeats
		}
	}
	return best
}

// pairWithin pairs all nodes, or only some, with others of their own groups.
func (x *search) pairWithin(groups grouping, only func(node int) bool) (pairs []pair) {
	waiting := map[int]int{}
	for _, v := range x.random.Perm(len(groups)) {
		if only != nil && !only(v) {
			continue
		}
		if other, ok := waiting[groups[v]]; ok {
			pairs = append(pairs, pairOf(v, other))
			delete(waiting, groups[v])
		} else {
			waiting[groups[v]] = v
		}
	}
	return pairs
}

// pairAcross adds pairs of the nodes that have none, each of two groups. That loads the groups' links the most.
func (x *search) pairAcross(groups grouping, pairs []pair) []pair {
	busy := make([]bool, len(groups))
	for _, p := range pairs {
		busy[p.a], busy[p.b] = true, true
	}
	nodes, order := slices.DeleteFunc(x.random.Perm(len(groups)), func(v int) bool { return busy[v] }), x.random.Perm(groups.count())
	slices.SortStableFunc(nodes, func(a, b int) int { return order[groups[a]] - order[groups[b]] })
	half := (len(nodes) + 1) / 2
	for i := half; i < len(nodes); i++ {
		pairs = append(pairs, pairOf(nodes[i-half], nodes[i]))
	}
	return pairs
}

// explore pairs nodes of clusters that have yet to be compared, and reports whether there are any.
// The other nodes keep the shared links full.
func (x *search) explore(clusters grouping) (pairs []pair, open bool) {
	compared, busy := x.compared(clusters), make([]bool, len(x.nodes))
	if n := len(x.rounds); len(x.nodes) > mostToFit && 3*len(x.rounds[n-1]) > len(x.nodes) && slowShare(x.rounds[n-1]) < 0.5 {
		for _, m := range x.rounds[n-1] {
			if m.slow() { // they cross, so with them the next round is likelier to fill a link
				pairs, busy[m.a], busy[m.b], open = append(pairs, m.pair), true, true, true
			}
		}
	}
	free := make([][]int, clusters.count())
	for _, v := range x.random.Perm(len(x.nodes)) {
		if !busy[v] {
			free[clusters[v]] = append(free[clusters[v]], v)
		}
	}
	order := x.random.Perm(len(free)) // the largest first, as they rule out the most
	slices.SortStableFunc(order, func(c, d int) int { return len(free[d]) - len(free[c]) })
	for i, c := range order {
		for _, d := range order[i+1:] {
			if len(free[c]) == 0 {
				break
			}
			if len(free[d]) > 0 && compared[pairOf(c, d)] == 0 && x.Reaches(x.nodes[free[c][0]].hosts[0], x.nodes[free[d][0]].hosts[0]) {
				pairs, open = append(pairs, pairOf(free[c][0], free[d][0])), true
				free[c], free[d] = free[c][1:], free[d][1:]
			}
		}
	}
	return x.pairAcross(clusters, pairs), open
}
