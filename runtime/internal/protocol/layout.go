package protocol

import (
	"slices"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/topology"
)

// A Seat is a rank's place in the tree. A worker may hold several.
type Seat struct {
	Rank   int
	Switch int
	Worker string // the member's ID
}

// A Route is one member's part in one epoch of a job.
type Route struct {
	Job, Epoch int
	Window     int            // how many chunks a worker may have unanswered
	Resume     frame.Position // the first chunk that the destination lacks

	Parent   string // a member's ID; empty for the destination
	Children []Child
	Recipe   *Recipe // nil unless this member merges
	Ranks    []int   // those that a worker holds

	// Crosses lists the switches whose links lie between this member and its
	// parent: a proxy's own switch, and those above that have no proxy.
	Crosses []int `msgpack:"-"`
}

// A Child is a member that sends to this one.
type Child struct {
	Member string
	Ranks  []int // at and below it
}

// A Layout is all the routes of an epoch.
type Layout struct {
	Destination *Route
	Members     map[string]*Route // by ID
	FanIn       int               // the most messages that any one member receives
}

// Lay works out the routes. Proxies holds the ID of each switch's proxy, or ""
// where the children must go around. Seats are in rank order.
func Lay(tree *topology.Tree, proxies []string, blue []bool, seats []Seat) Layout {
	l := layer{
		Layout: Layout{Destination: &Route{}, Members: map[string]*Route{}},
		tree:   tree, proxies: proxies, blue: blue, seats: map[int][]Seat{},
	}
	for _, s := range seats {
		l.seats[s.Switch] = append(l.seats[s.Switch], s)
	}
	recipe := l.visit(tree.Root(), "", l.Destination)
	l.Destination.Recipe = &recipe
	return l.Layout
}

type layer struct {
	Layout
	tree    *topology.Tree
	proxies []string
	blue    []bool
	seats   map[int][]Seat
}

// visit lays the subtree of switch v, whose messages go to the given parent. It
// returns the recipe that merges the messages on v's link into one.
func (l *layer) visit(v int, parentID string, parent *Route) Recipe {
	id, route := l.proxies[v], &Route{Parent: parentID}
	if id == "" {
		id, route = parentID, parent
	}

	var recipe Recipe
	parts := 0
	for _, seat := range l.seats[v] {
		l.attach(seat, id, route)
		recipe.add(single(Input{Origin: seat.Rank, Covers: 1}))
		parts++
	}
	for _, child := range l.tree.Children(v) {
		if below := l.visit(child, id, route); len(below.Inputs) > 0 {
			recipe.add(below)
			parts++
		}
	}
	if parts > 1 {
		recipe.Steps = append(recipe.Steps, parts)
	}
	l.FanIn = max(l.FanIn, len(recipe.Inputs))
	if l.proxies[v] == "" || parts == 0 {
		return recipe
	}

	route.Crosses = append([]int{v}, l.bare(l.tree.Parent(v))...)
	l.Members[id] = route
	self := Child{Member: id}
	for _, child := range route.Children {
		self.Ranks = append(self.Ranks, child.Ranks...)
	}
	parent.Children = append(parent.Children, self)
	if !l.blue[v] {
		return recipe
	}
	route.Recipe = &recipe
	return single(recipe.result())
}

// attach makes a seat's worker a child of the given parent, if it is not one yet.
func (l *layer) attach(seat Seat, parentID string, parent *Route) {
	route := l.Members[seat.Worker]
	i := len(parent.Children)
	if route == nil {
		route = &Route{Parent: parentID, Crosses: l.bare(seat.Switch)}
		l.Members[seat.Worker] = route
		parent.Children = append(parent.Children, Child{Member: seat.Worker})
	} else {
		i = slices.IndexFunc(parent.Children, func(c Child) bool { return c.Member == seat.Worker })
	}
	route.Ranks = append(route.Ranks, seat.Rank)
	parent.Children[i].Ranks = route.Ranks
}

// bare returns v and its ancestors, up to the first that has a proxy.
func (l *layer) bare(v int) (switches []int) {
	for ; v >= 0 && l.proxies[v] == ""; v = l.tree.Parent(v) {
		switches = append(switches, v)
	}
	return switches
}

// answer hands each child its copy of an answer: with the body if the child leads to a rank that wants it.
func (r *Route) answer(f *frame.Frame, send func(child int, f frame.Frame)) {
	for i, child := range r.Children {
		if f.To == frame.Everyone || f.Codec == frame.Fault || slices.Contains(child.Ranks, f.To) {
			send(i, f.Share())
		} else {
			send(i, f.Header())
		}
	}
}
