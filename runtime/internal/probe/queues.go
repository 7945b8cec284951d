package probe

import (
	"maps"
	"slices"
	"time"
)

const (
	// A full link with a short queue holds probes up for about this long. Less is the hosts' own doing.
	leastQueue = 700 * time.Microsecond
	// A wait is a switch's only if it is this many times what its hosts show within their own rack.
	aboveNoise = 3
	// A host that is alone on its switch cannot show that, and is taken to have this.
	loneNoise = 500 * time.Microsecond
)

// A Wait is how long light probes between two hosts have lately queued, there and back.
// The sum is sure. How it is split relies on the two hosts' clocks.
type Wait struct{ Out, Back time.Duration }

// Queued reports whether a wait is worth telling of.
func (w Wait) Queued() bool { return w.Out+w.Back >= leastQueue/aboveNoise }

// A Watch is the pairs of hosts that exchange light probes: about two for each link, with little else in common.
type Watch struct {
	Pairs []Flow

	tree     *Tree
	watched  map[Flow]bool
	crossing []int // how many pairs cross each link
}

// NewWatch chooses the pairs for a tree.
func NewWatch(tree *Tree, outside bool, reaches func(a, b int) bool) *Watch {
	w := &Watch{tree: tree, watched: map[Flow]bool{}, crossing: make([]int, len(tree.Parent))}
	for v := range tree.Parent {
		flows := tree.pairsAcross(v, 2, reaches)
		if hosts := tree.below[v]; v == tree.root && outside && len(hosts) > 1 {
			flows = []Flow{{hosts[0], Outside}, {hosts[1], Outside}}
		}
		for _, f := range flows {
			if !w.watched[f] && !w.watched[Flow{f.To, f.From}] {
				w.Pairs, w.watched[f] = append(w.Pairs, f), true
				for _, way := range w.path(f) {
					w.crossing[way.Link]++
				}
			}
		}
	}
	return w
}

// path leaves out all but the root's link on the way to the member above it, which can really be anywhere.
func (w *Watch) path(f Flow) []Way {
	if f.To == Outside {
		return []Way{{Link: w.tree.root}}
	}
	return w.tree.Path(f)
}

// Hints are what else is known about a way.
type Hints interface {
	// Quiet reports whether it is known to carry too little to have a queue.
	Quiet(Way) bool
	// Rate is 0 if it is unknown.
	Rate(Way) float64
}

// A suspect is a link at which every pair that crosses it has waited.
type suspect struct {
	pairs    []Flow
	least    time.Duration // of their waits
	up, down []time.Duration
}

// Locate returns the fewest ways that explain some waits, each with the length of its queue.
// Pairs that are not listed have not waited, unless they are silent. The work is linear in those listed.
func (w *Watch) Locate(waits map[Flow]Wait, silent []Flow, hints Hints) map[Way]time.Duration {
	suspects := w.suspects(waits, silent)
	queues := map[int]map[Way]time.Duration{}
	for link, s := range suspects {
		if ways := s.ways(link, hints); len(ways) > 0 && (link < w.tree.Hosts || s.least >= aboveNoise*w.noise(s, waits)) {
			queues[link] = ways
		}
	}
	// Of links that explain the same pairs, a queue forms at the slowest, and of equal ones at the first on the way.
	ranks := map[int][]float64{}
	for link := range queues {
		_, up := queues[link][Way{Link: link}]
		rate, order := hints.Rate(Way{link, !up}), float64(w.tree.depth[link])
		if up {
			order = -order
		}
		if rate == 0 {
			rate = 1e9
		}
		ranks[link] = []float64{-float64(len(suspects[link].pairs)), rate, order, float64(link)}
	}
	found, explained := map[Way]time.Duration{}, map[Flow]bool{}
	for _, link := range slices.SortedFunc(maps.Keys(queues), func(a, b int) int { return slices.Compare(ranks[a], ranks[b]) }) {
		if pairs := suspects[link].pairs; slices.ContainsFunc(pairs, func(f Flow) bool { return !explained[f] }) {
			maps.Copy(found, queues[link])
			for _, f := range pairs {
				explained[f] = true
			}
		}
	}
	return found
}

func (w *Watch) suspects(waits map[Flow]Wait, silent []Flow) map[int]*suspect {
	suspects, unheard := map[int]*suspect{}, map[int]int{}
	for _, f := range silent {
		for _, way := range w.path(f) {
			unheard[way.Link]++
		}
	}
	for f, wait := range waits {
		for _, way := range w.path(f) {
			s := suspects[way.Link]
			if s == nil {
				s = &suspect{least: wait.Out + wait.Back}
				suspects[way.Link] = s
			}
			up, down := wait.Out, wait.Back
			if way.Down {
				up, down = down, up
			}
			s.pairs, s.least, s.up, s.down = append(s.pairs, f), min(s.least, up+down), append(s.up, up), append(s.down, down)
		}
	}
	maps.DeleteFunc(suspects, func(link int, s *suspect) bool {
		return len(s.pairs)+unheard[link] < w.crossing[link] || s.least < leastQueue
	})
	return suspects
}

// ways shares a link's wait between its directions, as most of its pairs do.
func (s *suspect) ways(link int, hints Hints) map[Way]time.Duration {
	slices.Sort(s.up)
	slices.Sort(s.down)
	middle := (len(s.pairs) - 1) / 2
	ways := map[Way]time.Duration{{link, false}: min(s.up[middle], s.least), {link, true}: min(s.down[middle], s.least)}
	maps.DeleteFunc(ways, func(way Way, wait time.Duration) bool {
		return wait < max(leastQueue/2, s.least/4) || hints.Quiet(way)
	})
	return ways
}

// noise returns the wait that busy processors could explain: what the calmest of
// a suspect's pairs has between each of its hosts and that host's neighbour.
func (w *Watch) noise(s *suspect, waits map[Flow]Wait) time.Duration {
	own := func(h int) time.Duration {
		if h == Outside {
			return loneNoise
		}
		siblings := w.tree.children[w.tree.Parent[h]]
		next := siblings[(w.tree.place[h]+1)%len(siblings)]
		if !w.watched[Flow{h, next}] && !w.watched[Flow{next, h}] {
			return loneNoise
		}
		there, back := waits[Flow{h, next}], waits[Flow{next, h}]
		return there.Out + there.Back + back.Out + back.Back
	}
	noises := make([]time.Duration, len(s.pairs))
	for i, f := range s.pairs {
		noises[i] = max(own(f.From), own(f.To))
	}
	return slices.Min(noises)
}
