// Package frame defines what crosses a link: its fields, its encoding and the pooled memory that holds it.
package frame

import "cmp"

// MaxBody bounds a frame's body, both on the wire and decompressed.
const MaxBody = 16 << 20

// A Kind says what a frame is for.
type Kind uint8

// The kinds.
const (
	Control Kind = iota // a control message, which Op names; with no Op, a heartbeat
	Up                  // a chunk on its way to its last merge
	Down                // the answer to a chunk, on the same way back
	Cancel              // follows a chunk that will get no answer, as its round has failed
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

// Flags say more about a chunk.
type Flags uint8

// The flags.
const (
	// Wanted says that some rank behind this chunk needs the body of its answer.
	Wanted Flags = 1 << iota
	// Settled marks an answer that is sent again as a chunk, for the ranks that never got it.
	// It is the result of any merge that it takes part in.
	Settled
	// Compressible says that the body is to be compressed on links.
	Compressible
)

// What a call's To or From may be, other than a rank.
const (
	Everyone = -1
	InTurn   = -2 // rank i mod the job's size, in chunk i
)

// A Position is a chunk's place in its job.
type Position struct{ Round, Chunk int }

// Compare orders positions as the job passes them.
func (p Position) Compare(q Position) int {
	return cmp.Or(cmp.Compare(p.Round, q.Round), cmp.Compare(p.Chunk, q.Chunk))
}

// Before reports whether p comes earlier than q.
func (p Position) Before(q Position) bool { return p.Compare(q) < 0 }

// Earlier returns the earlier of two positions.
func Earlier(p, q Position) Position {
	if q.Before(p) {
		return q
	}
	return p
}

// Later returns the later of two positions.
func Later(p, q Position) Position {
	if p.Before(q) {
		return q
	}
	return p
}

// A Call is what all ranks must agree on in one round.
type Call struct {
	Op     string // names the merger
	Last   string // names a merger that is applied to each chunk once it covers every rank
	Label  string // describes the call in the application's terms
	Chunks int    // in each message
	To     int    // who gets the answers' bodies: a rank, Everyone or InTurn
	From   int    // whose chunks may have a body, likewise
}

// Means reports whether a call's To or From means the given rank in the given chunk.
func Means(who, rank, chunk, size int) bool {
	return who == Everyone || who == rank || who == InTurn && chunk%size == rank
}

// An Input is one of the places in a merge.
type Input struct{ Merge, Slot int }

// A Frame is one chunk or one answer.
//
// Its body may lie in pooled memory. A function that is given a Frame by value
// takes over the duty to call Release; one that is given a pointer borrows it.
type Frame struct {
	Kind       Kind
	Flags      Flags
	Codec      Codec
	Job, Epoch int
	Position
	Call
	Stripe int      // decides who does each of the chunk's merges
	For    Input    // where a chunk is going
	Origin int      // the first rank that it covers, in the order of the tree
	Covers int      // how many ranks are merged in it
	Acked  Position // each of those ranks has all answers before this one
	Size   int
	Body   []byte

	buffer *buffer
}

// Has reports whether f has a flag.
func (f *Frame) Has(flag Flags) bool { return f.Flags&flag != 0 }

// Next returns the position that is due once f has been answered. A fault ends its round.
func (f *Frame) Next() Position {
	if f.Chunk == f.Chunks-1 || f.Codec == Fault {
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

// Adopt replaces f's body with a share of another frame's.
func (f *Frame) Adopt(other *Frame) {
	shared := other.Share()
	f.Release()
	f.Codec, f.Size, f.Body, f.buffer = shared.Codec, shared.Size, shared.Body, shared.buffer
}

// Fail replaces f's body with the reason why its round cannot succeed.
func (f *Frame) Fail(err error) {
	f.Release()
	f.Codec, f.Body = Fault, []byte(err.Error())
	f.Size = len(f.Body)
}
