// Package frame defines what crosses a link: its fields, its encoding and the pooled memory that holds it.
package frame

import "cmp"

// MaxBody bounds a frame's body, both on the wire and decompressed.
const MaxBody = 16 << 20

// A Kind says which way a frame travels.
type Kind uint8

// The kinds.
const (
	Control Kind = iota // a control message, which Op names; with no Op, a heartbeat
	Up                  // a chunk on its way to the destination
	Down                // the answer to a chunk
	Probe               // padding that finds out how fast a link is
)

// A Codec says how to read a frame's body.
type Codec uint8

// The codecs.
const (
	Raw   Codec = iota
	Zstd        // Size is the length after decompression
	Fault       // the round has failed, and the body says why
)

// Everyone is the To of a call whose answers go to every rank.
const Everyone = -1

// A Position is a chunk's place in its job.
type Position struct{ Round, Chunk int }

// Before reports whether p comes earlier than q.
func (p Position) Before(q Position) bool {
	return cmp.Or(cmp.Compare(p.Round, q.Round), cmp.Compare(p.Chunk, q.Chunk)) < 0
}

// A Call is what all ranks must agree on in one round.
type Call struct {
	Op     string // names the merger
	Label  string // describes the call in the application's terms
	Chunks int    // in each message
	To     int    // the only rank that gets the answers' bodies, or Everyone
}

// A Frame is one chunk or one answer.
//
// Its body may lie in pooled memory. A function that is given a Frame by value
// takes over the duty to call Release; one that is given a pointer borrows it.
type Frame struct {
	Kind       Kind
	Job, Epoch int
	Position
	Call
	Origin int // the first rank that it covers, in the order of the tree
	Covers int // how many workers are merged in it
	Codec  Codec
	Size   int
	Body   []byte

	buffer *buffer
}

// Last reports whether f ends its message.
func (f *Frame) Last() bool { return f.Chunk == f.Chunks-1 }

// Next returns the position that is due once f has been answered. A fault ends its round.
func (f *Frame) Next() Position {
	if f.Last() || f.Codec == Fault {
		return Position{Round: f.Round + 1}
	}
	return Position{f.Round, f.Chunk + 1}
}

// Header returns f without its body.
func (f *Frame) Header() Frame {
	h := *f
	h.Codec, h.Size, h.Body, h.buffer = Raw, 0, nil, nil
	return h
}

// Fail replaces f's body with the reason why its round cannot succeed.
func (f *Frame) Fail(err error) {
	f.Release()
	f.Codec, f.Body = Fault, []byte(err.Error())
	f.Size = len(f.Body)
}
