// Package placement chooses which switches of a tree merge messages.
//
// The model is that of Segal, Avin and Scalosub, "Constrained In-network
// Computing with Low Congestion in Datacenter Networks". Every worker sends one
// message toward the destination, which is above the root. A red switch forwards
// all that it gets. A blue switch, an aggregator, sends one message in their
// place, or none if it got none. A link's congestion is its messages divided by
// its rate, and a plan's congestion is that of its busiest link.
//
// [Place] takes one of these strategies:
//
//	smc          the least congestion with at most K aggregators, and then the fewest of them
//	smc-dp       the same, by the paper's tables; it refuses sizes that it cannot hold
//	smc-bytes    the least bytes / rate on the busiest link; without sizes it is smc
//	smc-stripes  the least congestion, hosts' links included, when workers merge too
//	soar         the least sum of all links' congestion; it refuses sizes that it cannot hold
//	top          the K switches nearest the root
//	max          the K switches with the most workers of their own
//	level        the deepest level of at most K switches
//	all-red      no aggregator
//	all-blue     every available switch, whatever K is
//
// smc-stripes extends the model to networks whose switches run no programs. It cuts
// the message into [Stripes], and [Plan.Mergers] says which worker, spare host or
// proxy in path does each switch's merge for each of them. K limits only the proxies.
//
// The first five are exact, but smc-stripes only for an allreduce without spares
// and with one worker to a host. The time of smc and smc-bytes is close to linear
// in the tree and does not depend on K; they serve for millions of switches.
//
// Everything here is a pure function: the same problem gives the same plan.
package placement
