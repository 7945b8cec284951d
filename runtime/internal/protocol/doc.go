// Package protocol holds the decisions of the data path: what to send, when a
// chunk is complete, and what a new epoch does. It has no socket, clock or
// goroutine, so a seeded test can drive it through any order of events.
//
// A chunk's way is [Sender] on a worker, [Relay] on each proxy, [Destination] on
// the coordinator, and the same relays back. [Lay] gives each its [Route].
//
// The types rely on two things. A link delivers in order until it breaks. And an
// epoch starts in two steps: every member takes its route, and only then does
// any of them send.
package protocol
