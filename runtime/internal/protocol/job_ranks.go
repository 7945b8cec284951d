package protocol

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/route"
)

// A rankState is where a rank is in its life. It only moves down this list, except between the
// first two, and when a replacement takes a lost rank.
type rankState int

const (
	waitingToJoin rankState = iota // out of the plan, until the others have all reached one round
	joining                        // in the plan; its worker is told when the epoch starts
	working
	finishing // it has made its last call, and stays for as long as others need it to merge or replay
	left      // all have its last round's answers, and it has been dismissed
	lost
	rankStates
)

// A rank is the job's view of one.
type rank struct {
	worker   int
	state    rankState
	reached  int // it is known to have all answers before this round; once it has finished, that is all
	finished bool
	leaving  bool // it has said Leave
	activity Activity
	idle     float64 // the share of its time, lately, with no call in flight

	silent      bool // whether it keeps others waiting, and has sent nothing, since the Tick at silentSince
	silentSince time.Duration
}

// ranks is all of a job's.
type ranks struct {
	all      []rank
	count    [rankStates]int // of all, by state
	byWorker map[int][]int   // every rank that a worker holds or has held
	finished []int           // those that are finishing, and perhaps some that were lost since
	leaving  []int           // likewise

	started, done int // the most rounds that any rank is known to have started, and completed
	// behind holds the working ranks that have yet to reach the awaited round. It is nil if none is awaited.
	behind  map[int]bool
	awaited int
	common  int // every rank is known to have all answers before this round
}

// Nobody is the worker of a rank that is lost from the start, for a replacement to take.
const Nobody = -1

func newRanks(workers []int) ranks {
	r := ranks{byWorker: map[int][]int{}}
	for i, worker := range workers {
		r.all, r.byWorker[worker] = append(r.all, rank{worker: worker, state: joining}), append(r.byWorker[worker], i)
	}
	r.count[joining] = len(workers)
	for _, i := range r.byWorker[Nobody] {
		r.set(i, lost)
	}
	return r
}

func (r *ranks) has(s rankState) bool { return r.count[s] > 0 }

// over reports whether no rank will make another call. Newcomers alone do not keep a job that is finishing.
func (r *ranks) over() bool {
	return !r.has(working) && (r.has(finishing) || r.has(left) || !r.has(joining) && !r.has(waitingToJoin))
}

func (r *ranks) set(i int, s rankState) {
	r.count[r.all[i].state]--
	r.count[s]++
	r.all[i].state = s
}

func (r *ranks) change(from, to rankState) {
	for i := 0; r.has(from); i++ {
		if r.all[i].state == from {
			r.set(i, to)
		}
	}
}

// placed returns the ranks that a plan must cover.
func (r *ranks) placed() (placed []route.Placed) {
	for i, rank := range r.all {
		if rank.state >= joining && rank.state <= finishing {
			placed = append(placed, route.Placed{Rank: i, Worker: rank.worker})
		}
	}
	return placed
}

// at returns nil unless the rank is at work on that worker.
func (r *ranks) at(i, worker int) *rank {
	if i < 0 || i >= len(r.all) || r.all[i].worker != worker || r.all[i].state != working {
		return nil
	}
	return &r.all[i]
}

// Working reports whether a rank is at work on that worker.
func (j *Job) Working(rank, worker int) bool { return j.ranks.at(rank, worker) != nil }

// Finished reports whether a rank has made its last call, even if that made it a lost one.
func (j *Job) Finished(rank int) bool { return j.ranks.all[rank].finished }

// Closing reports whether ranks have begun to finish, when a newcomer would only be in the way.
func (j *Job) Closing() bool { return j.Over() || j.ranks.has(finishing) || j.ranks.has(left) }

// assign tells workers of the ranks that begin with a round.
func (j *Job) assign(round int) {
	elastic := j.cfg.MinSize > 0
	for i := 0; j.ranks.has(joining); i++ {
		if r := &j.ranks.all[i]; r.state == joining {
			j.ranks.set(i, working)
			r.reached = round
			// With no app to keep answers, the one rank that has a body might be lost before another has it.
			j.send(r.worker, Assign{Rank: i, Size: len(j.ranks.all), Round: round, Elastic: elastic, KeepAll: elastic && !j.cfg.App})
		}
	}
}

func (j *Job) observe(from int, a Activity) {
	if r := j.ranks.at(a.Rank, from); r != nil {
		r.observe(a)
		j.ranks.started, j.ranks.done = max(j.ranks.started, a.Started), max(j.ranks.done, a.Done)
	}
}

