// Package stripes spreads each switch's merge over the hosts and proxies of a tree.
//
// A message is the interval from 0 to 1, and every point of it is merged in the
// shape of the tree. A switch with d branches, its way up included, can merge at
// no cost on the spot. Merging anywhere else puts d - 2 more copies on each link
// on the way there. So a switch is a source of that weight, whoever may merge is
// a sink, and a bound on congestion gives each link room for a flow between them.
//
// [Solve] searches for the least bound that a sweep from the leaves finds
// feasible, and then deals the interval along that sweep's flow. A link's copies
// are counted from what was dealt.
//
// The result is exact for an allreduce whose hosts have one worker each. On the
// link of a spare, or of a host with several workers, a merge also has a cost that
// does not grow with its weight. That is no flow, and the plan only comes close.
package stripes
