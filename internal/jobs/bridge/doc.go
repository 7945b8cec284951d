// Package bridge lets programs in other languages use package collective
// through a worker on their machine. The Python client is one.
//
// A connection to the worker's Unix socket is one rank of one group. Both sides
// send messages: a little-endian uint32, a JSON header of that length, and the
// vector that the header announces, in the machine's byte order.
//
//	client                                                worker
//	{"version":1,"group":"g","rank":0,"size":4,
//	 "timeout_ms":60000}                              ->
//	                                                  <-  {} once the group has formed
//	{"call":"allreduce","op":"sum",
//	 "type":"float32","length":1000} and 4000 bytes   ->
//	                                                  <-  {"ranks":4,"bytes":4000} and 4000 bytes
//	{"call":"barrier"}                                ->
//	                                                  <-  {"error":"..."}
//
// A client need not wait before its next call; replies come in the order of the
// calls. A broadcast carries a vector only from its root and only to the other
// ranks. Between replies the worker sends an empty header every second, so that
// a client can tell a slow group from a frozen worker. A client leaves its
// group by hanging up.
package bridge
