package probe

import "slices"

// adoptLoneHosts moves each host that was given a rack of its own into a neighbouring rack whose link never filled,
// if it is as fast as the hosts there. No link has shown that the two are apart, and one slow pairing is enough to part them.
func (r *rating) adoptLoneHosts(sites []int) {
	t, parent := r.tree, slices.Clone(r.tree.Parent)
	isRack := func(v int) bool {
		return v >= t.Hosts && slices.Max(t.children[v]) < t.Hosts && !slices.Contains(sites, v)
	}
	for _, siblings := range t.children {
		i := slices.IndexFunc(siblings, func(v int) bool {
			rate := r.links[v].Rate()
			return isRack(v) && len(t.below[v]) > 1 && rate.Gbits > 0 && rate.Proof == AtLeast
		})
		if i < 0 {
			continue
		}
		usual := r.links[t.below[siblings[i]][0]].Rate().Gbits
		for _, v := range siblings {
			if isRack(v) && len(t.below[v]) == 1 && r.links[v].Rate().Gbits >= fullShare*usual {
				parent[t.below[v][0]] = siblings[i]
			}
		}
	}
	if !slices.Equal(parent, t.Parent) {
		r.replay(NewTree(t.Hosts, parent))
	}
}

// replay rates another tree of the same nodes by the experiments so far.
func (r *rating) replay(tree *Tree) {
	outcomes := r.outcomes
	r.tree, r.outcomes = tree, nil
	for v := range r.links {
		r.links[v].Up, r.links[v].Down = Rate{}, Rate{}
	}
	for _, o := range outcomes {
		r.record(o.flows, o.rates)
	}
	r.prove()
}

// prune removes empty switches, and those above racks that were found on the way and whose links then proved no limit.
func (r *Result) prune() {
	number := make([]int, len(r.Parent)) // of each node, or of the one that takes its place
	parent, links := slices.Clone(r.Parent[:r.Hosts]), slices.Clone(r.Links[:r.Hosts])
	for v := r.Hosts; v < len(r.Parent); v++ { // parents come first
		if len(r.below[v]) == 0 {
			continue
		}
		above, rate := -1, r.Links[v].Rate()
		if v != r.root {
			above = number[r.Parent[v]]
		}
		if number[v] = above; v == r.root || rate.Proof > AtLeast || rate.Gbits == 0 || slices.Min(r.children[v]) < r.Hosts || slices.Contains(r.Sites, v) {
			number[v], parent, links = len(parent), append(parent, above), append(links, r.Links[v])
		}
	}
	for h := range r.Hosts {
		parent[h] = number[parent[h]]
	}
	for i, v := range r.Sites {
		r.Sites[i] = number[v]
	}
	r.Tree, r.Links = NewTree(r.Hosts, parent), links
}
