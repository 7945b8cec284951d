package runtime

import (
	"context"
	"errors"
)

// An App is a job's part on the coordinator. It is called once for each job,
// before any rank starts. Its context ends when the job does.
type App func(ctx context.Context, job *Job) (Destination, error)

// A Destination receives what the tree has merged. Commit, Lost and Close are
// called on one goroutine, and the job stands still while they run.
type Destination interface {
	// Commit takes each merged chunk in order, and returns the answer that goes
	// down the tree: either appended to dst, or c.Body itself, which saves a copy.
	// An error fails the round on every rank, but not the job.
	//
	// In a job with a MinSize, a round starts again at Index 0 when its ranks change.
	Commit(dst []byte, c Chunk) ([]byte, error)
	// Serve answers [Rank.Ask]. Each request has its own goroutine, and may wait
	// until ctx ends, as it does when the rank is lost or the job is over.
	Serve(ctx context.Context, rank int, request []byte) ([]byte, error)
	// Lost says that the job goes on without a rank. An error fails the job.
	Lost(rank int) error
	// Close is the last call. Err is nil if every remaining rank has finished, and
	// Close may then take its time over [Job.Send]. An error fails the job.
	Close(ctx context.Context, err error) error
}

// A Chunk is one piece of a round's message, merged over all ranks.
type Chunk struct {
	Round, Index int
	Chunks       int    // in this round
	Workers      int    // how many ranks are merged in it
	Op, Label    string // as in the ranks' [Call]
	Body         []byte // decompressed, and valid only during Commit
}

// Progress says how far a job has come, in its own terms.
type Progress struct {
	Stage string `json:"stage,omitempty"`
	Done  int64  `json:"done"`
	Total int64  `json:"total,omitempty"` // 0 if unknown
	Unit  string `json:"unit,omitempty"`  // such as "bytes" or "rounds"
}

// A Forecast tells how large the messages of the coming round will be.
type Forecast struct {
	Op       string
	Compress bool
	// Samples holds, by rank, a chunk with the same share of the keys from each.
	// Such samples merge like the messages themselves, which makes them a sketch.
	Samples map[int][]byte
	// Scale is the size of a message over that of its sample.
	Scale float64
}

// echo is the destination of an allreduce.
type echo struct{}

func (echo) Commit(_ []byte, c Chunk) ([]byte, error) { return c.Body, nil }
func (echo) Lost(int) error                           { return nil }
func (echo) Close(context.Context, error) error       { return nil }

func (echo) Serve(context.Context, int, []byte) ([]byte, error) {
	return nil, errors.New("the job has no app to ask")
}
