// Package route works out who merges what in one epoch of a job, as pure functions.
//
// Every chunk is merged in the shape of the tree: first the ranks that share a worker, then
// at each switch its own workers and its subtrees. That fixes a job's merges, and so its bits.
// A plan only chooses who does each merge, and may choose anew for every stripe, which is a
// share of a message's chunks. The paper's strategies choose once for all stripes.
//
// [Plan] takes a [Network] and a [Request], and gives each member its [Route].
package route

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// Coordinator is the ID of that member. The others count from 1.
const Coordinator = 0

// Merges are numbered: these two, and then one for each switch.
const (
	// Destination has one input, which covers every rank. Whoever does it answers the chunk.
	Destination = iota
	ownRanks    // of one worker, which does it itself
	firstSwitch
)

// A Route is one member's part in one epoch of a job.
type Route struct {
	Member int
	Size   int // the job's ranks, lost ones included
	Covers int // those of them that are in the plan
	Window Window
	App    bool // whether an app on the coordinator answers, and not the merged chunk itself

	Ranks  []Rank  // those that this worker holds
	Merges []Merge // those that this member does for some stripe, in the order of their numbers
	// Deals[0] is for any call. The others are for calls with certain roots.
	Deals []Deal
	// Roots are the ranks that have been given a deal if one could be made, and MoreRoots is whether others may ask.
	Roots     []int
	MoreRoots bool
	// Parents are the members that this one sends chunks to, and so dials.
	Parents []Parent
}

// A Rank says where a rank's chunks go.
type Rank struct {
	Index int
	To    frame.Input
}

// A Merge combines its inputs from left to right, and is an input of the next.
type Merge struct {
	Number, Inputs int
	To             frame.Input
	Top            bool // whether its result covers every rank
}

// A Deal says who does the merges that a member sends to.
type Deal struct {
	Roots []int // the ranks of the worker that does the Destination merge
	Ways  []Way // in the order of their merges
	// Otherwise takes the chunks for all other merges, unread. Only a proxy in path has any.
	Otherwise int
}

// A Way says who does one merge.
type Way struct {
	Merge int
	Runs  []Run
}

// A Run is the stripes from First up to the next run's.
type Run struct{ First, Member int }

// A Parent is a member to dial.
type Parent struct {
	ID   int
	Addr string // empty for the coordinator
	Path Path   // to it
	// Split has each end count the links on its own side. Otherwise whoever receives a frame
	// counts them all, which tells more, but makes long reports in a large plan.
	Split bool
}

const (
	// minRootedChunks is the least message that is worth a deal of its own.
	minRootedChunks = 16
	// MaxRoots bounds the deals in a route. Calls with further roots use the general one.
	MaxRoots = 8
)

// LacksDeal returns the root of a call, if a new plan would suit that call better.
func (r *Route) LacksDeal(call *frame.Call) (rank int, lacks bool) {
	rank, ok := rootOf(call)
	return rank, ok && r.MoreRoots && !slices.Contains(r.Roots, rank)
}

// rootOf returns the rank that a call's chunks all come from or go to, if a deal for it would help.
func rootOf(call *frame.Call) (rank int, ok bool) {
	rank = max(call.To, call.From)
	return rank, rank >= 0 && min(call.To, call.From) == frame.Everyone && call.Chunks >= minRootedChunks
}

// DealFor returns the index of the deal for calls with that root, or 0.
func (r *Route) DealFor(root int) int {
	return max(0, slices.IndexFunc(r.Deals, func(d Deal) bool { return slices.Contains(d.Roots, root) }))
}

// Stripe returns that of a chunk. The stripes of a route's deals are numbered in one row.
//
// Neighbouring chunks get distant stripes, so that any window of them loads the links as
// the whole message does. Chunk 0 gets stripe 0 in every call: ranks that disagree meet there.
func (r *Route) Stripe(call *frame.Call, chunk int) int {
	root, rooted := rootOf(call)
	switch {
	case chunk == 0:
		return 0
	case call.To == frame.InTurn || call.From == frame.InTurn:
		// The last merges are dealt in the order of the hosts, so this tends to be the rank's own.
		return (chunk%r.Size*placement.Stripes + spread(chunk/r.Size)) / r.Size
	case rooted:
		return r.DealFor(root)*placement.Stripes + spread(chunk)
	}
	return spread(chunk)
}

func spread(i int) int {
	return int(bits.Reverse32(uint32(i)) >> (32 - bits.Len(placement.Stripes-1)))
}

// HasStripe reports whether one of the route's deals has that stripe.
func (r *Route) HasStripe(stripe int) bool { return stripe < len(r.Deals)*placement.Stripes }

// Who returns the member that a stripe's chunk for some merge is to be given to.
func (r *Route) Who(merge, stripe int) (member int, ok bool) {
	deal := &r.Deals[stripe/placement.Stripes]
	i, found := slices.BinarySearchFunc(deal.Ways, merge, func(w Way, merge int) int { return w.Merge - merge })
	if !found {
		return deal.Otherwise, deal.Otherwise != r.Member
	}
	runs := deal.Ways[i].Runs
	return runs[max(0, runAt(runs, stripe%placement.Stripes))].Member, true
}

// runAt returns the index of the run that holds a stripe.
func runAt(runs []Run, stripe int) int {
	return sort.Search(len(runs), func(i int) bool { return runs[i].First > stripe }) - 1
}

// Answers reports whether a stripe is in a deal made for a root that this member holds.
func (r *Route) Answers(stripe int) bool {
	roots := r.Deals[stripe/placement.Stripes].Roots
	return len(roots) > 0 && len(r.Ranks) > 0 && r.Ranks[0].Index == roots[0]
}

// Merge returns one that this member does, or nil.
func (r *Route) Merge(number int) *Merge {
	if i, ok := slices.BinarySearchFunc(r.Merges, number, func(m Merge, n int) int { return m.Number - n }); ok {
		return &r.Merges[i]
	}
	return nil
}

// Input returns where the chunks of one of this worker's ranks go.
func (r *Route) Input(rank int) (frame.Input, bool) {
	i, ok := slices.BinarySearchFunc(r.Ranks, rank, func(r Rank, index int) int { return r.Index - index })
	if !ok {
		return frame.Input{}, false
	}
	return r.Ranks[i].To, true
}
