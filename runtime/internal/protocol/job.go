package protocol

import (
	"fmt"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
)

// JobConfig is what a [Job] is made of. Its functions are called from the job's methods.
type JobConfig struct {
	route.Options
	Workers []int // the ID of each rank's, or Nobody
	MinSize int   // 0 if the job fails when any rank is lost
	Ops     Ops
	// DropAfter is how long the others wait for a silent rank, if the job can go on without it. 0 is no limit.
	DropAfter time.Duration

	// Plan calls [route.Plan] with the cluster as it is now.
	Plan func(route.Request) (*route.Layout, error)
	// Name returns such as "worker w3", for a member that has been in the job.
	Name func(member int) string
	// Commit gives the app a merged chunk, and replaces its body with the answer.
	Commit func(*frame.Frame) error
	// Lost tells the app that the job goes on without a rank. An error fails the job.
	Lost func(rank int) error
}

// A Job is the coordinator's part in a job. Its driver gives it events with [Job.Step] and frames
// with [Job.Carry], calls [Job.Commit] while it can and [Job.Replan] when [Job.Stale] says so, and sends what those return.
type Job struct {
	cfg JobConfig
	now time.Duration
	out []Message
	err error // the first cause of failure; after it, the job does nothing

	ranks      ranks
	epoch      epoch
	quarantine quarantine
	roots      []int // that ranks have said Rooted of
	sizes      route.Sizes
	distances  route.Distances

	// stale is whether the routes in force can no longer finish the job. Until then,
	// they have every rank that is joining, working or finishing, and none that is lost.
	stale bool
	// doubted is whether better routes may be had. The next Tick makes it due.
	doubted, due bool
	reasons      []string // for either, since the last plan
	// restart is whether the ranks have changed since an epoch last started. The round
	// under way must then start again, so that all of its chunks cover the same ranks.
	restart bool

	// merger is the coordinator's own. It is nil until the epoch starts, and if the routes leave the coordinator out or are stale.
	merger      *Merger
	destination destination
}

// A Message is one of this package's, and the ID of the member that it is for.
type Message struct {
	To   int
	Body any
}

// NewJob returns a job that needs its first plan.
func NewJob(cfg JobConfig) *Job {
	return &Job{
		cfg: cfg, stale: true, ranks: newRanks(cfg.Workers), quarantine: quarantine{}, distances: route.Distances{},
		destination: destination{commit: cfg.Commit, early: map[frame.Position]frame.Frame{}},
	}
}

// Over reports whether the job has failed, or all of its ranks have finished.
func (j *Job) Over() bool { return j.err != nil || j.ranks.over() }

// Err says why the job has failed.
func (j *Job) Err() error { return j.err }

func (j *Job) fail(err error) {
	if j.err == nil {
		j.err = err
	}
}

func (j *Job) send(to int, body any) { j.out = append(j.out, Message{to, body}) }

// Step takes a message from a member, or an event from the coordinator. It returns the
// messages to send, which are valid until the next call of Step or Replan.
func (j *Job) Step(from int, event any) []Message {
	if j.out = j.out[:0]; j.Over() {
		return nil
	}
	switch e := event.(type) {
	case Ready:
		j.ready(from, e)
	case Broken:
		j.linkBroken(from, e)
	case Mended:
		j.linkMended(from, e)
	case Violation:
		j.fail(fmt.Errorf("%s: %s", j.cfg.Name(from), e.Reason))
	case Finished:
		j.rankFinished(from, e)
	case Leave:
		j.rankLeaves(from, e)
	case Reached:
		j.rankReached(from, e)
	case Activity:
		j.observe(from, e)
	case Rooted:
		j.addRoot(e.Rank)
	case MemberLost:
		j.memberLost(e.Member, e.Reason)
	case Evict:
		j.lose(e.Rank, e.Reason)
	case Replace:
		j.replace(e.Rank, e.Worker)
	case Reconsider:
		j.doubt(e.Reason)
	case Forecast:
		j.sizes, j.doubted, j.due = e.Sizes, true, true
	case Tick:
		j.now = e.Now
		j.tryQuarantined()
		j.dropSilent()
		j.due = j.doubted
	}
	j.catchUp()
	return j.out
}

// Carry takes a frame from one of the coordinator's children, and returns those to send.
// They are valid until the next call of Carry or Commit.
func (j *Job) Carry(in Letter) []Letter {
	if j.merger == nil || j.err != nil {
		in.Release()
		return nil
	}
	out, err := j.merger.Step(in)
	if err != nil {
		j.fail(err)
	}
	if len(out) == 0 || out[0].Peer != App {
		return out
	}
	if answer, ok := j.destination.take(out[0].Frame); ok {
		return j.Carry(Letter{App, answer})
	}
	return nil
}

// Commit gives the app its next chunk, and returns the frames that answer it.
// It reports false if that chunk has not come, or the epoch is over.
func (j *Job) Commit() ([]Letter, bool) {
	if j.merger == nil || j.err != nil {
		return nil, false
	}
	answer, ok := j.destination.commitNext()
	if !ok {
		return nil, false
	}
	return j.Carry(Letter{App, answer}), true
}

// Rounds returns how many the job is known to have completed.
func (j *Job) Rounds() int { return max(j.ranks.done, j.destination.next.Round) }

// addRoot asks for a new epoch, which the ranks are waiting for. Their routes differ at least in their Roots.
func (j *Job) addRoot(rank int) {
	if len(j.roots) < route.MaxRoots && !slices.Contains(j.roots, rank) {
		j.roots, j.doubted, j.due = append(j.roots, rank), true, true
	}
}

// doubt notes a reason why a new plan may be better.
func (j *Job) doubt(reason string) {
	j.doubted = true
	j.because(reason)
}

// halt stops the epoch for good: no chunk is committed until the next has started.
func (j *Job) halt(reason string) {
	j.stale, j.merger = true, nil
	j.because(reason)
}

func (j *Job) because(reason string) {
	const most = 1 << 16
	if reason != "" && len(j.reasons) < most {
		j.reasons = append(j.reasons, reason)
	}
}
