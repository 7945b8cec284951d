package runtime

import (
	"context"
	"io"

	"github.com/tributary/tributary/runtime/internal/coordinator"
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

// WaitingForWorkers is the Stage of a job that has fewer than its [Spec.RequireWorkers].
const WaitingForWorkers = coordinator.WaitingStage

// A Forecast tells how large the messages of the coming round will be.
//
// Deprecated: This is for Tributary's own packages. Package mapreduce makes forecasts for its jobs.
type Forecast struct {
	Op       string
	Compress bool
	// Samples holds, by rank, a chunk with the same share of the keys from each.
	// Such samples merge like the messages themselves, which makes them a sketch.
	Samples map[int][]byte
	// Scale is the size of a message over that of its sample.
	Scale float64
}

// A Job is a running job, as its [App] sees it. It is safe for concurrent use.
type Job struct{ job *coordinator.Job }

// Params returns those of the job's [Spec].
func (j *Job) Params() []byte { return j.job.Spec().Params }

// ChunkSize returns the size in bytes at which chunks should aim.
func (j *Job) ChunkSize() int { return j.job.Spec().ChunkSize }

// Strategy returns the name of the one that places the job's aggregators.
//
// Deprecated: This is for Tributary's own packages. The job's [Report] names its strategy.
func (j *Job) Strategy() string { return j.job.Spec().Strategy }

// Workers returns the name of each rank's worker, or "" for a rank that is lost.
func (j *Job) Workers() []string { return j.job.Workers() }

// Input returns what the client gave as [Stream.Input]. It is closed when the ranks have finished.
func (j *Job) Input() io.Reader { return j.job.Input() }

// Send passes a copy of a message to the client's [Stream.Message]. It waits while the client is behind.
func (j *Job) Send(ctx context.Context, message []byte) error { return j.job.Send(ctx, message) }

// Progress sets what the client and the cluster's status show.
func (j *Job) Progress(p Progress) { j.job.SetProgress(coordinator.Progress(p)) }

// Evict treats a rank as lost, before another chunk is committed. The reason follows the rank's name, as in "it fell behind".
func (j *Job) Evict(rank int, reason string) { j.job.Evict(rank, reason) }

// Forecast plans again, knowing the size of the messages, and returns once the new
// plan is in force. Only the smc-bytes strategy goes by those sizes; the report
// shows them. Call it from [Destination.Serve], while the ranks wait for the reply.
//
// Deprecated: This is for Tributary's own packages. Package mapreduce makes forecasts for its jobs.
func (j *Job) Forecast(ctx context.Context, f Forecast) error {
	return j.job.Forecast(ctx, coordinator.Forecast(f))
}

// inside returns the app as package coordinator calls it.
func (a App) inside(ctx context.Context, job *coordinator.Job) (coordinator.Destination, error) {
	d, err := a(ctx, &Job{job})
	return destination{d}, err
}

type destination struct{ Destination }

func (d destination) Commit(dst []byte, c coordinator.Chunk) ([]byte, error) {
	return d.Destination.Commit(dst, Chunk(c))
}
