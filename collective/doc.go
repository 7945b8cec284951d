// Package collective combines vectors across the processes of a training job,
// merging them on their way through the network's tree.
//
// Each process joins a [Group] and has a rank in it. All ranks then make the
// same calls in the same order: [AllReduce], [Reduce], [Broadcast],
// [AllGather], [Gather], [ReduceScatter], [Scatter], [AllReduceSparse] and
// [Group.Barrier]. A call is one round through the tree.
// The group's plan and connections last from one to the next, and the functions
// that begin with Start let several be in flight.
//
// Every rank gets the same bits, at every precision, for every k and strategy.
// They depend only on the tree and on where each rank is in it.
//
// # Errors
//
// If ranks disagree on a call's length, type, operation or root, or a value
// overflows fp16, that call fails on all of them and the group goes on. Calls
// work in place, so the vector then holds a mix of input and result.
//
// A proxy that dies costs only time. A rank that dies, or whose context ends
// during a call, ends the group with an error that names it, unless
// [Config.MinSize] lets the others go on. With [Config.Rejoin] a new process
// can then take its place, and gets the state from the others.
package collective