func (j *Job) rankFinished(from int, m Finished) {
	switch r := j.ranks.at(m.Rank, from); {
	case r == nil:
	case m.Error != "":
		j.fail(fmt.Errorf("%s: %s", j.cfg.Name(from), m.Error))
	case m.Quit != "":
		j.lose(m.Rank, m.Quit)
	default:
		j.ranks.done = max(j.ranks.done, m.Rounds)
		j.rankReached(from, Reached{m.Rank, m.Rounds})
		r.finished = true
		j.ranks.set(m.Rank, finishing)
		j.ranks.finished = append(j.ranks.finished, m.Rank)
		j.await(m.Rounds)
	}
}

func (j *Job) rankReached(from int, m Reached) {
	if r := j.ranks.at(m.Rank, from); r != nil {
		if r.reached = max(r.reached, m.Round); r.reached >= j.ranks.awaited {
			delete(j.ranks.behind, m.Rank)
		}
	}
}

// await has the job find out when every rank has all answers before a round.
func (j *Job) await(round int) {
	if j.ranks.behind != nil && j.ranks.awaited >= round {
		return
	}
	j.ranks.awaited, j.ranks.behind = round, map[int]bool{}
	if round <= j.ranks.common {
		return
	}
	for i, r := range j.ranks.all {
		if r.state == working && r.reached < round {
			j.ranks.behind[i] = true
		}
	}
	if len(j.ranks.behind) > 0 {
		j.tellWorkers(Await{round})
	}
}

// catchUp does what was waiting for the ranks to reach a round, or to go beyond one.
func (j *Job) catchUp() {
	r := &j.ranks
	if r.behind != nil && len(r.behind) == 0 && !j.Over() {
		r.behind, r.common = nil, max(r.common, r.awaited)
		for _, i := range r.finished {
			if r.all[i].state == finishing {
				r.set(i, left)
				j.send(r.all[i].worker, Dismiss{Rank: i})
			}
		}
		r.finished = r.finished[:0]
		if r.has(waitingToJoin) {
			r.change(waitingToJoin, joining)
			j.halt("")
		}
	}
	j.letGo()
	if r.has(left) && r.started > r.common {
		for i := range r.all {
			if r.all[i].state == left {
				j.lose(i, fmt.Sprintf("it left before round %d", r.all[i].reached+1))
			}
		}
	}
}

func (j *Job) memberLost(id int, why string) {
	delete(j.quarantine, id)
	for _, i := range j.ranks.byWorker[id] {
		if r := j.ranks.all[i]; r.worker == id && r.state != left {
			j.lose(i, why)
		}
	}
	if r := j.route(id); r != nil {
		if j.epoch.lost[id] = true; len(r.Ranks) == 0 {
			j.halt(fmt.Sprintf("%s was lost: %s", j.cfg.Name(id), why))
		}
	}
}

// lose goes on without a rank, if the job can.
func (j *Job) lose(i int, why string) {
	if r := &j.ranks; j.err == nil && i >= 0 && i < len(r.all) && r.all[i].state != lost {
		j.restart = true
		j.goOnWithout(i, fmt.Sprintf("rank %d (%s) was lost: %s", i, j.cfg.Name(r.all[i].worker), why))
	}
}

func (j *Job) goOnWithout(i int, loss string) {
	r := &j.ranks
	r.set(i, lost)
	delete(r.behind, i)
	r.started = 0 // it may have been this one's; the others will report again
	switch remain := len(r.all) - r.count[lost]; {
	case j.cfg.MinSize == 0:
		j.fail(errors.New(loss))
	case remain < j.cfg.MinSize:
		j.fail(fmt.Errorf("%s; that leaves %d, and the job needs %d", loss, remain, j.cfg.MinSize))
	default:
		j.send(r.all[i].worker, Dismiss{i, loss})
		j.halt(loss)
		if err := j.cfg.Lost(i); err != nil {
			j.fail(err)
		}
	}
}

func (j *Job) replace(i, worker int) {
	r := &j.ranks
	if r.all[i].state != lost {
		return
	}
	r.set(i, joining)
	r.all[i] = rank{worker: worker, state: joining}
	if !slices.Contains(r.byWorker[worker], i) {
		r.byWorker[worker] = append(r.byWorker[worker], i)
	}
	j.restart = true
	j.halt(fmt.Sprintf("%s took rank %d", j.cfg.Name(worker), i))
}
