package protocol

import (
	"fmt"
	"slices"
	"time"
)

const (
	// idleMemory is about how long a rank's idleness is remembered.
	idleMemory = 600 * time.Millisecond
	// Ranks that are idle for this share of the idlest one's time are named with it.
	nearlyAsIdle = 0.8
)

func (r *rank) observe(a Activity) {
	if a.Epoch != r.activity.Epoch || a.Chunks != r.activity.Chunks {
		r.silent = false
	}
	if period := a.Age - r.activity.Age; period > 0 {
		idle := float64(a.Idle-r.activity.Idle) / float64(period)
		r.idle += (idle - r.idle) * min(1, float64(period)/float64(idleMemory))
	}
	r.activity = a
}

// dropSilent loses the ranks that have sent nothing for too long, with nothing to wait for, while others waited.
// It leaves them be if that would end the job.
func (j *Job) dropSilent() {
	if j.cfg.DropAfter == 0 {
		return
	}
	ranks := j.ranks.all
	waiting := j.Settled() && slices.ContainsFunc(ranks, func(r rank) bool { return r.state == working && r.activity.Waiting })
	var silent []int
	for i := range ranks {
		switch r := &ranks[i]; {
		case !waiting || r.state != working || r.activity.Waiting:
			r.silent = false
		case !r.silent:
			r.silent, r.silentSince = true, j.now
		case j.now-r.silentSince > j.cfg.DropAfter:
			silent = append(silent, i)
		}
	}
	if j.ranks.count[working]-len(silent) >= j.cfg.MinSize {
		for _, i := range silent {
			j.lose(i, fmt.Sprintf("it kept the others waiting for %v", j.cfg.DropAfter))
		}
	}
}

// A Pace is what the ranks' reports say about how a job is going.
type Pace struct {
	RoundTime time.Duration
	// Absent lists the ranks that have not made the call that others are waiting in.
	Absent []int
	// Idlest lists the ranks that have lately had no call in flight for the longest, if others had.
	Idlest []int
	Idle   float64 // the share of their time by which they were idler than the busiest rank
}

// Pace sums up the ranks' reports.
func (j *Job) Pace() (p Pace) {
	idlest, busiest, waiting := 0.0, 1.0, false
	for _, r := range j.ranks.all {
		p.RoundTime = max(p.RoundTime, r.activity.RoundTime)
		if r.state == working {
			idlest, busiest = max(idlest, r.idle), min(busiest, r.idle)
			waiting = waiting || r.activity.Started > j.Rounds()
		}
	}
	p.Idle = max(0, idlest-busiest)
	for i, r := range j.ranks.all {
		if r.state == working && r.activity.Started <= j.Rounds() && (waiting || j.Rounds() == 0) {
			p.Absent = append(p.Absent, i)
		}
		if r.state == working && r.idle-busiest >= nearlyAsIdle*p.Idle {
			p.Idlest = append(p.Idlest, i)
		}
	}
	return p
}
