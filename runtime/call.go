package runtime

import (
	"context"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/member"
)

// A Call is a rank's part in one round: the message that it sends, and what it does with the answers.
//
// If ranks differ in Op, Last, Label, Chunks, To or From, the round fails on all of them
// with an error that quotes both sides. A round that fails does not end the job.
type Call struct {
	Op       string // names the [agg.Merger]
	Label    string // describes the call, such as "sum of 1000 float32"
	Chunks   int    // at least 1
	To       *int   // if set, only this rank's answers have a body; or [InTurn]
	Compress bool

	// Chunk appends one chunk, of at most 16 MiB, to dst. An empty one has nothing
	// to add. After a change of plan it is asked again for those that are
	// unanswered, and must give the same. An error fails the round on every rank.
	Chunk func(dst []byte, index int) ([]byte, error)
	// Answer takes each answer in order, with the number of ranks that went into it.
	// Body is valid only during the call. An error fails the round on this rank alone.
	//
	// Both functions run on the rank's own goroutine, and either may be nil.
	Answer func(index, workers int, body []byte) error

	// From, if set, is the only rank whose chunks may have a body; or [InTurn].
	From *int
	// ChunkSize is the usual size in bytes of the call's chunks and answers, if it is not
	// the job's. Each chunk counts as at least that much of what the rank may have in flight.
	ChunkSize int
	// Last, if set, names a merger that is given each chunk as its only part, once the chunk
	// covers every rank. It runs before the chunk travels on, so it can drop what nobody needs.
	Last string
	// Unwanted says that this rank, whatever the others say, has no use for the answers' bodies. They are then not
	// sent toward it, nor kept here for others: with a MinSize, those may get empty ones if the sender is lost.
	Unwanted bool
}

// InTurn stands for rank i mod Size in chunk i, as a call's To or From.
const InTurn = frame.InTurn

// A Pending is a call in flight.
type Pending struct {
	pending *member.Pending
}

// Do starts a call and waits for it.
func (r *Rank) Do(ctx context.Context, c Call) error { return r.Start(c).Wait(ctx) }

// Start makes c the rank's next round, and returns at once.
func (r *Rank) Start(c Call) *Pending { return &Pending{pending: r.rank.Start(member.Call(c))} }

// Wait returns when the call has ended, and none of its functions will run again.
//
// A round cannot be taken back, so if ctx ends first the rank leaves the job.
// After a deadline, the error says whom the round was waiting for.
func (p *Pending) Wait(ctx context.Context) error { return p.pending.Wait(ctx) }
