// Package bridge lets programs in other languages use package collective
// through a worker on their machine. The Python client is one.
//
// A connection to the worker's Unix socket is one rank of one group. Both sides
// send headers: a little-endian uint32, and JSON of that length. Vectors lie in
// memory that the client shares with the worker, in the machine's byte order.
//
//	client                                                 worker
//	{"version":2,"group":"g","rank":0,"size":4,
//	 "timeout_ms":60000}                               ->
//	                                                   <-  {} once the group has formed
//	{"call":"allreduce","op":"sum","type":"float32",
//	 "length":1000,"share":65536,"input":0,"output":0,
//	 "filled":2000} and a file descriptor              ->
//	{"filled":4000}                                    ->
//	                                                   <-  {"ready":2000}
//	                                                   <-  {"ranks":4,"bytes":4000}
//	{"call":"barrier"}                                 ->
//	                                                   <-  {"error":"..."}
//
// A call with "share" brings a file of that many bytes, which serves this call
// and the later ones. "input" and "output" are offsets into it, and multiples of
// 8; they are equal in an allreduce, a reduce and a broadcast. In the calls that
// deal in segments, "length" is that of one rank's segment.
//
// "filled" says how many bytes of the input are there, and "ready" how many of
// the output, so that the network is busy while the client copies. A client
// fills one call's input before it starts the next, but need not wait for the
// reply; replies come in the order of the calls.
//
// With "rejoin" in the hello, the call "admit" is [collective.Group.Admit], and
// its reply's "ranks" counts the joiners. "state" then gives a vector to those
// that call it with "joining".
//
// The worker sends an empty header every second, so that a client can tell a
// slow group from a frozen worker. A client leaves its group by hanging up. If it
// shuts only its own direction, the worker hangs up once the group can do without it.
//
// In version 1 no memory is shared: each vector follows its header on the socket.
package bridge
