package route

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// A choice says who does each merge of a shape. It becomes one deal in every route.
type choice struct {
	mergers map[int][]Run // by the merge's number
	roots   []int
	// next, in a single tree, is the member to which each passes all that it does not merge.
	// It is nil where chunks go straight to their merger.
	next map[int]int
}

func always(member int) []Run { return []Run{{Member: member}} }

// manyMembers is where a plan of stripes has too many connections to report each one's far links.
const manyMembers = 256

// A layer builds the routes of one epoch.
type layer struct {
	network *Network
	choices []choice
	routes  map[int]*Route
	inputs  map[int]float64 // by member: how many messages come to it, under the first choice
}

// lay returns each member's route, and the most messages that come to any one of them.
func lay(n *Network, s shape, choices []choice) (routes map[int]*Route, fanIn float64) {
	l := layer{n, choices, map[int]*Route{}, map[int]float64{}}
	for _, b := range s.branches {
		l.addRanks(b)
	}
	for deal, c := range choices {
		for _, b := range s.branches {
			l.connect(deal, b.worker.ID, b.to.Merge, c.mergers[b.to.Merge])
		}
		for _, m := range s.merges {
			l.addMerge(deal, m.Merge)
		}
		l.addMerge(deal, Merge{Number: Destination, Inputs: 1})
	}
	above := map[int]Path{}
	for id := range l.routes {
		above[id] = n.above(n.Members[id])
	}
	for id, r := range l.routes {
		l.finish(r, above)
		fanIn = max(fanIn, l.inputs[id])
	}
	return l.routes, fanIn
}

func (l *layer) route(id int) *Route {
	r := l.routes[id]
	if r == nil {
		r = &Route{Member: id, Deals: make([]Deal, len(l.choices))}
		for i, c := range l.choices {
			r.Deals[i] = Deal{Roots: c.roots, Otherwise: id}
		}
		l.routes[id] = r
	}
	return r
}

func (l *layer) addRanks(b *branch) {
	r := l.route(b.worker.ID)
	if len(b.ranks) == 1 {
		r.Ranks = append(r.Ranks, Rank{b.ranks[0], b.to})
		return
	}
	for slot, rank := range b.ranks {
		r.Ranks = append(r.Ranks, Rank{rank, frame.Input{Merge: ownRanks, Slot: slot}})
	}
	r.Merges = append(r.Merges, Merge{Number: ownRanks, Inputs: len(b.ranks), To: b.to})
	for i := range r.Deals {
		r.Deals[i].Ways = append(r.Deals[i].Ways, Way{ownRanks, always(r.Member)})
	}
}

// addMerge gives a merge to those who do it, each with the way onward for its own stripes.
func (l *layer) addMerge(deal int, m Merge) {
	runs, onward := l.choices[deal].mergers[m.Number], l.choices[deal].mergers[m.To.Merge]
	for i, run := range runs {
		end := placement.Stripes
		if i+1 < len(runs) {
			end = runs[i+1].First
		}
		r := l.route(run.Member)
		r.Merges = append(r.Merges, m)
		if deal == 0 {
			l.inputs[r.Member] += float64(m.Inputs*(end-run.First)) / placement.Stripes
		}
		if m.Number != Destination {
			l.connect(deal, r.Member, m.To.Merge, onward[runAt(onward, run.First):runAt(onward, end-1)+1])
		}
	}
}

// connect has a member send to those who do a merge, or to the proxies in path on the way there.
func (l *layer) connect(deal, from, merge int, mergers []Run) {
	if next := l.choices[deal].next; next != nil && mergers[0].Member != from {
		for id := next[from]; id != mergers[0].Member; id = next[id] {
			l.route(id).Deals[deal].Otherwise = next[id]
		}
		mergers = always(next[from])
	}
	d := &l.route(from).Deals[deal]
	d.Ways = append(d.Ways, Way{merge, mergers})
}

// finish puts a route in order, and lists whom its member dials.
func (l *layer) finish(r *Route, above map[int]Path) {
	slices.SortFunc(r.Merges, func(a, b Merge) int { return a.Number - b.Number })
	r.Merges = slices.Compact(r.Merges)
	parents := map[int]bool{}
	for i := range r.Deals {
		d := &r.Deals[i]
		d.Ways = joinWays(d.Ways)
		parents[d.Otherwise] = true
		for _, way := range d.Ways {
			for _, run := range way.Runs {
				parents[run.Member] = true
			}
		}
	}
	delete(parents, r.Member)
	split := l.choices[0].next == nil && len(l.routes) > manyMembers
	for _, id := range slices.Sorted(maps.Keys(parents)) {
		r.Parents = append(r.Parents, Parent{ID: id, Addr: l.network.Members[id].Addr, Path: between(above[r.Member], above[id]), Split: split})
	}
}

// joinWays makes one way of all that lead to the same merge.
func joinWays(ways []Way) (joined []Way) {
	slices.SortStableFunc(ways, func(a, b Way) int { return a.Merge - b.Merge })
	for len(ways) > 0 {
		way, n := ways[0], 1
		for way.Runs = slices.Clip(way.Runs); n < len(ways) && ways[n].Merge == way.Merge; n++ {
			way.Runs = append(way.Runs, ways[n].Runs...)
		}
		if n > 1 {
			slices.SortFunc(way.Runs, func(a, b Run) int { return cmp.Compare(a.First, b.First) })
			way.Runs = slices.Compact(way.Runs)
		}
		joined, ways = append(joined, way), ways[n:]
	}
	return joined
}
